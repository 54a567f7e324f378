"""The checks that any backend gets, as far as its abilities reach."""

from collections.abc import Iterator
from functools import partial

from calibration.probe import Prober
from drivers.abilities import FindsItsSource
from drivers.backend import Backend, Corrections, ElementArray, sets_any_weights
from drivers.diagnostics import texts
from drivers.errors import HardwareError
from drivers.levels import as_readings
from drivers.receivers.pluto import FOLLOW_WITHIN_HZ
from drivers.support.progress import unwatched
from hil.analysis.faults import faults
from hil.checkup.check import Check, attempt, judge
from hil.checkup.steering import steering
from hil.policies.base import Probe
from hil.policies.layout import layout_of
from hil.policies.observations import Observations

MOST_BEAMS = 256


def locate_source(backend: FindsItsSource, expected_hz: float | None) -> str:
    found_hz = backend.find_source(unwatched)
    if expected_hz is not None and abs(found_hz - expected_hz) > FOLLOW_WITHIN_HZ:
        raise HardwareError(
            f"the source is at {found_hz / 1e9:.4f} GHz, not {expected_hz / 1e9:.4f}",
            "Calibrate again, or give that --frequency",
        )
    return f"at {found_hz / 1e9:.4f} GHz"


def reception(backend: Backend) -> Iterator[Check]:
    """With the source on."""
    backend.take_warnings()
    standing = backend.take_warnings()  # these hold for every result, whatever is read
    if sets_any_weights(backend) and backend.codebook.kind != "pair":
        yield _elements(backend)
    observations = Observations(beams := backend.codebook.beams)
    for beam in layout_of(backend.codebook).spread(min(beams, MOST_BEAMS)):
        backend.steer(beam)
        observations.add(Probe(beam), as_readings(backend.measure(1), 1))
    warnings = [each for each in backend.take_warnings() if each not in standing]
    warnings += texts(faults(observations))
    fix = "Lower --rx-gain, or the meter's gain, if it clips. Otherwise mend what is named"
    yield judge("headroom", not warnings, " ".join(warnings) or "no clipping", fix)


def any_backend(backend: Backend) -> Iterator[Check]:
    """Each stage needs the one before."""
    if isinstance(backend, FindsItsSource):
        yield (source := attempt("source", partial(locate_source, backend, None)))
        if not source.ok:
            return
    yield from (checks := list(steering(backend)))
    if all(check.ok or check.name.endswith("steering") for check in checks):  # not if it is stale
        yield from reception(backend)


def _elements(array: ElementArray) -> Check:
    corrections, none = array.corrections, Corrections.none(array.elements)
    array.correct(none)
    try:
        survey = Prober(array).survey()
    finally:
        array.correct(corrections or none)
    levels = f"{array.unit}: " + " ".join(f"{level_db:.1f}" for level_db in survey.levels_db)
    return judge(
        "elements",
        not survey.findings(),
        " ".join(survey.findings()) or levels,
        "Check that nothing covers it, and the receiver's cables. Calibration mutes a dead one",
    )
