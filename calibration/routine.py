"""Calibrate any array that takes element weights, with the source at boresight."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from calibration.coherence import element_phases_deg, stray_findings, strays_deg
from calibration.elements import against_a_reference
from calibration.probe import (
    CLEAN_OVER_FLOOR_DB,
    GLANCE_READINGS,
    HOLD_STILL,
    NOISE_READINGS,
    WEAK_UNDER_MEDIAN_DB,
    Prober,
    Survey,
)
from calibration.ramp import ramp_warnings
from calibration.record import Calibration, wrap_deg
from calibration.rotation import by_rotation
from calibration.sign import measure_sign
from calibration.spread import spread_warnings
from drivers.abilities import FindsItsSource
from drivers.backend import (
    Backend,
    Corrections,
    ElementArray,
    keeping_its_aim,
    turns_its_elements,
)
from drivers.errors import CalibrationError, HilError, UsageError, require_narrow_band
from drivers.support.files import utc_now
from drivers.support.numpy_types import Booleans, Floats
from drivers.support.progress import Progress, unwatched
from drivers.support.signals import uninterrupted

# Random phase errors of 27° would cost this much.
WORST_SHORTFALL_DB = 1.0


def calibrate(array: Backend, progress: Progress = unwatched) -> Calibration:
    """Balance the receivers, gains and phases, check the result, and leave it applied."""
    with _replacing_calibration(array) as elements:
        return _applied(elements, _calibrate(elements, progress))


def recheck(array: Backend, calibration: Calibration) -> Calibration:
    """Measure again the phase between the two receivers, which may move, and its sign."""
    with _replacing_calibration(array) as elements:
        return _applied(elements, _recheck(elements, calibration))


def _calibrate(array: ElementArray, progress: Progress) -> Calibration:
    corrections, everything = Corrections.none(array.elements), np.ones(array.elements)
    array.correct(corrections)
    if isinstance(array, FindsItsSource):
        array.find_source(progress)
    array.take_warnings()  # the search is mostly of empty bands
    if not array.sets_amplitudes:
        return _phases_alone(array, progress)
    prober = Prober(array)
    before_db = prober.level_db(everything)
    survey = prober.survey()
    live = ~survey.dead

    receiver_gain_db = _balance_receivers(survey, array.receiver_of_element)
    raised_db = np.array(receiver_gain_db)[list(array.receiver_of_element)]
    gain = _balance_gains(everything, survey.levels_db + raised_db, survey)
    array.correct(Corrections(_rounded(gain), corrections.phase_deg, receiver_gain_db))

    # The phase measurement also refines the gains, since each element's gain curve is its own.
    levels_db, phase_deg = _against_reference(prober, survey, progress)
    refined = _balance_gains(gain, levels_db, survey)
    corrections = Corrections(_rounded(refined), tuple(map(wrap_deg, phase_deg)), receiver_gain_db)
    array.correct(corrections)

    after_db = prober.level_db(everything)
    amplitudes = 10 ** (levels_db[live] / 20) * refined[live] / gain[live]
    shortfall_db = float(20 * np.log10(amplitudes.sum()) - after_db)
    warnings = [*survey.findings(), *_too_faint(survey), *array.take_warnings()]
    warnings += ramp_warnings(phase_deg, live, array.chip_of_element, array.codebook)
    warnings += spread_warnings(survey, raised_db, array.codebook)
    if not abs(shortfall_db) <= WORST_SHORTFALL_DB:
        raise CalibrationError(
            f"the calibration failed its check: the array is {shortfall_db:.1f} dB short of the "
            "sum of its elements",
            " ".join([*warnings, HOLD_STILL]),
        )
    calibration = Calibration(
        phase_deg=corrections.phase_deg,
        gain=corrections.gain,
        receiver_gain_db=receiver_gain_db,
        frequency_hz=array.frequency_hz,
        backend=array.describe(),
        gain_won_db=round(after_db - before_db, 2),
        shortfall_db=round(shortfall_db, 2),
        warnings=tuple(warnings),
    )
    has_both = len(set(np.array(array.receiver_of_element)[live])) == 2
    return _with_sign(array, calibration) if has_both else calibration


def _phases_alone(array: ElementArray, progress: Progress) -> Calibration:
    """For an array with no amplitudes. Its gains stay as they are."""

    def level_db() -> float:
        array.set_weights(np.ones(array.elements))
        return float(np.median(array.measure(NOISE_READINGS)))

    before_db = level_db()
    survey, waves = by_rotation(array, progress)
    live = ~survey.dead
    phase_deg = np.angle(waves[live][0] * waves.conj(), deg=True) * live
    corrections = Corrections((1.0,) * array.elements, tuple(map(wrap_deg, phase_deg)))
    array.correct(corrections)
    after_db = level_db()
    warnings = [*survey.findings(), *array.take_warnings()]
    warnings += ramp_warnings(phase_deg, live, array.chip_of_element, array.codebook)
    return Calibration(
        phase_deg=corrections.phase_deg,
        gain=corrections.gain,
        receiver_gain_db=(),
        frequency_hz=array.frequency_hz,
        backend=array.describe(),
        gain_won_db=round(after_db - before_db, 2) if np.isfinite(after_db - before_db) else None,
        warnings=tuple(warnings),
    )


def _with_sign(array: ElementArray, calibration: Calibration) -> Calibration:
    signed = replace(calibration, phase_sign=measure_sign(array, np.ones(array.elements, complex)))
    array.correct(signed.corrections)
    return signed


def _recheck(array: ElementArray, calibration: Calibration) -> Calibration:
    far_half = (np.array(array.receiver_of_element) != array.receiver_of_element[0]).astype(float)
    if not far_half.any():
        raise UsageError("this array has one receiver, so there is no such phase to recheck")
    array.correct(calibration.corrections)
    prober, everything = Prober(array), np.ones(array.elements)
    halves_db = [prober.level_db(half) for half in (far_half, 1 - far_half)]
    if not min(halves_db) > prober.level_db(0 * everything) + CLEAN_OVER_FLOOR_DB:
        raise CalibrationError("the source is not detected on both receivers", "Run `ub3 doctor`")
    before_db = prober.level_db(everything)
    phase_deg = calibration.phase_deg + far_half * np.angle(
        prober.fringe(1 - far_half, far_half), deg=True
    )
    warnings = _unmended(prober, np.array(calibration.gain) > 0, phase_deg - calibration.phase_deg)
    rechecked = replace(
        calibration,
        phase_deg=tuple(map(wrap_deg, phase_deg)),
        warnings=(*calibration.warnings, *warnings),
    )
    array.correct(rechecked.corrections)
    gain_won_db = round(prober.level_db(everything) - before_db, 2)
    rechecked = replace(rechecked, origin="rechecked", created=utc_now(), gain_won_db=gain_won_db)
    return _with_sign(array, rechecked)


def _unmended(prober: Prober, was_live: Booleans, mended_deg: Floats) -> list[str]:
    """A glance at each element, for the changes that a recheck cannot mend."""
    array = prober.array
    levels_db = np.array([prober.level_db(alone, GLANCE_READINGS) for alone in prober.alone])
    live = was_live & (levels_db > np.median(levels_db[was_live]) - WEAK_UNDER_MEDIAN_DB)
    lost = np.sort(np.array(array.element_numbers)[was_live & ~live])
    findings = [f"Element {number} is weak or dead." for number in lost]
    found_deg = element_phases_deg(prober, live, GLANCE_READINGS)
    ramps = ramp_warnings(found_deg, live, array.chip_of_element, array.codebook)
    if not ramps:  # a source off boresight would explain any strays
        stray_deg = strays_deg(found_deg - mended_deg, live, 1)
        findings += stray_findings(stray_deg, array.element_numbers)
    advice = " ".join([*findings, "A recheck cannot mend that: calibrate in full."])
    return [*ramps, advice] if findings else ramps


@contextmanager
def _replacing_calibration(backend: Backend) -> Iterator[ElementArray]:
    """Unless the new one is finished, the old one stays in force, whatever stops it."""
    if not turns_its_elements(backend):
        raise UsageError("this backend cannot set element weights, so it cannot be calibrated")
    require_narrow_band(backend.is_narrow_band, "a calibration")
    corrections = backend.corrections or Corrections.none(backend.elements)
    cautions = backend.cautions
    backend.cautions = ()
    with keeping_its_aim(backend):
        try:
            yield backend
        except BaseException:
            backend.cautions = cautions
            with uninterrupted(backend.has_deadlines), suppress(HilError):  # it may be dead
                backend.correct(corrections)
            raise


def _applied(array: ElementArray, calibration: Calibration) -> Calibration:
    array.calibration, array.cautions = calibration.to_json(), calibration.warnings
    return calibration


def _against_reference(prober: Prober, survey: Survey, progress: Progress) -> tuple[Floats, Floats]:
    """Each element's level, and its phase against the first healthy one."""
    live = ~survey.dead
    waves = against_a_reference(prober, survey, progress)
    phase_deg = np.angle(waves[live][0] * waves.conj(), deg=True) * live
    return 20 * np.log10(np.where(live, np.abs(waves), 1)), phase_deg


def _balance_receivers(survey: Survey, receiver_of_element: tuple[int, ...]) -> tuple[float, ...]:
    """Whole dB to add to each receiver. What is left over falls to the elements."""
    receivers = np.array(receiver_of_element)
    groups = [survey.levels_db[(receivers == r) & ~survey.dead] for r in np.unique(receivers)]
    if not all(len(group) for group in groups):
        return (0.0,) * len(groups)
    typical_db = [float(np.median(group)) for group in groups]
    return tuple(float(round(max(typical_db) - level_db)) for level_db in typical_db)


def _balance_gains(gain: Floats, levels_db: Floats, survey: Survey) -> Floats:
    """Level the healthy elements. A weak one gets all it can have, and drags no other down."""
    live, balanced = ~survey.dead, np.zeros(len(gain))
    balanced[live] = gain[live] * 10 ** (-levels_db[live] / 20)
    balanced /= balanced[~survey.weak].max()
    return balanced.clip(max=1)


def _too_faint(survey: Survey) -> list[str]:
    margin_db = float(np.median(survey.levels_db[~survey.dead])) - survey.floor_db
    if margin_db >= CLEAN_OVER_FLOOR_DB:
        return []
    return [f"The source was only {margin_db:.0f} dB over the noise, so the calibration is rough."]


def _rounded(gain: Floats) -> tuple[float, ...]:
    return tuple(np.round(gain, 4).tolist())
