"""The model: how well each hypothesis explains the readings, and what the good ones predict."""

import math
from typing import NamedTuple

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats, Integers
from hil.policies.guided.families import FAMILIES
from hil.policies.guided.patterns import Singles, patterns_for
from hil.policies.tally import Tally

# A missing reading was weaker than any that was detected, but probably not by much.
MISSING_UNDER_WEAKEST_DB = 4.0
# The model takes neighbouring beams' errors as independent, so it is too sure. This root of its
# probabilities keeps runners-up in play.
TEMPER = 0.5
SAMPLES = 16  # hypotheses that stand for all; time grows with them
NEGLIGIBLE_COST = 12 / TEMPER  # a tempered weight under exp(-6) of the best
# The families' noise levels are coarse, so endless repeats must not rule all but one out.
MOST_REPEATS_COUNTED = 8


class Forecast(NamedTuple):
    """A sample of hypotheses by tempered probability: a row for each, and a column per beam."""

    level_db: Singles
    variance: Singles
    """Of the beam's true level."""
    noise: Singles
    """The variance of one more reading."""
    weights: Singles
    """Undo the tempering. They are not normalised."""
    hypotheses: Integers


class Belief:
    """Each hypothesis fits its own overall level, so three running sums are all that it needs."""

    def __init__(self, codebook: Codebook, tally: Tally) -> None:
        self.patterns = patterns_for(codebook)
        self.levels_db = np.zeros(codebook.beams, dtype=np.float32)
        """Each beam's pooled level as it was last entered."""
        self._tally = tally
        self._reads = np.zeros(codebook.beams, dtype=np.float32)
        # With r = level - expected and w its precision: the sums of w, w·r, and w·r² − ln w.
        prior_cost = self.patterns.prior_cost
        self._sums = np.zeros_like(prior_cost), np.zeros_like(prior_cost), prior_cost.copy()
        self._repeats, self._noise_cost = 0, np.zeros_like(self._sums[2])
        self._quantiles = (np.arange(SAMPLES, dtype=np.float32) + 0.5) / SAMPLES

    def enter(self, beam: int) -> None:
        """Take in a beam's first readings, or the change that more of them made."""
        new_db = self._tally.level_db(beam)
        if new_db == -math.inf:
            new_db = self._tally.weakest_db - MISSING_UNDER_WEAKEST_DB
        start, (precision, weighted, squares) = int(self.patterns.starts[beam]), self._sums
        w, w_level, w_rest = self.patterns.moments[:, start : start + len(precision)]
        if not self._reads[beam]:  # as if it had read 0 dB, which is then corrected like a repeat
            precision += w
            weighted -= w_level
            squares += w_rest
        old_db = float(self.levels_db[beam])
        rise = (new_db - old_db) * w
        weighted += rise
        squares += (new_db + old_db) * rise - 2 * (new_db - old_db) * w_level
        self.levels_db[beam], self._reads[beam] = new_db, self._tally.reads[beam]
        if self._repeats < min(self._tally.repeats, MOST_REPEATS_COUNTED):
            self._enter_noise()

    def forecast(self) -> Forecast:
        alive, tempered = self._alive()
        running = tempered.cumsum()
        drawn = running.searchsorted(self._quantiles * running[-1])
        hypotheses = alive[drawn, None]

        precision, weighted = self._sums[0][hypotheses], self._sums[1][hypotheses]
        expected, lasting, noise = self.patterns.profiles.take(hypotheses + self.patterns.starts, 1)
        # The share that the model keeps against a beam's own readings: all, if there are none.
        kept = noise / (lasting * self._reads + noise)
        return Forecast(
            level_db=self.levels_db + kept * (expected + weighted / precision - self.levels_db),
            variance=kept * (lasting + kept / precision),
            noise=noise,
            weights=tempered[drawn] ** (1 / TEMPER - 1),
            hypotheses=hypotheses,
        )

    def direction_probabilities(self) -> Floats:
        """Tempered, for each of `patterns.steps_deg`."""
        alive, tempered = self._alive()
        directions = len(self.patterns.steps_deg)
        odds = np.bincount(alive // len(FAMILIES), tempered, directions)
        return np.asarray(odds / odds.sum(), dtype=float)

    def _alive(self) -> tuple[Integers, Singles]:
        """The hypotheses that matter for now, and their tempered odds. None is dropped for good."""
        precision, weighted, squares = self._sums
        # -2 ln(probability), at each one's best overall level
        cost = squares - weighted * weighted / precision + self._noise_cost
        least = cost[cost.argmin()]  # quicker than min()
        (alive,) = (cost <= least + NEGLIGIBLE_COST).nonzero()
        return alive, np.exp((least - cost[alive]) * (TEMPER / 2))

    def _enter_noise(self) -> None:
        """Weigh each family by how well its noise matches the spread of repeated readings."""
        self._repeats = min(self._tally.repeats, MOST_REPEATS_COUNTED)
        noise = self.patterns.peak_noise_db2
        cost = self._repeats * (np.log(noise) + self._tally.noise_db**2 / noise)
        self._noise_cost = np.tile(cost, len(self.patterns.steps_deg))
