"""The link with a known pattern: weighted least squares for each of H hypotheses at once.

A hypothesis is one template under one noise model. It gives beam k a mean m[k] under the peak, and
a precision w[k]. With r = level − m, and a flat prior on the peak's own level:

    −2 ln p(levels) = Σ w r² − (Σ w r)² / Σ w − Σ ln(w / 2π) + ln(Σ w / 2π)

So three running sums are all that a hypothesis needs, and a beam can be taken out as easily as in.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats, Integers, Singles
from hil.policies.belief.forecast import Components, resampled
from hil.policies.belief.templates import PatternTemplates

TEMPER = 0.5  # tuned: neighbours' errors are not independent, which makes theory too sure
DRAWS = 16  # cap: hypotheses that stand for all. Time grows with them
NEGLIGIBLE_LOG_ODDS = 6.0  # cap: under the best hypothesis
MOST_COUNTED = 10  # cap: more readings of one beam would only show the model's own error
UNKNOWN_PEAK_DB2 = 25.0  # tuned: how far off a peak may be before knowing its level counts against


class TemplatePrior(NamedTuple):
    """What is expected of the templates before the first reading, or known after the last."""

    probabilities: Singles  # (templates, noise models)
    peak_db: float
    peak_db2: float
    """The variance of the peak's level."""


class TemplateFit:
    """It never changes: `moved_to` gives another, so fault hypotheses can branch from it."""

    def __init__(
        self, templates: PatternTemplates, sums: Singles, counts: Floats, levels_db: Floats
    ) -> None:
        self.templates = templates
        self._sums = sums  # (3, H): Σ w, Σ w r, and Σ (w r² − ln w) − 2 ln(prior)
        self._counts, self._levels_db = counts, levels_db  # (u,): what the sums hold
        self.temper = 1.0 if templates.is_measured else TEMPER

    @classmethod
    def before_reading(
        cls, templates: PatternTemplates, prior: TemplatePrior | None = None
    ) -> "TemplateFit":
        if prior is None:
            return cls(templates, _empty_sums(templates), np.zeros(0), np.zeros(0))
        # The peak's level enters as one more reading, of the very peak.
        r = np.tile(prior.peak_db - templates.noise_models.level_db[0], len(templates.prior))
        w = np.full_like(r, 1 / prior.peak_db2)
        rest = math.log(prior.peak_db2 / UNKNOWN_PEAK_DB2) - 2 * np.log(prior.probabilities.ravel())
        sums = np.array([w, w * r, w * r * r + rest], dtype=np.float32)
        return cls(templates, sums, np.zeros(0), np.zeros(0))

    def moved_to(self, beams: Integers, counts: Floats, levels_db: Floats) -> "TemplateFit":
        """The fit to these levels. Only beams that differ from this fit's cost any work."""
        sums, counts = self._sums.copy(), np.minimum(counts, MOST_COUNTED)
        before = list(zip(self._counts.tolist(), self._levels_db.tolist(), strict=True))
        before += [(0, 0)] * (len(beams) - len(before))
        after = zip(counts.tolist(), levels_db.tolist(), strict=True)
        for beam, old, new in zip(beams.tolist(), before, after, strict=True):
            if old != new and old[0]:
                sums -= _terms(self.templates, beam, *old)
            if old != new and new[0]:
                sums += _terms(self.templates, beam, *new)
        return TemplateFit(self.templates, sums, counts, levels_db)

    @cached_property
    def log_evidence(self) -> float:
        """ln p(levels), given the peak's level, and summed over the hypotheses."""
        alive, log_odds, top = self._alive
        contrasts = np.count_nonzero(self._counts) - 1
        total = float(np.exp(log_odds) @ self._sums[0, alive] ** -0.5)
        return top + math.log(total) - contrasts / 2 * math.log(2 * math.pi)

    def components(self) -> Components:
        """Hypotheses at even quantiles of the posterior: systematic resampling."""
        alive, probabilities = self._tempered()
        draws = DRAWS * (2 if self.templates.is_measured else 1)  # those are also compared in pairs
        drawn, repeats = np.unique(alive[resampled(probabilities, draws)], return_counts=True)
        models = self.templates.noise_models.level_db.shape[1]
        templates, noise_models = np.divmod(drawn, models)
        cells = self.templates.of(templates) * models + noise_models[:, None]  # (R, K)
        under_peak_db, own_db2, noise_db2 = (t.take(cells) for t in self.templates.noise_models)
        precision, weighted = self._sums[:2, drawn, None]
        shared_db2 = np.broadcast_to(1 / precision, cells.shape)
        weights = (repeats / draws).astype(np.float32)
        level_db = weighted / precision + under_peak_db
        return Components(weights, level_db, shared_db2, own_db2, noise_db2)

    def posterior(self) -> TemplatePrior:
        alive, probabilities = self._tempered()
        top_db = self.templates.noise_models.level_db[0]
        precision, weighted = self._sums[:2, alive]
        peaks_db = weighted / precision + top_db[alive % len(top_db)]
        peak_db = float(probabilities @ peaks_db)
        peak_db2 = float(probabilities @ (1 / precision + (peaks_db - peak_db) ** 2))
        every = np.zeros_like(self._sums[0])
        every[alive] = probabilities
        return TemplatePrior(every.reshape(-1, len(top_db)), peak_db, peak_db2)

    def _tempered(self) -> tuple[Integers, Singles]:
        alive, log_odds, _ = self._alive
        probabilities = np.exp(self.temper * log_odds)
        return alive, probabilities / probabilities.sum()

    @cached_property
    def _alive(self) -> tuple[Integers, Singles, float]:
        """The hypotheses that matter now, their ln odds against the best, and the best's own."""
        precision, weighted, squares = self._sums
        cost = squares - weighted * weighted / precision
        least = cost[cost.argmin()]  # quicker than min()
        (alive,) = (cost <= least + 2 * NEGLIGIBLE_LOG_ODDS / self.temper).nonzero()
        return alive, (least - cost[alive]) / 2, -float(least) / 2


def _terms(templates: PatternTemplates, beam: int, count: float, y: float) -> Singles:
    """What a beam whose readings have the mean y adds to the three sums: (3, H)."""
    from_moments = np.array([[1, 0, 0], [y, -1, 0], [y * y, -2 * y, 1]], dtype=np.float32)
    return from_moments @ _moments(templates, beam, count)


@lru_cache(maxsize=4)
def _moments(templates: PatternTemplates, beam: int, count: float) -> Singles:
    """w, w m and w m² − ln w at one beam, whose level is the mean of `count` readings: (3, H)."""
    return _moments_by_depth(templates, count).take(templates.at_beam(beam), axis=1).reshape(3, -1)


@lru_cache(maxsize=32)
def _moments_by_depth(templates: PatternTemplates, count: float) -> Singles:
    m, own_db2, noise_db2 = templates.noise_models
    w = 1 / (own_db2 + noise_db2 / count)
    return np.array([w, w * m, w * m * m - np.log(w)])


@lru_cache(maxsize=4)
def _empty_sums(templates: PatternTemplates) -> Singles:
    models = templates.noise_models.level_db.shape[1]
    prior_cost = -2 * np.log(templates.prior / models).repeat(models)
    return np.array([0 * prior_cost, 0 * prior_cost, prior_cost], dtype=np.float32)
