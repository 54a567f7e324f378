"""The pursuit as a tracker: the data slots' own level says when it must look round."""

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import WATCH_SLOTS, InUse, Probe, Tracker
from hil.policies.follow.pursuit import Pursuit
from hil.policies.guided.prior import Prior

SLOTS_PER_UPDATE = 200  # sets the range of speeds that the motion's filters cover
PATIENCE, MOST_PATIENCE = 3, 12  # after a vain search it waits for this many times its cost


def following(
    codebook: Codebook, budget: int, rng: np.random.Generator, prior: Prior | None = None
) -> Tracker:
    pursuit = Pursuit(codebook, prior)
    answer = yield from pursuit.update(budget)
    wait_slots, patience = 0, PATIENCE
    while True:
        probe, searches, looked = Probe(answer.beam, WATCH_SLOTS), pursuit.searches, pursuit.spent
        readings = yield InUse(probe, answer.doubts)
        wait_slots -= WATCH_SLOTS
        time = (WATCH_SLOTS + looked) / SLOTS_PER_UPDATE
        answer = yield from pursuit.update(budget, time, (probe, readings), wait_slots <= 0)
        if not answer.doubts:
            wait_slots, patience = 0, PATIENCE
        elif pursuit.searches > searches:
            wait_slots, patience = patience * pursuit.spent, min(2 * patience, MOST_PATIENCE)
