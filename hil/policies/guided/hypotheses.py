"""How well each shape, in each family, explains the readings."""

import math
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats, Integers, Singles
from hil.policies.guided.forecast import Model
from hil.policies.guided.shapes import Shapes, shapes_of

# Neighbouring beams' errors are taken as independent, which makes an untried model too sure. This
# root of its probabilities keeps runners-up in play.
TEMPER = 0.5
SAMPLES = 16  # hypotheses that stand for all; time grows with them
NEGLIGIBLE_COST = 12  # odds under exp(-6) of the best


class Hypotheses:
    """Each fits its own overall level, so three running sums are all that it needs."""

    def __init__(self, shapes: Shapes) -> None:
        self.shapes, self.temper = shapes, 1.0 if shapes.tried else TEMPER
        self._families = shapes.families.level_db.shape[1]
        self._moments, self._tables, prior_cost = _tables(shapes)
        # With r = level - expected and w its precision: the sums of w, w·r, and w·r² − ln w.
        self._sums = np.zeros_like(prior_cost), np.zeros_like(prior_cost), prior_cost.copy()
        self._entered_db: list[float] = []
        samples = SAMPLES * (2 if shapes.tried else 1)  # these are also told apart in pairs
        self._quantiles = (np.arange(samples, dtype=np.float32) + 0.5) / samples

    def _enter(self, beam: int, new_db: float, old_db: float | None) -> None:
        """Take in a beam's level, or the change that more readings made to it."""
        precision, weighted, squares = self._sums
        w, w_level, w_rest = self._moments.take(self.shapes.at_beam(beam), 1).reshape(3, -1)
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

    def shape_probabilities(self) -> Floats:
        alive, odds, _ = self._alive()
        summed = np.bincount(alive // self._families, odds, len(self.shapes.prior))
        return np.asarray(summed / summed.sum(), dtype=float)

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
def _tables(shapes: Shapes) -> tuple[Singles, Singles, Singles]:
    level, lasting, noise = shapes.families
    precision = 1 / (lasting + noise)
    moments = np.array([precision, precision * level, precision * level**2 - np.log(precision)])
    prior_cost = -2 * np.log(shapes.prior / level.shape[1]).repeat(level.shape[1])
    return moments, np.array(shapes.families).reshape(3, -1), prior_cost.astype(np.float32)


def hypotheses_of(codebook: Codebook) -> Hypotheses | None:
    shapes = shapes_of(codebook)
    return None if shapes is None else Hypotheses(shapes)
