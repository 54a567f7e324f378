"""The pursuit as a tracker: the data slots' own level says when it must look round."""

import math
from collections import deque

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.policies.base import WATCH_SLOTS, InUse, Probe, Tracker, mean_db
from hil.policies.follow.pursuit import Pursuit
from hil.policies.guided.prior import Prior

SLOTS_PER_UPDATE = 200  # sets the range of speeds that the motion's filters cover
PATIENCE, MOST_PATIENCE = 3, 12  # after a vain search it waits for this many times its cost
IS_BACK_BY_DB = 8.0  # a rise that ends the wait. The mean of noise alone scatters by 2 dB
REST_BLOCKS = 3  # after a look that changed nothing
SUNK_BY_DB, SUNK_BY_ERRORS, BLOCKS_AVERAGED = 0.7, 3.5, 4


class _Watch:
    """The level in use, against the highest that it has been since the last look round."""

    def __init__(self) -> None:
        self._beam, self._top_db = -1, -math.inf
        self._recent: deque[Floats] = deque(maxlen=BLOCKS_AVERAGED)

    def has_sunk(self, beam: int, readings: Floats) -> bool:
        if beam != self._beam:
            self._beam, self._top_db = beam, -math.inf
            self._recent.clear()
        self._recent.append(readings[np.isfinite(readings)])
        levels_db = np.concatenate(self._recent)
        if len(levels_db) <= WATCH_SLOTS:
            return False
        level_db, error_db = levels_db.mean(), levels_db.std() / math.sqrt(len(levels_db))
        self._top_db = max(self._top_db, level_db)
        if has_sunk := level_db < self._top_db - max(SUNK_BY_DB, SUNK_BY_ERRORS * error_db):
            self._top_db = level_db
        return bool(has_sunk)


def following(
    codebook: Codebook, budget: int, rng: np.random.Generator, prior: Prior | None = None
) -> Tracker:
    pursuit, watch = Pursuit(codebook, prior), _Watch()
    answer = yield from pursuit.update(budget)
    wait_slots, patience, lost_at_db = 0, PATIENCE, math.inf
    rest_blocks = 0
    while True:
        probe, searches, looked = Probe(answer.beam, WATCH_SLOTS), pursuit.searches, pursuit.spent
        readings = yield InUse(probe, answer.doubts)
        wait_slots -= WATCH_SLOTS
        if mean_db(readings) > lost_at_db + IS_BACK_BY_DB:
            wait_slots, lost_at_db = 0, math.inf
        time = (WATCH_SLOTS + looked) / SLOTS_PER_UPDATE
        has_sunk = watch.has_sunk(probe.beam, readings) and not answer.doubts
        rests = rest_blocks > 0 and not (has_sunk or answer.doubts)
        most, may_search = (0, False) if rests else (budget, wait_slots <= 0)
        answer = yield from pursuit.update(most, time, (probe, readings), may_search, has_sunk)
        was_in_vain = pursuit.spent > 1 and answer.beam == probe.beam
        rest_blocks = REST_BLOCKS if was_in_vain else rest_blocks - 1
        if not answer.doubts:
            wait_slots, patience, lost_at_db = 0, PATIENCE, math.inf
        elif pursuit.searches > searches:
            wait_slots, patience = patience * pursuit.spent, min(2 * patience, MOST_PATIENCE)
            lost_at_db = mean_db(readings)
