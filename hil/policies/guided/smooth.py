"""Gaussian processes over the beams, which assume only that neighbours read alike."""

import itertools
import math
from functools import lru_cache

import numpy as np

from drivers.support.numpy_types import Floats, Singles
from hil.policies.guided.forecast import Model
from hil.policies.layout import Axis, Layout

# The processes compete: one for each length, roughness and, on two axes, share of the sum kernel.
SHORTEST_STEPS, LONGEST_SHARE = 1.5, 0.25
ROUGHNESS = (0.003, 0.25)  # each beam's own variance, beside the 1 that it shares
SUM_SHARES = (0.5, 0.95)
TEMPER = 0.25  # real patterns are no such process, so the runners-up stay in play
OFFSET_VARIANCE = 9.0
TYPICAL_SPREAD_DB, WORTH_READINGS = 5.5, 3.0  # the prior on their scale
FLOOR_DB = 30.0  # under the strongest. How deep a null goes says nothing about the peak
MOST_CELLS, MOST_BEAMS = 1 << 23, 400  # these bound the time and the memory


class Kernels:
    """Matérn 3/2. On two axes, a pattern in dB is nearly the sum of each axis's own."""

    def __init__(self, layout: Layout) -> None:
        self._axes = layout.axes
        lengths, shares = (4, [0.0]) if len(layout.axes) == 1 else (3, list(SUM_SHARES))
        grid = np.array(list(itertools.product(range(lengths), shares, ROUGHNESS)), np.float32)
        length, self._sum_share, self.roughness = grid.T[:, :, None]
        self._rates = [
            math.sqrt(3) / _lengths(axis, lengths)[length.astype(int)] for axis in self._axes
        ]
        self._rows: dict[int, Singles] = {}

    def with_beam(self, beam: int) -> Singles:
        """Each process's covariance of every beam with this one."""
        if beam in self._rows:
            return self._rows[beam]
        scaled = (
            rate * _chord(axis, beam) for axis, rate in zip(self._axes, self._rates, strict=True)
        )
        first, *others = ((1 + x) * np.exp(-x) for x in (x.astype(np.float32) for x in scaled))
        if others:
            share = self._sum_share
            first = share * (first + others[0]) / 2 + (1 - share) * first * others[0]
        row: Singles = first + OFFSET_VARIANCE
        if len(self._rows) * row.size < MOST_CELLS / 8:
            self._rows[beam] = row
        return row


def _lengths(axis: Axis, count: int) -> Floats:
    shortest = max(SHORTEST_STEPS, axis.lobe / 2)
    return np.geomspace(shortest, max(LONGEST_SHARE * axis.span, 3 * shortest), count, dtype=float)


def _chord(axis: Axis, beam: int) -> Floats:
    """Measured along the arc, a kernel on a circle would be no valid covariance."""
    apart, period = axis.apart(beam), axis.period
    return apart if period == math.inf else period / np.pi * np.sin(np.pi * apart / period)


kernels_of = lru_cache(maxsize=4)(Kernels)


class Smooth:
    """Each process keeps the Cholesky factor of its beams, which grows by a row for each."""

    def __init__(self, layout: Layout, most_beams: int) -> None:
        self._kernels = kernels_of(layout)
        self._shape = processes, beams = len(self._kernels.roughness), len(layout.axes[0].positions)
        room = max(min(most_beams, beams, MOST_BEAMS, MOST_CELLS // (processes * beams)), 1)
        self._factors = np.zeros((processes, room, beams), dtype=np.float32)
        self._whitener = np.zeros((processes, room, room), dtype=np.float32)
        self._seen = 0
        self._empty()

    def model(self, beams: list[int], levels_db: Floats) -> Model:
        """`beams` are all that have been read, in the same order each time."""
        room, fresh = self._factors.shape[1], list(range(self._seen, len(beams)))
        if len(self._entered) + len(fresh) > room:  # start again from the strongest
            self._empty()
            fresh = np.argsort(-levels_db, kind="stable")[: (room + 1) // 2].tolist()
        for index in fresh:
            self._enter(beams[index])
            self._entered.append(index)
        self._seen, size = len(beams), len(self._entered)

        floored_db = np.maximum(levels_db[self._entered], levels_db.max() - FLOOR_DB)
        mean_db = float(floored_db.sum()) / size
        self._centred_db = (floored_db - mean_db).astype(np.float32)
        whitened = self._whitener[:, :size, :size] @ self._centred_db
        scale, odds, cost = self._evidence(whitened)
        shared = scale * np.maximum(self._variance, 0)
        own = np.broadcast_to(scale * self._kernels.roughness / 2, self._shape)
        lasting = own
        if size < len(beams):  # a beam that was left out must still overrule its forecast
            left_out = np.delete(beams, self._entered)
            lasting = own.copy()
            lasting[:, left_out] += shared[:, left_out]
        level_db = (whitened[:, None] @ self._factors[:, :size])[:, 0] + mean_db
        return Model(level_db, shared, lasting, own, odds, cost)

    def advantage_over_noise(self, beams: list[int], levels_db: Floats) -> float:
        """2 ln of how much better the best process explains the levels than pure noise does."""
        self.model(beams, levels_db)
        centred, size = self._centred_db, len(self._entered)
        whitened = self._whitener[:, :size, :size] @ centred
        ratios = ((whitened * whitened).sum(axis=1) + 1e-12) / (centred @ centred + 1e-12)
        cost = (size - 1) * np.log(ratios) + self._log_determinant
        return math.log(1 + OFFSET_VARIANCE * size) - float(cost.min())

    def _evidence(self, whitened: Singles) -> tuple[Singles, Singles, float]:
        """Each process's fitted scale and odds, and the cost of them all: that of Student's t."""
        freedom, prior = (
            whitened.shape[1] - 1 + WORTH_READINGS,
            WORTH_READINGS * TYPICAL_SPREAD_DB**2,
        )
        squares = (whitened * whitened).sum(axis=1) + prior
        cost = freedom * np.log(squares / 2) + self._log_determinant
        least = float(cost.min())
        odds = np.exp((least - cost) * (TEMPER / 2))
        total = float(odds.sum())
        least += 2 * (math.lgamma(WORTH_READINGS / 2) - math.lgamma(freedom / 2))
        least -= WORTH_READINGS * math.log(prior / 2) + math.log(OFFSET_VARIANCE)
        return squares[:, None] / freedom, odds / total, least - 2 * math.log(total / len(odds))

    def _empty(self) -> None:
        self._entered: list[int] = []
        self._variance = np.full(self._shape, 1 + OFFSET_VARIANCE, dtype=np.float32)
        self._log_determinant = np.zeros(self._shape[0], dtype=np.float32)

    def _enter(self, beam: int) -> None:
        size = len(self._entered)
        known = self._factors[:, None, :size, beam]
        covariance = self._kernels.with_beam(beam) - (known @ self._factors[:, :size])[:, 0]
        spread = np.sqrt(np.maximum(covariance[:, beam, None], 0) + self._kernels.roughness)
        self._factors[:, size] = factor = covariance / spread
        self._whitener[:, size, :size] = (known @ self._whitener[:, :size, :size])[:, 0] / -spread
        self._whitener[:, size, size] = 1 / spread[:, 0]
        self._variance -= factor * factor
        self._log_determinant += 2 * np.log(spread[:, 0])
