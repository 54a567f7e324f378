"""The posterior of the strongest path, and then that of one more, from probes of any pattern.

A probe whose gain towards a path is G reads as a Rician wave: G is steady, and the scatter R, with
any weaker path's leakage, is random. Shapes: T readings, D directions, V noise models, L levels.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats, Integers, Singles
from hil.policies.base import GOOD_ENOUGH_DB
from hil.policies.belief.answer import HIDDEN_PATH
from hil.policies.belief.meter import OUTLIER_RANGE_DB
from hil.policies.belief.noise_models import DEPTHS_DB, rician
from hil.policies.belief.template_fit import NEGLIGIBLE_LOG_ODDS, TEMPER
from hil.policies.belief.templates import in_steps
from hil.policies.wide.aperture import Aperture

# tuned: in dB, the scatter against the peak, and the meter's own noise. Each pair is a model
SCATTERS_DB, JITTERS_DB = np.array([*itertools.product(range(-42, 0, 8), (0.8, 2))], np.float32).T
SCATTERS = 10 ** (SCATTERS_DB / 10)
GAINS = np.array(10 ** (-DEPTHS_DB[:, None] / 10), np.float32)
IS_ROUGH = SCATTERS_DB > -13  # derived: over a uniform array's side lobes
OTHER_LEVELS_DB = np.array([-10, -6, -2, 2, 6], np.float32)  # cap: against the first path
IS_STRONGER = OTHER_LEVELS_DB > GOOD_ENOUGH_DB
APART_WIDTHS = 1.5  # derived: where the first side lobe lies. A path is found only beyond it


def reading_db(gain: Singles, leak: Singles, model: Integers | int) -> tuple[Singles, Singles]:
    """The mean and the variance of a reading under a noise model, against the path's peak."""
    mean_db, fading_db2 = rician(np.maximum(gain, leak), np.minimum(gain, leak) + SCATTERS[model])
    return mean_db, fading_db2 + JITTERS_DB[model] ** 2


class Leakage(NamedTuple):
    """A weaker path, whose power counts as scatter in each probe that covers it."""

    direction: int
    power: float
    """Against the main path's."""


class MainPath:
    """Weighted least squares for the peak's level, as in template_fit.py, for each (D, V)."""

    def __init__(self, aperture: Aperture, other: Leakage | None = None) -> None:
        self.other, self.readings = other, 0
        self._sums = np.zeros((3, len(aperture.is_sought), len(SCATTERS)), np.float32)
        self._sums[2, ~aperture.is_sought] = np.inf

    def add(self, pattern: Singles, level_db: float) -> None:
        leak = np.array(self.other.power * pattern[self.other.direction] if self.other else 0, "f")
        mean_db, variance_db2 = reading_db(GAINS, leak, np.arange(len(SCATTERS)))  # (depths, V)
        w, r = 1 / variance_db2, np.float32(level_db) - mean_db
        depths = in_steps(-10 * np.log10(pattern + 1e-12))
        self._sums += np.array([w, w * r, w * r * r - np.log(w)]).take(depths, axis=1)
        self.readings += 1

    def posterior(self) -> tuple[Floats, float]:
        """The probabilities (D, V), and the ln evidence, less a constant."""
        precision, weighted, squares = self._sums
        cost = squares - weighted * weighted / precision + np.log(precision)
        least = float(cost.min())
        alive = cost < least + 4 * NEGLIGIBLE_LOG_ODDS
        odds, probabilities = np.exp((least - cost[alive]) / 2), np.zeros(cost.shape)
        probabilities[alive] = odds**TEMPER / np.sum(odds**TEMPER)
        flat = self.readings * math.log(OUTLIER_RANGE_DB / math.sqrt(2 * math.pi))
        return probabilities, math.log(odds.sum()) - least / 2 + flat

    def peak_db(self, directions: Integers, models: Integers) -> tuple[Singles, Singles]:
        """Its mean and its variance."""
        precision, weighted, _ = self._sums[:, directions, models]
        return weighted / precision, 1 / precision


def second_path_posterior(
    aperture: Aperture, patterns: list[Singles], levels_db: Floats, direction: int, model: int
) -> tuple[Integers, Floats]:
    """Some directions, and the probability of one more path at each of them and each level: (S, L).

    `levels_db` are against the main path's peak. What the sum lacks is the chance of no such path.
    """
    is_apart = aperture.widths_from(direction) > APART_WIDTHS
    (directions,) = (aperture.is_sought & aperture.is_coarse & is_apart).nonzero()
    main = np.array([pattern[direction] for pattern in patterns])[:, None, None]  # (T, 1, 1)
    others = np.array([pattern[directions] for pattern in patterns])[:, None]  # (T, 1, S)

    def cost(leak: Singles) -> Singles:
        mean_db, variance_db2 = reading_db(main, leak, model)
        errors_db = levels_db.astype(np.float32)[:, None, None] - mean_db
        return np.asarray((errors_db**2 / variance_db2 + np.log(variance_db2)).sum(axis=0))

    leaks = others * 10 ** (OTHER_LEVELS_DB[:, None] / 10)  # (T, L, S)
    log_ratio = (cost(np.zeros_like(main)) - cost(leaks)).T.astype(float) / 2
    odds = np.exp(np.minimum(TEMPER * log_ratio, 200)) * HIDDEN_PATH / max(len(directions), 1)
    return directions, odds / (1 + odds.sum())
