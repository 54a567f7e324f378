"""The pursuit as a tracker: the data slots' own level says when it must look round."""

import math

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import WATCH_SLOTS, InUse, Probe, Tracker, mean_db
from hil.policies.follow.pursuit import Pursuit
from hil.policies.guided.prior import Prior

SLOTS_PER_UPDATE = 200  # sets the range of speeds that the motion's filters cover
PATIENCE, MOST_PATIENCE = 3, 12  # after a vain search it waits for this many times its cost
IS_BACK_BY_DB = 8.0  # a rise that ends the wait. The mean of noise alone scatters by 2 dB


def following(
    codebook: Codebook, budget: int, rng: np.random.Generator, prior: Prior | None = None
) -> Tracker:
    pursuit = Pursuit(codebook, prior)
    answer = yield from pursuit.update(budget)
    wait_slots, patience, lost_at_db = 0, PATIENCE, math.inf
    while True:
        probe, searches, looked = Probe(answer.beam, WATCH_SLOTS), pursuit.searches, pursuit.spent
        readings = yield InUse(probe, answer.doubts)
        wait_slots -= WATCH_SLOTS
        if mean_db(readings) > lost_at_db + IS_BACK_BY_DB:
            wait_slots, lost_at_db = 0, math.inf
        time = (WATCH_SLOTS + looked) / SLOTS_PER_UPDATE
        answer = yield from pursuit.update(budget, time, (probe, readings), wait_slots <= 0)
        if not answer.doubts:
            wait_slots, patience, lost_at_db = 0, PATIENCE, math.inf
        elif pursuit.searches > searches:
            wait_slots, patience = patience * pursuit.spent, min(2 * patience, MOST_PATIENCE)
            lost_at_db = mean_db(readings)
