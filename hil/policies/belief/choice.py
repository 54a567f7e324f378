"""The choice of the next beam: the one whose reading promises to gain the most."""

import numpy as np

from drivers.support.numpy_types import Singles
from hil.policies.belief.belief import Belief
from hil.policies.belief.forecast import Forecast, told_apart

LOGISTIC_SCALE = 1.7  # derived: a logistic curve of scale σ / 1.7 is closest to the normal one
OPTIMISM = 3.0  # tuned: real peaks stand further over their neighbours than a Gaussian expects
AT_AN_END = 0.5  # tuned: end beams are often dead, which would hide a peak just inside them
AT_AN_END_IN_A_LOOK = 0.2  # tuned: the follower has too few readings to recover from a dead one


def next_beam(belief: Belief, leader: int) -> int:
    """The largest expected improvement on the leader, plus what tells measured templates apart."""
    forecast, (beams, places, _) = belief.forecast, belief.series
    lag = belief.best.hypothesis.meter.lag
    awaited = beams[places[len(places) - lag :]]
    is_read = belief.by_beam(belief.best.link.pooled.counts > 0)  # (K,)
    is_read[awaited] = True
    # The variance that one more reading would remove: (R, K)
    learnt_db2 = np.square(forecast.variance_db2) / (forecast.variance_db2 + forecast.noise_db2)
    learnt_db2 *= np.where(is_read, np.float32(1), np.float32(OPTIMISM))
    value_db = expected_improvement_db(forecast, learnt_db2, leader)
    if belief.reliance:
        value_db += OPTIMISM * belief.reliance * regret_spared_db(forecast) * ~is_read
    at_an_end = AT_AN_END_IN_A_LOOK if belief.has_memory else AT_AN_END
    value_db[belief.layout.needless_ends(forecast.expected_db)] *= at_an_end
    value_db[[leader, *awaited]] = -1
    rival = int(value_db.argmax())
    beam = _less_known(leader, rival, forecast, learnt_db2) if is_read[rival] else rival
    if beam != beams[places[-1]]:
        return beam
    # Twice in a row, a beam reads alike even if the meter is at fault. So read another between.
    others_db = np.where(is_read, forecast.expected_db, -np.inf)
    others_db[beam] = -np.inf
    return int(others_db.argmax())


def _less_known(leader: int, rival: int, forecast: Forecast, learnt_db2: Singles) -> int:
    """The components' disagreement counts too."""
    pair = [leader, rival]
    disagreement_db2 = np.square(forecast.level_db[:, pair] - forecast.expected_db[pair])
    leader_db2, rival_db2 = forecast.weights @ (learnt_db2[:, pair] + disagreement_db2)
    return leader if leader_db2 > rival_db2 else rival


def expected_improvement_db(forecast: Forecast, learnt_db2: Singles, leader: int) -> Singles:
    """For a logistic gap with mean μ and scale s: E[max(gap, 0)] = s ln(1 + exp(μ / s)). (K,)"""
    ahead_db = forecast.level_db - forecast.level_db[:, leader, None]
    scale_db = np.sqrt(learnt_db2 + learnt_db2[:, leader, None]) / LOGISTIC_SCALE
    ratio = (ahead_db / scale_db).clip(-60, 60)  # within single precision
    gain_db: Singles = scale_db * np.log1p(np.exp(ratio))
    return forecast.weights @ gain_db


def regret_spared_db(forecast: Forecast) -> Singles:
    """What a reading would spare us, by ruling out components that want another beam. (K,)"""
    weights, level_db, variance_db2, noise_db2 = forecast
    wanted = level_db.argmax(axis=1)  # (R,)
    regret_db = level_db.max(axis=1)[:, None] - level_db[:, wanted]  # if row is true, column chosen
    return told_apart(np.outer(weights, weights) * regret_db, level_db, variance_db2 + noise_db2)
