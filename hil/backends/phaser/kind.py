"""How a Phaser is opened."""

from collections.abc import Iterator
from dataclasses import replace

from drivers.backend import Backend
from drivers.options.option import pick
from drivers.phaser.kit import ELEMENTS, HB100_HZ, Phaser, PhaserSettings
from hil.backends.kind import BackendKind, Calibrated, Setup, Values
from hil.backends.phaser.checks import check_endpoints, check_kit
from hil.beams.building import make_codebook, shaped_by
from hil.beams.settings import BeamSettings, ShapingWithSquint
from hil.traces.weights import read_weights


def _open(setup: Setup) -> Backend:
    knows_its_frequency = "frequency_hz" in setup.values
    if setup.is_test:
        setup = replace(setup, values={"frequency_hz": HB100_HZ, **setup.values})
    settings = setup.settings(PhaserSettings)
    codebook = setup.codebook or make_codebook(setup.values, read_weights, ELEMENTS)
    return Phaser(
        settings, shaped_by(setup.values, codebook), setup.corrections, knows_its_frequency
    )


def _cautions(values: Values) -> Iterator[str]:
    made_at_hz = values["cal"].backend.get("if_hz")
    if made_at_hz and values["if_hz"] != made_at_hz:
        yield (
            f"The calibration was made at an IF of {made_at_hz / 1e9:g} GHz, and the phase "
            "between the receivers changes with the IF. Leave out --if, or calibrate again."
        )


PHASER = BackendKind(
    name="phaser",
    settings=(BeamSettings, ShapingWithSquint, Calibrated, PhaserSettings),
    open=_open,
    sets_weights=True,
    needs_calibration=True,
    cautions=_cautions,
    check_links=check_endpoints,
    check_open=check_kit,
    not_when_testing=("phase_bits",),
    when_resuming=lambda header: pick(header.backend, ["if_hz"]),  # it may be chosen for that kit
)
