"""The settings of the shifters that have been tried, and what each one read."""

import itertools
import math
import statistics
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from drivers.shifters import weights_of
from drivers.support.numpy_types import Complexes, Floats
from hil.policies.base import Probe
from hil.policies.tuning.retrieval import MEDIAN_TO_DEVIATION, rows_of

Setting = tuple[int, ...]
"""A state for each element."""

WIDEST_SPAN_DB = 100.0  # cap: keeps the fit's arithmetic finite, whatever is read


class Fittable(NamedTuple):
    rows: Complexes  # (T, N + 1)
    amplitudes: Floats  # (T,)
    median_db: float
    """The level whose amplitude is 1."""


class TriedSettings:
    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.levels_db: dict[Setting, list[float]] = {}
        """Nothing detected is -inf, and over range is inf."""
        self.readings = 0

    def weights(self, setting: Setting) -> Complexes:
        return weights_of(np.array(setting), self.bits)

    def read(self, setting: Setting, beam: int = 0) -> Generator[Probe, Floats, Floats]:
        reading = yield Probe(beam, weights=self.weights(setting))
        level_db = -math.inf if np.isnan(reading[0]) else float(reading[0])
        self.levels_db.setdefault(setting, []).append(level_db)
        self.readings += 1
        return reading

    def count(self, setting: Setting) -> int:
        return len(self.levels_db.get(setting, ()))

    def level_db(self, setting: Setting) -> float:
        """The median of what was detected. Of two readings it is the lower, as one may be false."""
        detected = [db for db in self.levels_db.get(setting, ()) if db > -math.inf]
        return statistics.median_low(detected) if detected else -math.inf

    def typical_db(self) -> float:
        """The median level of all the settings."""
        return statistics.median_low(map(self.level_db, self.levels_db))

    def noise_db(self) -> float:
        """One reading's standard deviation, from the steps between repeats of a setting."""
        steps_db = [
            abs(later - earlier)
            for levels_db in self.levels_db.values()
            for earlier, later in itertools.pairwise(levels_db)
            if math.isfinite(later - earlier)
        ]
        return MEDIAN_TO_DEVIATION * statistics.median_low(steps_db or [0.0]) / math.sqrt(2)

    def for_fitting(self) -> Fittable:
        """A reading under or over the receiver's range counts as the weakest or the strongest."""
        settings = [setting for setting, levels in self.levels_db.items() for _ in levels]
        levels_db = np.concatenate(list(self.levels_db.values()))
        is_finite = np.isfinite(levels_db)
        finite_db = levels_db[is_finite] if is_finite.any() else np.zeros(1)
        median_db = float(np.median(finite_db))
        over_median_db = levels_db.clip(finite_db.min(), finite_db.max()) - median_db
        amplitudes = 10 ** (over_median_db.clip(-WIDEST_SPAN_DB, WIDEST_SPAN_DB) / 20)
        return Fittable(rows_of(weights_of(np.array(settings), self.bits)), amplitudes, median_db)
