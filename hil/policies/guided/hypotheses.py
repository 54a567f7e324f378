"""How well each shape, in each family, explains the readings."""

import math
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats, Integers, Singles
from hil.policies.guided.forecast import Model
from hil.policies.guided.shapes import Shapes, shapes_of

# Neighbouring beams' errors are taken as independent, which makes an untried model too sure. This
# root of its probabilities keeps runners-up in play.
TEMPER = 0.5
SAMPLES = 16  # hypotheses that stand for all; time grows with them
UNKNOWN_LEVEL_DB2 = 25.0  # what a rival account pays for not knowing the level
NEGLIGIBLE_COST = 12  # odds under exp(-6) of the best


class Start(NamedTuple):
    """What is expected before the first reading, or known after the last."""

    odds: Singles
    """By shape and family."""
    peak_db: float
    peak_db2: float
    """The variance of that level."""


class Hypotheses:
    """Each fits its own overall level, so three running sums are all that it needs."""

    def __init__(self, shapes: Shapes, start: Start | None = None) -> None:
        self.shapes, self.temper = shapes, 1.0 if shapes.tried else TEMPER
        self._families = shapes.families.level_db.shape[1]
        self._tables, cost = _tables(shapes)
        # With r = level - expected and w its precision: the sums of w, w·r, and w·r² − ln w.
        self._sums = np.zeros_like(cost), np.zeros_like(cost), cost.copy()
        if start is not None:  # the level enters as one more reading, of the very peak
            r = np.tile(start.peak_db - shapes.families.level_db[0], len(shapes.prior))
            w = np.full_like(cost, 1 / start.peak_db2)
            cost = math.log(start.peak_db2 / UNKNOWN_LEVEL_DB2) - 2 * np.log(start.odds.ravel())
            self._sums = w, w * r, w * r * r + cost
        self._counts: dict[int, int] = {}
        self._entered_db: list[float] = []
        samples = SAMPLES * (2 if shapes.tried else 1)  # these are also told apart in pairs
        self._quantiles = (np.arange(samples, dtype=np.float32) + 0.5) / samples

    def _enter(self, beam: int, new_db: float, old_db: float | None) -> None:
        """Take in a beam's level, or the change that more readings made to it."""
        precision, weighted, squares = self._sums
        moments = _moments(self.shapes, self._counts.get(beam, 1))
        w, w_level, w_rest = moments.take(self.shapes.at_beam(beam), 1).reshape(3, -1)
        if old_db is None:  # as if it had read 0 dB, which is then corrected
            precision += w
            weighted -= w_level
            squares += w_rest
            old_db = 0.0
        w *= new_db - old_db
        weighted += w
        w *= new_db + old_db
        w_level *= 2 * (new_db - old_db)
        squares += w
        squares -= w_level

    def expect_mean(self, beam: int, count: int) -> None:
        """Say, before it enters, that this beam's level is the mean of several readings."""
        self._counts[beam] = count

    def model(self, beams: list[int], levels_db: Floats) -> Model:
        """`beams` are all that have been read, in the same order each time."""
        before, self._entered_db = self._entered_db, levels_db.tolist()
        for beam, new_db, old_db in zip_longest(beams, self._entered_db, before):
            if new_db != old_db:
                self._enter(beam, new_db, old_db)
        alive, odds, least = self._alive()
        running = odds.cumsum()
        drawn = alive[running.searchsorted(self._quantiles * running[-1])]
        shapes, families = np.divmod(drawn, self._families)
        level_db, lasting, noise = self._tables.take(
            self.shapes.of(shapes) * self._families + families[:, None], 1
        )
        precision = self._sums[0][drawn, None]
        level_db += self._sums[1][drawn, None] / precision
        total = float((odds ** (1 / self.temper)).sum())
        cost = least - 2 * math.log(total) + math.log(float(precision[len(drawn) // 2, 0]))
        weights = np.full(len(drawn), 1 / len(drawn), dtype=np.float32)
        return Model(
            level_db, np.broadcast_to(1 / precision, level_db.shape), lasting, noise, weights, cost
        )

    def posterior(self) -> Start:
        alive, odds, _ = self._alive()
        odds /= odds.sum()
        precision, weighted = self._sums[0][alive], self._sums[1][alive]
        peaks_db = weighted / precision + self.shapes.families.level_db[0, alive % self._families]
        peak_db, every = float(odds @ peaks_db), np.zeros_like(self._sums[0])
        every[alive] = odds
        variance = float(odds @ (1 / precision + (peaks_db - peak_db) ** 2))
        return Start(every.reshape(-1, self._families), peak_db, variance)

    def _alive(self) -> tuple[Integers, Singles, float]:
        """Those that matter for now, their tempered odds, and the least cost. None is dropped."""
        precision, weighted, squares = self._sums
        cost = weighted * weighted
        cost /= precision
        np.subtract(squares, cost, cost)  # -2 ln(probability), at each one's best overall level
        least = cost[cost.argmin()]  # quicker than min()
        (alive,) = (cost <= least + NEGLIGIBLE_COST / self.temper).nonzero()
        return alive, np.exp((least - cost[alive]) * (self.temper / 2)), float(least)


@lru_cache(maxsize=4)
def _tables(shapes: Shapes) -> tuple[Singles, Singles]:
    families = shapes.families.level_db.shape[1]
    prior_cost = -2 * np.log(shapes.prior / families).repeat(families)
    return np.array(shapes.families).reshape(3, -1), prior_cost.astype(np.float32)


@lru_cache(maxsize=16)
def _moments(shapes: Shapes, count: int) -> Singles:
    level, lasting, noise = shapes.families
    precision = 1 / (lasting + noise / count)
    return np.array([precision, precision * level, precision * level**2 - np.log(precision)])


def hypotheses_of(codebook: Codebook) -> Hypotheses | None:
    shapes = shapes_of(codebook)
    return None if shapes is None else Hypotheses(shapes)
