"""The meter's part of the belief: what did each reading measure?

Each fault hypothesis is a model of how the meter turned true levels into readings. With y[t] the
reading in slot t, and x[t] the level of that slot's beam:

    ideal       y[t] = x[t]
    lagging     y[t] = x[t - d]
    averaging   y[t] = a y[t-1] + (1 - a) x[t]

Besides, some readings may be outliers, and say nothing of any beam. `explain` inverts a hypothesis,
and so turns the n readings into levels of the u beams that have been read.
"""

import math
from typing import NamedTuple

import numpy as np

from drivers.levels import BEYOND_RANGE_DB
from drivers.support.numpy_types import Booleans, Floats, Integers

OUTLIER_RANGE_DB = 60.0  # derived: about what a receiver spans. An outlier lies anywhere in it
OUTLIER_RATE_PRIOR = (0.5, 15.0)  # tuned: the beta distribution of the rate at which bursts start
LOSS_RATE_PRIOR = (0.5, 5.0)  # tuned: that of the rate at which readings are lost
BURST_GOES_ON = 0.5  # derived: no preference between a lone outlier and a burst
BURST_STEADY_DB = 2.0  # tuned: how much a burst's level changes from one slot to the next
STEP_PRIOR = 3e-4  # tuned: that the gain steps in a given slot, by about a given amount
SILENT_RANGE_DB = 10.0  # tuned: the span of levels that "nothing detected" stands for
WIDEST_GAP_DB = 30.0  # derived: the deepest steady floor among the noise models
NOISE_PRIOR_DB = 0.7  # tuned: the scale of the noise before any beam has been read twice
NULL_EXCESSES = np.array([[0.0], [30.0], [1000.0]])  # derived: R, from no receiver noise to nulls


class MeterResponse(NamedTuple):
    lag: int = 0
    """d, in readings."""
    memory: float = 0.0
    """a."""


IDEAL = MeterResponse()
# derived: most meters are ideal. The rest lag or average, and mostly by little
USUAL_METERS = {IDEAL: 0.94, MeterResponse(lag=1): 0.02, MeterResponse(memory=0.45): 0.02}
RARE_METERS = [MeterResponse(lag=lag) for lag in (2, 3)]
RARE_METERS += [MeterResponse(memory=memory) for memory in (0.7, 0.85)]
METER_PRIORS = USUAL_METERS | dict.fromkeys(RARE_METERS, (1 - sum(USUAL_METERS.values())) / 4)


class FaultHypothesis(NamedTuple):
    meter: MeterResponse = IDEAL
    outliers: frozenset[int] = frozenset()
    """The slots whose readings say nothing of their beams."""
    loses_readings: bool = False
    """Whether "nothing detected" is a lost reading, or else a weak beam."""
    step: tuple[int, float] | None = None
    """From this slot on, the gain is higher by this many dB."""

    @property
    def is_plain(self) -> bool:
        return not self.outliers and self.step is None


class Series(NamedTuple):
    """The readings in the order of their taking."""

    beams: Integers  # (u,), in the order that they were first read
    places: Integers  # (n,): where each slot's beam stands in `beams`
    levels_db: Floats  # (n,): NaN is nothing detected, and inf is over range


class Pooled(NamedTuple):
    """The readings by beam, as one hypothesis has them."""

    counts: Floats  # (u,): 0 where the hypothesis leaves a beam with no reading
    levels_db: Floats  # (u,): their means
    is_silent: Booleans  # (u,): nothing was detected, and the level is a stand-in
    repeats: float
    """Readings beyond each beam's first."""
    scatter_db2: Floats
    """(u,): the sum of the readings' squared distances from their beam's mean."""


def with_shallow_nulls(levels_db: Floats) -> Floats:
    """Close any very wide gap between the levels, by raising all that lie under it.

    A source exactly on one beam puts the others in nulls, which may be of any depth. That depth
    says nothing of the link, but no model would expect it, and the peak would pass for an outlier.
    """
    ranked_db = np.sort(levels_db[np.isfinite(levels_db)])
    excess_db = np.diff(ranked_db) - WIDEST_GAP_DB
    raised_db = levels_db
    for gap in np.flatnonzero(excess_db > 0):
        raised_db = raised_db + excess_db[gap] * (levels_db <= ranked_db[gap])
    return raised_db


def explain(
    hypothesis: FaultHypothesis,
    series: Series,
    rate_prior: tuple[float, float] = OUTLIER_RATE_PRIOR,
) -> tuple[Pooled, float] | None:
    """The levels by beam, and ln P(hypothesis) + ln p(readings | them). None if none is left."""
    lag, memory = hypothesis.meter
    levels_db = series.levels_db
    is_detected = ~np.isnan(levels_db)
    is_trusted = np.ones(len(levels_db), dtype=bool)
    is_trusted[list(hypothesis.outliers)] = False
    is_trusted[:lag] = False  # these are of whatever beam was set before we came
    if hypothesis.step:
        slot, step_db = hypothesis.step
        levels_db = np.concatenate([levels_db[:slot], levels_db[slot:] - step_db])
    if memory:
        previous_db = np.concatenate([[np.nan], levels_db[:-1]])
        is_trusted &= np.isfinite(previous_db) | ~is_detected
        carried_db = memory * np.where(is_trusted & is_detected, previous_db, 0)
        levels_db = (levels_db - carried_db) / (1 - memory)
    places = series.places[np.maximum(np.arange(len(levels_db)) - lag, 0)] if lag else series.places

    is_used = is_trusted & is_detected
    if not is_used.any():
        return None
    is_missing = is_trusted & ~is_detected
    silent_places = places[:0] if hypothesis.loses_readings else places[is_missing]
    pooled = _pooled(places[is_used], levels_db[is_used], silent_places, len(series.beams))

    detected, used = int(np.count_nonzero(is_detected)), int(np.count_nonzero(is_used))
    lost = len(levels_db) - detected - int(np.count_nonzero(pooled.is_silent[silent_places]))
    outliers = sorted(slot for slot in hypothesis.outliers if is_detected[slot])
    log_probability = (
        math.log(METER_PRIORS[hypothesis.meter])
        - used * math.log(1 - memory)  # the Jacobian of undoing the average
        - (detected - used + 1) * math.log(OUTLIER_RANGE_DB)  # the overall level too may be any
        + _log_bursts(outliers, series.levels_db, detected, rate_prior)
        + _log_beta_binomial(lost, detected, LOSS_RATE_PRIOR)
        + np.count_nonzero(pooled.is_silent) * math.log(SILENT_RANGE_DB)
        + _log_scatter(pooled)
        + (math.log(STEP_PRIOR) if hypothesis.step else 0)
    )
    return pooled, float(log_probability)


def _pooled(places: Integers, levels_db: Floats, silent_places: Integers, beams: int) -> Pooled:
    """Over range and nothing detected get stand-ins, just outside the real levels."""
    if levels_db.max() == np.inf:
        top_db = max(levels_db[levels_db < np.inf].tolist(), default=0.0)
        levels_db = np.minimum(levels_db, top_db + BEYOND_RANGE_DB)
    counts = np.bincount(places, minlength=beams).astype(float)
    means_db = np.bincount(places, levels_db, beams) / np.maximum(counts, 1)
    scatter_db2 = np.bincount(places, (levels_db - means_db[places]) ** 2, beams).astype(float)
    repeats = len(places) - int(np.count_nonzero(counts))
    is_silent = np.zeros(beams, dtype=bool)
    if len(silent_places):
        is_silent[silent_places] = counts[silent_places] == 0
        counts[is_silent] = 1
        means_db[is_silent] = levels_db.min() - BEYOND_RANGE_DB
    return Pooled(counts, means_db, is_silent, repeats, scatter_db2)


def _log_bursts(
    outliers: list[int], levels_db: Floats, readings: int, rate_prior: tuple[float, float]
) -> float:
    """A Markov chain: an outlier is often followed by another, which is then often near it."""
    starts, total = 0, 0.0
    for index, slot in enumerate(outliers):
        if not index or outliers[index - 1] != slot - 1:
            starts += 1
        else:
            step_db = abs(levels_db[slot].item() - levels_db[slot - 1].item())
            z = step_db / BURST_STEADY_DB if step_db < math.inf else math.inf
            near = math.exp(-z * z / 2) / (BURST_STEADY_DB * math.sqrt(2 * math.pi))
            # Half near and half anywhere, against the flat density that it has paid already.
            total += math.log(BURST_GOES_ON * (near * OUTLIER_RANGE_DB + 1) / 2)
    ended = starts - (outliers[-1:] == [len(levels_db) - 1])
    total += ended * math.log(1 - BURST_GOES_ON)
    return total + _log_beta_binomial(starts, readings - len(outliers), rate_prior)


def _log_beta_binomial(hits: float, misses: float, prior: tuple[float, float]) -> float:
    """Of one sequence, whose rate is unknown: B(a + hits, b + misses) / B(a, b)."""

    def log_beta(a: float, b: float) -> float:
        return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)

    return log_beta(prior[0] + hits, prior[1] + misses) - log_beta(*prior)


def _log_scatter(pooled: Pooled) -> float:
    """Of repeated readings about their beams' means.

    Receiver noise scatters a weak beam most. So a beam of power P has the variance s² (1 + R P₀/P),
    where P₀ is the weakest beam's power. The density is averaged over s and R.
    """
    if not pooled.repeats:
        return 0.0
    is_repeated = pooled.counts > 1
    counts, levels_db = pooled.counts[is_repeated], pooled.levels_db[is_repeated]
    weakest_db = pooled.levels_db[pooled.counts > 0].min()
    factors = 1 + NULL_EXCESSES * 10 ** ((weakest_db - levels_db) / 10)  # (values of R, beams)
    squares_db2 = (pooled.scatter_db2[is_repeated] / factors).sum(axis=1)
    densities = [_log_noise(squares, pooled.repeats) for squares in squares_db2.tolist()]
    total = np.logaddexp.reduce(densities - np.log(factors) @ (counts - 1) / 2)
    return float(total - math.log(len(densities)) - np.log(counts).sum() / 2)


def _log_noise(squares_db2: float, count: float) -> float:
    """Of normal deviations with this sum of squares, and an unknown variance: Cauchy's density."""
    half = (count + 1) / 2
    spread = math.pi * (NOISE_PRIOR_DB**2 + squares_db2)
    return math.lgamma(half) + math.log(NOISE_PRIOR_DB) - half * math.log(spread)


def log_evidence_of_unrelated(levels_db: Floats) -> float:
    """ln p(readings) if the beam makes no difference: a first-order autoregression in time."""
    real_db = levels_db[np.isfinite(levels_db)]
    if (count := len(real_db)) < 3:
        return -math.inf
    centred_db, densities = real_db - real_db.mean(), []
    for memory in (0, 0.5, 0.9):
        innovations_db = centred_db[1:] - memory * centred_db[:-1]
        squares_db2 = innovations_db @ innovations_db + (1 - memory**2) * centred_db[0] ** 2
        densities.append(_log_noise(float(squares_db2), count - 1))
    mean_density = float(np.logaddexp.reduce(densities)) - math.log(len(densities))
    undetected = _log_beta_binomial(len(levels_db) - count, count, (1, 1))
    return mean_density - math.log(math.sqrt(count) * OUTLIER_RANGE_DB) + undetected
