"""The complex amplitude h that each element receives. Any weights w then read |w · h|."""

import math

import numpy as np

from calibration.probe import HOLD_STILL, Prober, Survey, survey_of
from calibration.rotation import by_rotation
from drivers.abilities import DualChannelReceiver
from drivers.backend import (
    Backend,
    ElementArray,
    keeping_its_aim,
    turns_its_elements,
)
from drivers.errors import CalibrationError, UsageError, require_narrow_band
from drivers.support.numpy_types import Complexes, Floats
from drivers.support.progress import Progress, unwatched

DEAD_HALF_RATIO = 0.1  # of the other half's amplitude. It is then no reference of phase
NEGLIGIBLE_RATIO = 0.03  # of the strongest beam's amplitude
TARGET_ERROR = 0.015  # of an element's amplitude, which is 0.13 dB or 0.9°
REPEATS_RANGE = (2, 200)


def measure_elements(array: Backend) -> Complexes:
    """Measure what each element receives, so that 20 log10 |weights @ h| is what the array reads.

    On a Phaser this takes seven captures. An array with one receiver is read as a calibration
    reads it. The phases share an unknown offset, and the array is left on the beam that it had.
    """
    if not turns_its_elements(array):
        raise UsageError("this backend cannot set element weights, so they cannot be measured")
    require_narrow_band(array.is_narrow_band, "measuring the elements")
    with keeping_its_aim(array):
        waves = from_two_receivers(array)
        return _from_one_receiver(Prober(array))[1] if waves is None else waves


def examine_elements(array: ElementArray) -> tuple[Survey, Complexes]:
    """As `measure_elements`, but averaged until it is precise, and with the faulty ones named."""
    prober = Prober(array)
    with keeping_its_aim(array):
        if (waves := _averaged(array)) is None:
            return _from_one_receiver(prober)
        floor_db = prober.level_db(np.zeros(array.elements)) if array.sets_amplitudes else -np.inf
    with np.errstate(divide="ignore"):
        return survey_of(array, 20 * np.log10(np.abs(waves)), floor_db), waves


def has_two_receivers(array: ElementArray) -> bool:
    """And a power of two of elements on each, in one line, as `from_two_receivers` needs."""
    is_power_of_two = array.elements > 1 and array.elements.bit_count() == 1
    return isinstance(array, DualChannelReceiver) and is_power_of_two and not array.codebook.axes


def from_two_receivers(array: ElementArray) -> Complexes | None:
    """Hadamard sounding of both halves, in 2M − 1 captures for M elements on each: (2M,).

    With the Hadamard matrix H, the halves' beams receive A = H h₁ and B = H h₂. A capture of the
    beams j and k gives (A[j], B[k]) exp(jφ), with a new φ each time. M captures with j = k give
    every amplitude. M − 1 more, each against a strong beam whose phase is known, give every φ.

    It is None if the array has one receiver, or one half hears nothing.
    """
    if not has_two_receivers(array):
        return None
    assert isinstance(array, DualChannelReceiver)
    beams = _hadamard(array.elements // 2)

    def capture(first: int, second: int) -> Complexes:
        array.set_weights(np.concatenate([beams[first], beams[second]]))
        return array.capture()

    pairs = np.array([capture(k, k) for k in range(len(beams))])  # (M, 2)
    amplitudes = np.abs(pairs)
    peaks = amplitudes.max(axis=0)
    if not peaks.min() > DEAD_HALF_RATIO * peaks.max():
        return None
    best_first, best_second = amplitudes.argmax(axis=0).tolist()
    # B's strongest beam comes first, since the later ones may need it as their reference.
    for k in sorted(set(range(len(beams))) - {best_first}, key=lambda k: k != best_second):
        first, second = amplitudes[k]
        if k != best_second and first > max(2 * second, NEGLIGIBLE_RATIO * peaks[0]):
            own, reference = capture(k, best_second)
            turn = own / _unit(reference) * _unit(pairs[best_second, 1]) / _unit(pairs[k, 0])
        else:
            reference, own = capture(best_first, k)
            turn = own / _unit(reference) * _unit(pairs[best_first, 0]) / _unit(pairs[k, 1])
        pairs[k] *= _unit(turn)
    return np.asarray((beams.T @ pairs / len(beams)).T.ravel())


def _hadamard(size: int) -> Floats:
    """Sylvester's construction, whose entry (j, k) is −1 to the number of bits that they share."""
    shared = np.bitwise_count(np.arange(size)[:, None] & np.arange(size))
    return np.asarray((-1.0) ** shared)


def _unit(phasor: complex) -> complex:
    return phasor / abs(phasor) if phasor else 1


def _averaged(array: ElementArray) -> Complexes | None:
    """Each measurement is turned onto the mean of those before it."""
    measured: list[Complexes] = []
    while len(measured) < REPEATS_RANGE[1]:
        if (waves := from_two_receivers(array)) is None:
            return None
        measured.append(waves * _unit(complex(np.vdot(waves, sum(measured, 0 * waves)))))
        if len(measured) >= REPEATS_RANGE[0]:
            mean = np.mean(measured, axis=0)
            error = math.sqrt(np.var(measured, axis=0, ddof=1).mean() / len(measured))
            is_only_noise = len(measured) >= 10 and np.abs(mean).max() < 5 * error
            if is_only_noise or error < TARGET_ERROR * np.median(np.abs(mean)):
                break
    return np.asarray(np.mean(measured, axis=0))


def _from_one_receiver(prober: Prober) -> tuple[Survey, Complexes]:
    if not prober.array.sets_amplitudes:
        return by_rotation(prober.array)
    survey = prober.survey()
    return survey, against_a_reference(prober, survey)


def against_a_reference(
    prober: Prober, survey: Survey, progress: Progress = unwatched
) -> Complexes:
    """Each live element's fringe with the first healthy one. A dead element gets 0."""
    elements, live = prober.array.elements, ~survey.dead
    reference = int(np.argmax(live & ~survey.weak))
    # Every other level is divided by this one, so it gets more readings.
    (reference_power,) = prober.powers([prober.alone[reference]], 3 * prober.repeats)
    fringes = np.where(live, complex(reference_power), 0)
    for element in range(elements):
        if live[element] and element != reference:
            fringes[element] = prober.fringe(prober.alone[reference], prober.alone[element])
        progress(element + 1, elements)
    if not fringes[live].all():
        raise CalibrationError("the source vanished while the elements were read", HOLD_STILL)
    return np.asarray(fringes.conj() / math.sqrt(reference_power))
