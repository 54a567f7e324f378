"""A belief as a mixture of R components, each with a normal distribution for all K beams."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats, Integers, Singles


class Components(NamedTuple):
    """What a model of the link says, before each beam's own readings are taken in."""

    weights: Singles  # (R,)
    level_db: Singles  # (R, K)
    shared_db2: Singles  # (R, K)
    """The variance of that level. Other beams' readings reduce it."""
    own_db2: Singles  # (R, K)
    """The variance of the beam's own departure from it. Only its own readings reduce that."""
    noise_db2: Singles  # (R, K)
    """The variance that each reading adds."""


class Forecast(NamedTuple):
    """The posterior of every beam's true level."""

    weights: Singles  # (R,)
    level_db: Singles  # (R, K)
    variance_db2: Singles  # (R, K)
    noise_db2: Singles  # (R, K)

    @property
    def expected_db(self) -> Singles:
        return self.weights @ self.level_db

    @property
    def total_variance_db2(self) -> Singles:
        """Within the components, and between them."""
        between_db2: Singles = np.square(self.level_db - self.expected_db)
        return self.weights @ self.variance_db2 + self.weights @ between_db2


def mixed(parts: Sequence[Sequence[Singles]], shares: Sequence[float]) -> list[Singles]:
    """The fields of one mixture that holds several, each with its share of the weight."""
    if len(parts) == 1:
        return list(parts[0])
    weights, *others = zip(*parts, strict=True)
    total = sum(shares)
    scaled = [each * np.float32(share / total) for each, share in zip(weights, shares, strict=True)]
    return [np.concatenate(field) for field in (scaled, *others)]


def resampled(
    probabilities: Floats | Singles, count: int, offset: float = 0.5
) -> tuple[Integers, ...]:
    """Systematic resampling: the cells at even quantiles, as an index for each axis."""
    running = probabilities.cumsum()
    quantiles = (np.arange(count, dtype=running.dtype) + offset) / count
    return np.unravel_index(running.searchsorted(quantiles * running[-1]), probabilities.shape)


def told_apart(stakes: Floats | Singles, mean_db: Singles, variance_db2: Singles) -> Singles:
    """What each of K readings would settle between H hypotheses, whose forecasts are (H, K).

    `stakes` (H, H) is the cost of taking one for another. Each pair counts as far as its forecasts
    do not overlap. The overlap of two normal curves is Bhattacharyya's exp(−Δμ² / 4(σ₁² + σ₂²)).
    """
    both_ways = np.triu(stakes + stakes.T, 1)
    first, second = both_ways.nonzero()
    spread_db2 = 4 * (variance_db2[first] + variance_db2[second])
    overlap = np.exp(-(np.square(mean_db[first] - mean_db[second]) / spread_db2).clip(max=30))
    return np.asarray(both_ways[first, second] @ (1 - overlap))
