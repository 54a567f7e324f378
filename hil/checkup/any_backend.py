"""The checks that any backend gets, as far as its abilities reach."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median_high

import numpy as np

from calibration.coherence import (
    MOST_STEP_DEG,
    MOST_STRAY_DEG,
    step_between_halves_deg,
    stray_findings,
    strays_deg,
)
from calibration.elements import examine_elements
from drivers.abilities import FindsItsSource
from drivers.backend import Backend, Corrections, ElementArray, sets_any_weights, turns_its_elements
from drivers.diagnostics import texts
from drivers.levels import as_readings
from drivers.support.numpy_types import Booleans, Complexes
from drivers.support.progress import unwatched
from hil.analysis.faults import faults
from hil.checkup.check import Check, attempt, judge
from hil.checkup.steering import steering
from hil.policies.base import Probe
from hil.policies.layout import layout_of
from hil.policies.observations import Observations

MOST_BEAMS = 256
MOST_STRAY_DB = 2.0  # calibration leaves 0.4 dB, and a reflection 15 dB down adds up to 1.6


def locate_source(backend: FindsItsSource) -> Check:
    found_hz = backend.find_source(unwatched)
    return Check("source", True, f"at {found_hz / 1e9:.4f} GHz").measured(found_hz, "Hz")


def reception(backend: Backend) -> Iterator[Check]:
    """With the source on."""
    backend.take_warnings()
    standing = backend.take_warnings()  # these hold for every result, whatever is read
    # An array that cannot mute its elements is slow to examine, so that needs a calibration.
    is_examined = backend.is_narrow_band and (sets_any_weights(backend) or backend.calibration)
    if turns_its_elements(backend) and is_examined and backend.codebook.kind != "pair":
        yield from _elements(backend)
        backend.take_warnings()  # the beams below show any clipping
    observations = Observations(beams := backend.codebook.beams)
    for beam in layout_of(backend.codebook).spread(min(beams, MOST_BEAMS)):
        backend.steer(beam)
        observations.add(Probe(beam), as_readings(backend.measure(1), 1))
    warnings = [each for each in backend.take_warnings() if each not in standing]
    warnings += texts(faults(observations))
    fix = "If it clips, lower the receiver's gain. Otherwise mend what is named"
    headroom = judge("headroom", not warnings, " ".join(warnings) or "no clipping", fix)
    yield headroom.measured(np.fmax.reduce(observations.rss_db), backend.unit)


def any_backend(backend: Backend) -> Iterator[Check]:
    """Each stage needs the one before."""
    if isinstance(backend, FindsItsSource):
        yield (source := attempt("source", partial(locate_source, backend)))
        if not source.ok:
            return
    yield from (checks := list(steering(backend)))
    if all(check.ok or check.name.endswith("steering") for check in checks):  # not if it is stale
        yield from reception(backend)


def _elements(array: ElementArray) -> Iterator[Check]:
    corrections, none = array.corrections, Corrections.none(array.elements)
    array.correct(none)
    try:
        survey, _ = examine_elements(array)
    finally:
        array.correct(corrections or none)
    levels_db = survey.levels_db[np.argsort(array.element_numbers)]
    levels = f"{array.unit}: " + " ".join(f"{level_db:.1f}" for level_db in levels_db)
    fix = "Check that nothing covers it, and the receiver's cables. Calibration mutes a dead one"
    check = judge("elements", not survey.findings(), " ".join(survey.findings()) or levels, fix)
    yield replace(check.measured(levels_db, array.unit), value=float(levels_db.min()))
    if array.calibration and corrections:
        _, waves = examine_elements(array)
        live = ~survey.dead & (np.array(corrections.gain) > 0)
        yield _calibration(array, waves, live)
        if array.sets_amplitudes:
            yield _gains(array, waves, live & ~survey.weak)


def _gains(array: ElementArray, waves: Complexes, live: Booleans) -> Check:
    """A calibration levels the elements. Losses are likelier than gains, so a tie goes upwards."""
    levels_db = 20 * np.log10(np.abs(waves[live]))
    stray_db = np.zeros(array.elements)
    stray_db[live] = levels_db - median_high(levels_db)
    by_number_db = stray_db[np.argsort(array.element_numbers)]
    findings = " ".join(
        f"Element {number} is {abs(off_db):.1f} dB {'under' if off_db < 0 else 'over'} the others."
        for number, off_db in zip(sorted(array.element_numbers), by_number_db, strict=True)
        if abs(off_db) > MOST_STRAY_DB
    )
    detail = findings or f"the elements are level, to {np.abs(stray_db).max():.1f} dB"
    fix = "Check that nothing covers it, and calibrate again. A new reflection can also do this"
    check = judge("gains", not findings, detail, fix)
    return check.measured(by_number_db, "dB", -MOST_STRAY_DB, MOST_STRAY_DB)


def _calibration(array: ElementArray, waves: Complexes, live: Booleans) -> Check:
    phase_deg = -np.angle(waves, deg=True)
    stray_deg = strays_deg(phase_deg, live, array.codebook.shape[0] or 1)
    findings = " ".join(stray_findings(stray_deg, array.element_numbers))
    fix = "Calibrate again. If the source has moved, a strong reflection can also do this"
    on_second = np.not_equal(array.receiver_of_element, array.receiver_of_element[0])
    step_deg = step_between_halves_deg(phase_deg, live, on_second)
    if abs(step_deg) > MOST_STEP_DEG:
        findings = f"The phase between the receivers has moved by {abs(step_deg):.0f}°."
        fix = "With the source at boresight, run `ub3 calibrate --recheck`"
        stray_deg = step_deg * on_second
    detail = findings or f"the elements add up in phase, to {np.abs(stray_deg).max():.0f}°"
    by_number_deg = stray_deg[np.argsort(array.element_numbers)]
    check = judge("calibration", not findings, detail, fix)
    return check.measured(by_number_deg, "°", -MOST_STRAY_DEG, MOST_STRAY_DEG)
