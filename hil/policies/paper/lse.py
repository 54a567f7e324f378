"""Line Search Elimination as UB3's authors ran it: UB3's windows, with equal phases."""

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import Probing, averager, read_each, strongest
from hil.policies.needs import Needs
from hil.policies.paper.ub3 import FINALISTS, PROBES_PER_PHASE, narrow, phases


def lse(codebook: Codebook, budget: int, rng: np.random.Generator, average: str = "db") -> Probing:
    mean, shares = averager(average), phases(codebook.beams) + 1
    counts = [budget // (PROBES_PER_PHASE * shares)] * (shares - 1)
    window, _ = yield from narrow(codebook.beams, counts, mean)
    levels = yield from read_each(window, budget // (FINALISTS * shares), mean, window)
    return strongest(window, levels)


def lse_needs(codebook: Codebook) -> Needs:
    return Needs(PROBES_PER_PHASE * (phases(codebook.beams) + 1))
