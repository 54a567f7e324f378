"""What a belief expects of every beam."""

from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Singles


class Model(NamedTuple):
    """Some accounts of the link, before each beam's own readings: a row each, a column per beam."""

    level_db: Singles
    shared_db2: Singles
    """The variance of that level, which other beams' readings reduce."""
    lasting_db2: Singles
    """The variance of the beam's own departure from it."""
    noise_db2: Singles
    weights: Singles
    cost: float
    """-2 ln of the probability of the readings, under all such accounts."""

    def mixed(self, other: "Model", share: float) -> "Model":
        """Both sets of accounts, with this share of the weight on the other."""
        level, shared, lasting, noise = map(np.concatenate, zip(self[:4], other[:4], strict=True))
        weights = np.concatenate([self.weights * (1 - share), other.weights * share])
        return Model(level, shared, lasting, noise, weights, min(self.cost, other.cost))


class Forecast(NamedTuple):
    """The same, with each beam's own readings."""

    level_db: Singles
    variance_db2: Singles
    noise_db2: Singles
    weights: Singles
    reliance: float
    """How far its accounts can be taken at their word: the chance that a tried shape fits."""
