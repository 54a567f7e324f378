"""The doctor's round: the installation, each endpoint alone, and then the whole kit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from calibration.probe import Prober
from calibration.source import find_source
from drivers.backend import Corrections
from drivers.errors import HardwareError
from drivers.links.endpoint import Endpoint
from drivers.links.libiio import describe_installation
from drivers.phaser.kit import HB100_HZ, Phaser
from drivers.receivers.pluto import FOLLOW_WITHIN_HZ
from drivers.support.progress import unwatched
from hil.checkup import over_the_air as air
from hil.checkup.check import Check, attempt, judge
from hil.checkup.monitors import judge_monitors
from hil.opening.backends import BACKENDS, open_backend
from hil.opening.layering import defaults_of, layered_settings

SIGNATURES = {"Phaser": "adf4159", "Pluto": "ad9361-phy"}


def doctor(over_the_air: bool = False, **options: Any) -> list[Check]:
    """Check as far as the options reach. They are those of `open_backend("phaser", ...)`."""
    return list(examine(over_the_air, **options))


def examine(over_the_air: bool = False, **options: Any) -> Iterator[Check]:
    """As `doctor`, but each finding comes as it is made."""
    config = defaults_of(options.pop("config", None))
    settings = layered_settings("phaser", BACKENDS["phaser"].options, config, options)
    yield (installation := attempt("libiio", _describe_libiio))
    if not installation.ok:
        return
    endpoints = []
    for device, option in [("Phaser", "phaser_uri"), ("Pluto", "sdr_uri")]:
        if option in settings:
            check = attempt(device, partial(_identify, device, settings[option]))
        else:
            flag = "--" + option.replace("_", "-")
            check = Check(device, False if over_the_air else None, "no URI", f"Give {flag}")
        endpoints.append(check.ok)
        yield check
    if not all(endpoints):
        return
    try:
        with open_backend("phaser", config={"frequency_hz": HB100_HZ, **settings}) as phaser:
            assert isinstance(phaser, Phaser)
            yield Check("bring-up", True, "both receivers are ours, and the transmitter is off")
            yield from _kit(phaser, settings.get("frequency_hz"), over_the_air)
    except HardwareError as error:
        yield Check("kit", False, error.cause, error.hint or "Power the kit off and on")


def _describe_libiio() -> str:
    found = describe_installation()
    if found["libiio"] in {f"0.{minor}" for minor in range(24)}:
        raise HardwareError(f"libiio {found['libiio']} is too old", "Install libiio 0.24 to 0.26")
    return f"libiio {found['libiio']}, pylibiio {found['pylibiio']} at {found['binding']}"


def _identify(device: str, uri: str) -> str:
    import iio

    endpoint = Endpoint(device, uri)
    names = endpoint.call(lambda: [found.name for found in iio.Context(endpoint.uri).devices])
    for other, signature in SIGNATURES.items():
        if other != device and signature in names and SIGNATURES[device] not in names:
            raise HardwareError(
                f"{uri} is the {other}, so the URIs are swapped", "Swap --phaser-uri and --sdr-uri"
            )
    if SIGNATURES[device] not in names:
        raise HardwareError(
            f"{uri} answers, but has no {SIGNATURES[device]}",
            "Check the URI, and that the Pi loads the Phaser's device tree overlay",
        )
    return f"{uri} answers"


def _kit(phaser: Phaser, expected_hz: float | None, over_the_air: bool) -> Iterator[Check]:
    source = attempt("source", partial(_locate_source, phaser, expected_hz))
    yield from judge_monitors(phaser, bool(source.ok))
    if over_the_air:
        fresh = air.fresh_captures(phaser)
        if fresh.ok is None and expected_hz is not None:  # stale captures mislead the search
            phaser.tuner.tune(expected_hz)
            fresh = air.fresh_captures(phaser)
        yield fresh
        if fresh.ok is False:
            return
    yield source
    if not source.ok:
        return
    phaser.take_warnings()
    corrections = phaser.corrections
    phaser.correct(Corrections.none(phaser.elements))
    survey = Prober(phaser).survey()
    phaser.correct(corrections)
    yield judge(
        "elements",
        not survey.findings(),
        " ".join(survey.findings()) or "dBFS: " + " ".join(f"{x:.1f}" for x in survey.levels_db),
        "Check that nothing covers it, and the cables to the Pluto. Calibration mutes a dead one",
    )
    for beam in range(phaser.codebook.beams):
        phaser.steer(beam)
        phaser.measure(1)
    warnings = phaser.pluto.take_warnings()
    yield judge("headroom", not warnings, " ".join(warnings) or "no clipping", "Lower --rx-gain")
    if over_the_air:
        yield from air.checks(phaser)


def _locate_source(phaser: Phaser, expected_hz: float | None) -> str:
    found_hz = find_source(phaser, unwatched)
    if expected_hz is not None and abs(found_hz - expected_hz) > FOLLOW_WITHIN_HZ:
        raise HardwareError(
            f"the source is at {found_hz / 1e9:.4f} GHz, not {expected_hz / 1e9:.4f}",
            "Calibrate again, or give that --frequency",
        )
    return f"at {found_hz / 1e9:.4f} GHz"
