"""The two measurements that calibration is made of: a level, and the phase between two groups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.backend import ElementArray
from drivers.errors import CalibrationError
from drivers.support.numpy_types import Booleans, Complexes, Floats

# Eight readings a step keep phases within 3° at 30 dB of signal to noise. Noisier links get more,
# to bring each level to this standard error.
REPEATS_RANGE = (8, 400)
TARGET_ERROR_DB = 0.2
NOISE_READINGS = 10
GLANCE_READINGS = 2
QUARTER_TURNS = np.array([1j, -1, -1j, 1])  # ending where they began, so that leaks stay unlike

HOLD_STILL = "Keep the source and the room still, and try again"
HEARD_OVER_FLOOR_DB = 6.0
CLEAN_OVER_FLOOR_DB = 15.0
WEAK_UNDER_MEDIAN_DB = 6.0  # the gain ratio of 0.5 at which ADI's production test fails a board
DEAD_UNDER_MEDIAN_DB = 20.0


@dataclass(frozen=True)
class Survey:
    """The level of each element alone."""

    levels_db: Floats
    floor_db: float
    dead: Booleans
    weak: Booleans
    numbers: tuple[int, ...]

    def findings(self) -> list[str]:
        """What is wrong, with elements numbered as on the board."""
        down_db = np.median(self.levels_db[~self.dead]) - self.levels_db
        found = [f"Element {self.numbers[index]} is dead." for index in np.flatnonzero(self.dead)]
        return found + [
            f"Element {self.numbers[index]} is weak, {down_db[index]:.1f} dB down."
            for index in np.flatnonzero(self.weak)
        ]


class Prober:
    def __init__(self, array: ElementArray) -> None:
        self.array = array
        # Muted elements leak at the phase that they last had. Unlike phases mostly cancel.
        self._turns = QUARTER_TURNS[np.arange(array.elements) % 4]
        self.alone = np.eye(array.elements)
        self._apart = self.alone * self._turns
        self.repeats = REPEATS_RANGE[0]

    def powers(self, settings: Sequence[Floats | Complexes], repeats: int = 0) -> Floats:
        """The mean linear power at each of these weights. Nothing detected counts as none.

        A muted element is only 34 to 42 dB down. So half the readings are taken with the others
        reversed, where its leak takes away as much as it added.
        """
        each = math.ceil((repeats or self.repeats) / 2)
        totals = np.zeros(len(settings))
        for sign in (-1, 1):
            for index, weights in enumerate(settings):
                self.array.set_weights(sign * weights)
                totals[index] += np.nansum(10 ** (self.array.measure(each) / 10))
        return totals / (2 * each)

    def level_db(self, weights: Floats | Complexes, repeats: int = 0) -> float:
        (power,) = self.powers([weights], repeats)
        return 10 * math.log10(power) if power else -math.inf

    def fringe(self, fixed: Floats, turned: Floats, repeats: int = 0) -> complex:
        """The product of two groups' amplitudes, at the phase that `turned` lacks to add up.

        Their joint power is a sinusoid in that phase, so four steps determine it exactly.
        """
        turns = QUARTER_TURNS * self._turns[turned.argmax()]
        return complex(self.powers([fixed + turn * turned for turn in turns], repeats) @ turns / 4)

    def _fit_repeats(self, weights: Complexes) -> None:
        """Average as many readings as their noise at these weights calls for."""
        self.array.set_weights(weights)
        readings = self.array.measure(NOISE_READINGS)
        detected = readings[np.isfinite(readings)]
        noise_db = detected.std(ddof=1) if len(detected) > 1 else 0.0
        self.repeats = int(np.clip(math.ceil((noise_db / TARGET_ERROR_DB) ** 2), *REPEATS_RANGE))

    def survey(self) -> Survey:
        """Read each element alone, and refuse if none detects the source."""
        self.array.set_weights(self._turns)
        levels_db = np.array([self.level_db(weights, GLANCE_READINGS) for weights in self._apart])
        self._fit_repeats(self._apart[levels_db.argmax()])
        if self.repeats > REPEATS_RANGE[0]:  # too noisy for a glance
            levels_db = np.array([self.level_db(weights) for weights in self._apart])
        floor_db = self.level_db(np.zeros(self.array.elements))
        return survey_of(self.array, levels_db, floor_db)


def survey_of(array: ElementArray, levels_db: Floats, floor_db: float) -> Survey:
    """Name the dead and the weak elements, and refuse if most do not detect the source."""
    dead = levels_db <= floor_db + HEARD_OVER_FLOOR_DB
    if dead.mean() > 0.5:
        raise CalibrationError(
            "no source is detected on most of the elements, each read alone",
            "Switch the source on, face it to the array, and bring it closer",
        )
    dead |= levels_db < np.median(levels_db[~dead]) - DEAD_UNDER_MEDIAN_DB
    weak = np.zeros_like(dead)
    receivers = np.array(array.receiver_of_element)
    for receiver in np.unique(receivers[~dead]):  # receivers may differ, and that is no fault
        peers = (receivers == receiver) & ~dead
        weak |= peers & (levels_db < np.median(levels_db[peers]) - WEAK_UNDER_MEDIAN_DB)
    return Survey(levels_db, floor_db, dead, weak, array.element_numbers)
