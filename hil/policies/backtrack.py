"""UB3 with backtracking: a quick UB3, then the beams that it dropped, then duels."""

from collections.abc import Generator

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats, Integers
from hil.policies import ub3
from hil.policies.base import Probe, Search, require_budget
from hil.policies.duel import next_duel
from hil.policies.tally import Tally

UB3_SHARE = 0.25
# What a beam's distance from any reading is worth, beside a level that runs from 0 to 1.
GAP_BONUS = 0.15
# Once most beams are read on a short budget, the best of them need settling more than the rest.
DUEL_SHARE = 0.25
NOISY_FROM_DB = 0.3


def ub3_backtrack(codebook: Codebook, budget: int, rng: np.random.Generator) -> Search:
    beams, least = codebook.beams, ub3.least_budget(codebook.beams)
    require_budget("ub3-backtrack", beams, budget, least)
    tally = Tally(beams)
    first_budget = max(least, min(int(UB3_SHARE * budget), budget - beams))
    yield from _keeping_readings(ub3.ub3(codebook, first_budget, rng), tally)
    while left := budget - int(tally.reads.sum()):
        unread = np.flatnonzero(tally.reads == 0)
        noisy_and_short = tally.noise_db > NOISY_FROM_DB and left < len(unread)
        if len(unread) and not (noisy_and_short and left <= DUEL_SHARE * (budget - first_budget)):
            probe = Probe(_most_promising(unread, tally), 1, unread.tolist())
        else:
            probe = next_duel(tally, left)
        tally.add(probe, (yield probe))
    return tally.leader


def _keeping_readings(search: Search, tally: Tally) -> Generator[Probe, Floats, None]:
    """Run another policy, and pool what it reads."""
    probe = next(search)
    while True:
        readings = yield probe
        tally.add(probe, readings)
        try:
            probe = search.send(readings)
        except StopIteration:
            return


def _most_promising(unread: Integers, tally: Tally) -> int:
    """The unread beam that lies beside strong readings, or in a wide gap."""
    read = np.flatnonzero(tally.reads)
    levels = tally.relative_db[read]
    detected = levels[np.isfinite(levels)]
    floor, span = (detected.min(), np.ptp(detected) or 1) if len(detected) else (0, 1)
    heights = np.maximum((levels - floor) / span, 0)
    # UB3 has read both ends, so each unread beam lies between two read ones.
    after = np.searchsorted(read, unread)
    gaps = np.minimum(unread - read[after - 1], read[after] - unread)
    nearby = np.maximum(heights[after - 1], heights[after])
    return int(unread[np.argmax(nearby + GAP_BONUS * gaps)])
