"""The choice of the next beam: the one whose reading is likeliest to change the answer."""

import numpy as np

from hil.policies.guided.belief import Forecast
from hil.policies.guided.patterns import Singles
from hil.policies.tally import Tally

LOGISTIC_SCALE = 1.7  # makes the logistic curve match the normal distribution's
LARGEST_EXPONENT = 60  # keeps exp within single precision
# A deep null's level is very uncertain, but nothing rides on how deep it is.
MOST_LEARNT_DB2 = 2.0
# Of two beams that would both beat the leader, the one further ahead saves climbing.
PER_DB_AHEAD = 0.5
# Real lobes are lopsided, so the leader's own neighbours are worth a look, whatever the model says.
UNREAD_NEIGHBOUR = 0.1
# The end of a codebook is often weak or dead, and would then wrongly clear the beams beside it.
END_BEAM_DISCOUNT = 0.8


def chance_of_beating(forecast: Forecast, leader: int, by_db: float = 0.0) -> Singles:
    """Under each hypothesis, the probability that each beam is truly stronger than the leader."""
    behind_db = (forecast.level_db[:, leader, None] + by_db) - forecast.level_db
    errors = behind_db / np.sqrt(forecast.variance + forecast.variance[:, leader, None])
    chance: Singles = 1 / (1 + np.exp(np.minimum(LOGISTIC_SCALE * errors, LARGEST_EXPONENT)))
    return chance


def next_beam(
    forecast: Forecast, leader: int, promise: Singles, tally: Tally, wraps: bool, unread_only: bool
) -> int:
    # The variance that one more reading would remove.
    learnt = forecast.variance**2 / (forecast.variance + forecast.noise)
    stake_db = np.sqrt(np.minimum(learnt + learnt[:, leader, None], MOST_LEARNT_DB2))
    value = (chance_of_beating(forecast, leader) * stake_db).sum(axis=0) / len(learnt) + promise
    expected_db = forecast.level_db.sum(axis=0) / len(learnt)
    value += PER_DB_AHEAD * np.maximum(expected_db - expected_db[leader], 0)
    if not wraps:
        value[0] *= END_BEAM_DISCOUNT
        value[-1] *= END_BEAM_DISCOUNT
    for neighbour in (leader - 1, leader + 1):
        if (wraps or 0 <= neighbour < len(value)) and not tally.reads[neighbour % len(value)]:
            value[neighbour % len(value)] += UNREAD_NEIGHBOUR
    value[leader] = -1
    if unread_only:
        value[tally.reads > 0] = -1
    rival = int(value.argmax())
    leader_is_less_known = learnt[:, leader].sum() > learnt[:, rival].sum()
    return leader if tally.reads[rival] and leader_is_less_known else rival
