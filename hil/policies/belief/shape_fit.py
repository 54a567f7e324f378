"""The link with a known shape: weighted least squares for each of H hypotheses at once.

A hypothesis is one shape under one noise model. It gives beam k a mean m[k] under the peak, and a
precision w[k]. With r = level − m, and a flat prior on the peak's own level:

    −2 ln p(levels) = Σ w r² − (Σ w r)² / Σ w − Σ ln(w / 2π) + ln(Σ w / 2π)

So three running sums are all that a hypothesis needs, and a beam can be taken out as easily as in.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats, Integers, Singles
from hil.policies.belief.forecast import Components
from hil.policies.belief.shapes import Shapes

TEMPER = 0.5  # tuned: neighbours' errors are not independent, which makes theory's shapes too sure
DRAWS = 16  # cap: hypotheses that stand for all. Time grows with them
NEGLIGIBLE_LOG_ODDS = 6.0  # cap: under the best hypothesis
MOST_COUNTED = 10  # cap: more readings of one beam would only show the model's own error
UNKNOWN_PEAK_DB2 = 25.0  # tuned: how far off a peak may be before knowing its level counts against


class ShapePrior(NamedTuple):
    """What is expected of the shapes before the first reading, or known after the last."""

    odds: Singles  # (shapes, noise models)
    peak_db: float
    peak_db2: float
    """The variance of the peak's level."""


class ShapeFit:
    """It never changes: `moved_to` gives another, so accounts of the meter can branch from it."""

    def __init__(self, shapes: Shapes, sums: Singles, counts: Floats, levels_db: Floats) -> None:
        self.shapes = shapes
        self._sums = sums  # (3, H): Σ w, Σ w r, and Σ (w r² − ln w) − 2 ln(prior)
        self._counts, self._levels_db = counts, levels_db  # (u,): what the sums hold
        self.temper = 1.0 if shapes.is_measured else TEMPER

    @classmethod
    def before_reading(cls, shapes: Shapes, prior: ShapePrior | None = None) -> "ShapeFit":
        if prior is None:
            return cls(shapes, _empty_sums(shapes), np.zeros(0), np.zeros(0))
        # The peak's level enters as one more reading, of the very peak.
        r = np.tile(prior.peak_db - shapes.noise_models.level_db[0], len(shapes.prior))
        w = np.full_like(r, 1 / prior.peak_db2)
        rest = math.log(prior.peak_db2 / UNKNOWN_PEAK_DB2) - 2 * np.log(prior.odds.ravel())
        sums = np.array([w, w * r, w * r * r + rest], dtype=np.float32)
        return cls(shapes, sums, np.zeros(0), np.zeros(0))

    def moved_to(self, beams: Integers, counts: Floats, levels_db: Floats) -> "ShapeFit":
        """The fit to these levels. Only beams that differ from this fit's cost any work."""
        sums, counts = self._sums, np.minimum(counts, MOST_COUNTED)
        before = list(zip(self._counts.tolist(), self._levels_db.tolist(), strict=True))
        before += [(0, 0)] * (len(beams) - len(before))
        after = zip(counts.tolist(), levels_db.tolist(), strict=True)
        for beam, old, new in zip(beams.tolist(), before, after, strict=True):
            if old != new and old[0]:
                sums = np.subtract(sums, _terms(self.shapes, beam, *old))
            if old != new and new[0]:
                sums = np.add(sums, _terms(self.shapes, beam, *new))
        return ShapeFit(self.shapes, sums, counts, levels_db)

    @cached_property
    def log_evidence(self) -> float:
        """ln p(levels), given the peak's level, and summed over the hypotheses."""
        alive, log_odds, top = self._alive
        contrasts = np.count_nonzero(self._counts) - 1
        total = float(np.exp(log_odds) @ self._sums[0, alive] ** -0.5)
        return top + math.log(total) - contrasts / 2 * math.log(2 * math.pi)

    def components(self) -> Components:
        """Hypotheses at even quantiles of the posterior: systematic resampling."""
        alive, odds = self._tempered()
        draws = DRAWS * (2 if self.shapes.is_measured else 1)  # those are also compared in pairs
        quantiles = (np.arange(draws, dtype=np.float32) + 0.5) / draws
        running = odds.cumsum()
        drawn, repeats = np.unique(
            alive[running.searchsorted(quantiles * running[-1])], return_counts=True
        )
        models = self.shapes.noise_models.level_db.shape[1]
        shapes, noise_models = np.divmod(drawn, models)
        cells = self.shapes.of(shapes) * models + noise_models[:, None]  # (R, K)
        under_peak_db, own_db2, noise_db2 = (t.take(cells) for t in self.shapes.noise_models)
        precision, weighted = self._sums[:2, drawn, None]
        shared_db2 = np.broadcast_to(1 / precision, cells.shape)
        weights = (repeats / draws).astype(np.float32)
        level_db = weighted / precision + under_peak_db
        return Components(weights, level_db, shared_db2, own_db2, noise_db2)

    def posterior(self) -> ShapePrior:
        alive, odds = self._tempered()
        top_db = self.shapes.noise_models.level_db[0]
        precision, weighted = self._sums[:2, alive]
        peaks_db = weighted / precision + top_db[alive % len(top_db)]
        peak_db = float(odds @ peaks_db)
        peak_db2 = float(odds @ (1 / precision + (peaks_db - peak_db) ** 2))
        every = np.zeros_like(self._sums[0])
        every[alive] = odds
        return ShapePrior(every.reshape(-1, len(top_db)), peak_db, peak_db2)

    def _tempered(self) -> tuple[Integers, Singles]:
        alive, log_odds, _ = self._alive
        odds = np.exp(self.temper * log_odds)
        return alive, odds / odds.sum()

    @cached_property
    def _alive(self) -> tuple[Integers, Singles, float]:
        """The hypotheses that matter now, their ln odds against the best, and the best's own."""
        precision, weighted, squares = self._sums
        cost = squares - weighted * weighted / precision
        least = cost[cost.argmin()]  # quicker than min()
        (alive,) = (cost <= least + 2 * NEGLIGIBLE_LOG_ODDS / self.temper).nonzero()
        return alive, (least - cost[alive]) / 2, -float(least) / 2


def _terms(shapes: Shapes, beam: int, count: float, y: float) -> Singles:
    """What a beam whose readings have the mean y adds to the three sums: (3, H)."""
    from_moments = np.array([[1, 0, 0], [y, -1, 0], [y * y, -2 * y, 1]], dtype=np.float32)
    return from_moments @ _moments(shapes, beam, count)


@lru_cache(maxsize=4)
def _moments(shapes: Shapes, beam: int, count: float) -> Singles:
    """w, w m and w m² − ln w at one beam, whose level is the mean of `count` readings: (3, H)."""
    return _moments_by_depth(shapes, count).take(shapes.at_beam(beam), axis=1).reshape(3, -1)


@lru_cache(maxsize=32)
def _moments_by_depth(shapes: Shapes, count: float) -> Singles:
    m, own_db2, noise_db2 = shapes.noise_models
    w = 1 / (own_db2 + noise_db2 / count)
    return np.array([w, w * m, w * m * m - np.log(w)])


@lru_cache(maxsize=4)
def _empty_sums(shapes: Shapes) -> Singles:
    models = shapes.noise_models.level_db.shape[1]
    prior_cost = -2 * np.log(shapes.prior / models).repeat(models)
    return np.array([0 * prior_cost, 0 * prior_cost, prior_cost], dtype=np.float32)
