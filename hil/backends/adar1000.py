"""Any other array of ADAR1000 chips, with any meter."""

from collections.abc import Iterator
from functools import partial

from drivers.adar1000.array import AdarArray
from drivers.adar1000.settings import ArraySettings
from drivers.backend import Backend
from drivers.errors import HardwareError
from drivers.links.endpoint import Endpoint
from drivers.links.libiio import describe_server
from drivers.receivers.meter import MeterSettings
from hil.backends.kind import BackendKind, Calibrated, Examination, Setup
from hil.beams.building import make_codebook, shaped_by
from hil.beams.settings import BeamSettings, ShapingWithSquint
from hil.checkup.check import Check, attempt
from hil.checkup.evidence import Evidence
from hil.checkup.links import check_meter, describe_libiio
from hil.traces.weights import read_weights


def _open(setup: Setup) -> Backend:
    wiring = setup.settings(ArraySettings)
    rows = wiring.element_map
    codebook = setup.codebook or make_codebook(setup.values, read_weights, len(rows[0]), len(rows))
    return AdarArray(wiring, shaped_by(setup.values, codebook), setup.corrections)


def _check_links(asked: Examination) -> Iterator[Check]:
    setup = asked.setup
    metering = setup.settings(MeterSettings)
    setup.require("array_uri", "chips")
    yield (installation := attempt("libiio", describe_libiio))
    if installation.ok:
        yield attempt(
            "array",
            partial(_find_chips, setup.values["array_uri"], setup.values["chips"], asked.evidence),
        )
    yield from check_meter(metering)


def _find_chips(uri: str, chips: tuple[str, ...], evidence: Evidence) -> str:
    server = evidence.servers["array"] = describe_server(Endpoint("array", uri))
    labels = [label for _, label in server.devices]
    if absent := [chip for chip in chips if chip.lower() not in map(str.lower, labels)]:
        raise HardwareError(f"{uri} answers, but has no chip {absent[0]}", "Check --chips")
    return f"{uri} answers"


ADAR1000 = BackendKind(
    name="adar1000",
    settings=(BeamSettings, ShapingWithSquint, Calibrated, ArraySettings),
    open=_open,
    sets_weights=True,
    needs_calibration=True,
    check_links=_check_links,
    not_when_testing=("phase_bits",),
)
