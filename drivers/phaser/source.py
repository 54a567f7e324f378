"""Find the frequency of the Phaser's source, which may be anywhere in 700 MHz."""

import math
from typing import NamedTuple

import numpy as np

from drivers.backend import ElementArray
from drivers.errors import CalibrationError
from drivers.phaser.tuner import SOURCE_RANGE_HZ, Tuner
from drivers.receivers.pluto import FOLLOW_WITHIN_HZ
from drivers.support.progress import Progress

# Each retune costs 60 ms, so the steps are nearly as wide as a capture's 19 MHz. A capture is blind
# at its own centre, so if that finds nothing, a second pass goes halfway between.
SEARCH_STEP_HZ = 18e6
# Uncalibrated elements may cancel each other, but not also with one of them reversed.
SEARCH_PATTERNS = [(1, 1, 1, 1, 1, 1, 1, 1), (1, 1, 1, -1, 1, 1, 1, 1)]
CONFIRM_FROM_HZ = 2e6
SAME_SOURCE_HZ = 0.5e6


class Detection(NamedTuple):
    level_dbfs: float
    frequency_hz: float


def find_source(array: ElementArray, tuner: Tuner, progress: Progress) -> float:
    """Tune to the strongest source. Where the kit is tuned now is tried first."""
    expected_hz, (low_hz, high_hz) = tuner.frequency_hz, SOURCE_RANGE_HZ
    detections = _confirmed_near(array, tuner, expected_hz)
    if not detections and (unlocked := tuner.lock_failure()):
        raise CalibrationError(unlocked.cause, unlocked.hint)
    if not detections or abs(detections[0].frequency_hz - expected_hz) > FOLLOW_WITHIN_HZ:
        tuner.reach(high_hz)
        unlocked = tuner.lock_failure()
        detections += _search_band(array, tuner, low_hz, progress)
        detections = detections or _search_band(array, tuner, low_hz + SEARCH_STEP_HZ / 2, progress)
    if detections:
        frequency_hz = float(np.clip(round(max(detections).frequency_hz, -3), low_hz, high_hz))
        tuner.tune(frequency_hz)
        return frequency_hz
    tuner.tune(expected_hz)
    if unlocked:
        raise CalibrationError(
            f"no source was found, but at the top of the band {unlocked.cause}", unlocked.hint
        )
    raise CalibrationError(
        f"no source was found from {low_hz / 1e9:g} to {high_hz / 1e9:g} GHz",
        "Switch the source on, and stand it 1 to 2 m in front of the array, facing it",
    )


def _search_band(
    array: ElementArray, tuner: Tuner, first_hz: float, progress: Progress
) -> list[Detection]:
    tunings_hz = np.arange(first_hz, SOURCE_RANGE_HZ[1] + SEARCH_STEP_HZ / 2, SEARCH_STEP_HZ)
    detections = []
    for done, tuning_hz in enumerate(tunings_hz.tolist(), 1):
        detections += _confirmed_near(array, tuner, tuning_hz)
        progress(done, len(tunings_hz))
    return detections


def _confirmed_near(array: ElementArray, tuner: Tuner, tuning_hz: float) -> list[Detection]:
    """A source keeps its frequency from another tuning. A spur or a stale capture does not."""
    if (first := _listen(array, tuner, tuning_hz)) is None:
        return []
    further_hz = math.copysign(CONFIRM_FROM_HZ, first.frequency_hz - tuning_hz)
    again = _listen(array, tuner, first.frequency_hz + further_hz)
    is_same = again is not None and abs(again.frequency_hz - first.frequency_hz) < SAME_SOURCE_HZ
    return [first] if is_same else []


def _listen(array: ElementArray, tuner: Tuner, tuning_hz: float) -> Detection | None:
    tuner.tune(tuning_hz)
    for weights in SEARCH_PATTERNS:
        array.set_weights(weights)
        if (tone := tuner.pluto.read_tone()).is_clear:
            return Detection(tone.level_dbfs, tuner.frequency_of(tone))
    return None
