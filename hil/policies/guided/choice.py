"""The choice of the next beam: the one whose reading promises to gain the most."""

import numpy as np

from drivers.support.numpy_types import Singles
from hil.policies.evidence import Evidence
from hil.policies.guided.forecast import Forecast
from hil.policies.layout import Layout

LOGISTIC_SCALE = 1.7  # matches the normal distribution, but for the longer tails that we want
LARGEST_EXPONENT = 60  # keeps exp within single precision
OPTIMISM = 3.0  # real peaks stand further over their neighbours than a Gaussian expects
LARGEST_REGRET_DB = 6.0  # one bad miss is much like another
AT_AN_END = 0.5  # the last beam of a line tells of only one side, and is often a weak one


def next_beam(
    forecast: Forecast, leader: int, evidence: Evidence, layout: Layout, unread_only: bool
) -> int:
    """The largest expected improvement on the leader, and, among tried shapes, on our knowledge."""
    level_db, variance, noise, weights, reliance = forecast
    is_read = evidence.reads > 0
    # The variance that one more reading would remove.
    learnt = variance * variance / (variance + noise) * np.where(is_read, 1, np.float32(OPTIMISM))
    spread_db = np.sqrt(learnt + learnt[:, leader, None]) / LOGISTIC_SCALE
    ahead = (level_db - level_db[:, leader, None]) / spread_db
    gain_db = spread_db * np.log1p(np.exp(ahead.clip(-LARGEST_EXPONENT, LARGEST_EXPONENT)))
    value = weights @ gain_db * AT_AN_END**layout.ends
    if reliance:
        value += OPTIMISM * reliance * _telling_apart(forecast) * ~is_read
    value[leader] = -1
    if unread_only:
        value[is_read] = -1
    rival = int(value.argmax())
    leader_is_less_known = weights @ learnt[:, leader] > weights @ learnt[:, rival]
    return leader if is_read[rival] and leader_is_less_known else rival


def _telling_apart(forecast: Forecast) -> Singles:
    """The loss that a reading would spare us, by ruling out accounts that want another beam."""
    level_db, variance, noise, weights, _ = forecast
    wanted = level_db.argmax(axis=1)
    regret_db = np.minimum(level_db.max(axis=1)[:, None] - level_db[:, wanted], LARGEST_REGRET_DB)
    spread = 4 * (variance + noise)
    gaps = np.square(level_db[:, None] - level_db)
    gaps /= spread[:, None] + spread
    overlap = np.exp(-gaps.clip(max=LARGEST_EXPONENT / 2))  # of two normal curves
    stakes = (weights[:, None] * weights * regret_db).ravel()
    spared: Singles = stakes.sum() - stakes @ overlap.reshape(len(stakes), -1)
    return spared
