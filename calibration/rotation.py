"""Measure the elements of an array that sets only phases, and so cannot mute any.

This is the rotating-element method. With the others held, one element h is turned by θ, and the
power is |S + h exp(jθ)|². Four quarter turns give the product h S*, and so the turn that brings h
into phase with the rest. That is done for each element in turn, until none moves any more.
"""

import math

import numpy as np

from calibration.probe import HOLD_STILL, NOISE_READINGS, QUARTER_TURNS, Survey, survey_of
from drivers.backend import ElementArray
from drivers.errors import CalibrationError
from drivers.support.numpy_types import Complexes
from drivers.support.progress import Progress, unwatched

TARGET_ERROR_RAD = math.radians(2)
REPEATS_RANGE = (1, 400)
MOST_PASSES = 6
SETTLED_WITHIN_RAD = math.radians(12)  # as the root mean square, weighted by amplitude
LEAST_SHARE = 0.3  # of the amplitude that the elements must add up to, if they obey at all


def by_rotation(array: ElementArray, progress: Progress = unwatched) -> tuple[Survey, Complexes]:
    """The faulty elements, and each element's complex amplitude: (N,)."""
    weights = np.ones(array.elements, dtype=complex)
    products = np.zeros(array.elements, dtype=complex)
    step_rad = 2 * np.pi / 2**array.phase_bits if array.phase_bits else 0.0
    for number in range(MOST_PASSES):
        repeats = _repeats_for(array, weights) if number else REPEATS_RANGE[0]
        before = weights.copy()
        for element in range(array.elements):
            product = _product_with_the_rest(array, weights, element, repeats)
            products[element] = product / weights[element]
            best_rad = -np.angle(products[element])
            weights[element] = np.exp(
                1j * (step_rad * round(best_rad / step_rad) if step_rad else best_rad)
            )
            progress(element + 1, array.elements)
        moved = np.angle(weights / before * np.vdot(weights, before))
        spread = np.average(moved**2, weights=np.abs(products) + 1e-300)
        if number and math.sqrt(spread) < SETTLED_WITHIN_RAD + step_rad / 2:
            waves = _amplitudes(products, math.sqrt(_power(array, weights, repeats)))
            levels_db = 20 * np.log10(np.abs(waves) + 1e-30)
            return survey_of(array, levels_db, floor_db=-np.inf), waves
    raise CalibrationError("the elements' phases do not settle", f"Is the source on? {HOLD_STILL}")


def _amplitudes(products: Complexes, total: float) -> Complexes:
    """In phase, the rest add up to T − |h|, so the product is |h| (T − |h|)."""
    sizes = (total - np.sqrt(np.maximum(total**2 - 4 * np.abs(products), 0))) / 2
    if not sizes.sum() > LEAST_SHARE * total:
        raise CalibrationError(
            "the level hardly changes with the elements' phases",
            "Check that the source is on, and that the array obeys its commands",
        )
    return np.asarray(sizes * np.exp(1j * np.angle(products)))


def _product_with_the_rest(
    array: ElementArray, weights: Complexes, element: int, repeats: int
) -> complex:
    powers = []
    for turn in QUARTER_TURNS:
        turned = weights.copy()
        turned[element] *= turn
        powers.append(_power(array, turned, repeats))
    return complex(np.array(powers) @ QUARTER_TURNS.conj() / 4)


def _power(array: ElementArray, weights: Complexes, repeats: int) -> float:
    array.set_weights(weights)
    return float(np.nansum(10 ** (np.asarray(array.measure(repeats)) / 10)) / repeats)


def _repeats_for(array: ElementArray, weights: Complexes) -> int:
    """One element is 1/N of the sum, so a relative noise σ makes its phase err by σ N / √(2 R)."""
    array.set_weights(weights)
    readings_db = np.asarray(array.measure(NOISE_READINGS))
    detected_db = readings_db[np.isfinite(readings_db)]
    noise = detected_db.std(ddof=1) * math.log(10) / 20 if len(detected_db) > 1 else 0.0
    return int(
        np.clip(math.ceil((noise * array.elements / TARGET_ERROR_RAD) ** 2 / 2), *REPEATS_RANGE)
    )
