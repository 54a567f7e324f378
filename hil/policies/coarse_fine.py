"""The search that a lab would write: an even grid, and then the leader's nearest unread beams."""

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import Probe, Probing, mean_db
from hil.policies.layout import layout_of


def coarse_fine(codebook: Codebook, budget: int, rng: np.random.Generator) -> Probing:
    """The grid takes two thirds of the budget. No beam is read twice."""
    layout = layout_of(codebook)
    grid = layout.spread(min(codebook.beams, max(budget * 2 // 3, 1)))
    levels_db, is_unread = np.full(codebook.beams, -np.inf), np.ones(codebook.beams, dtype=bool)
    for slot in range(min(budget, codebook.beams)):
        if slot < len(grid):
            beam = grid[slot]
        else:
            apart = layout.apart(int(levels_db.argmax()))
            beam = int(np.where(is_unread, apart, np.inf).argmin())
        levels_db[beam], is_unread[beam] = mean_db((yield Probe(beam))), False
    return int(levels_db.argmax())
