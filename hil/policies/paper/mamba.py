"""MAMBA: Thompson sampling that forgets old readings at a fixed rate."""

import math

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import Probe, Probing

# tuned: so that reading forgotten beams costs the same share of any codebook
MEMORY_SLOTS_PER_BEAM = 2
FORGOTTEN = 1e-12  # cap: the least weight


def mamba(
    codebook: Codebook, budget: int, rng: np.random.Generator, noise_db: float = 2.0
) -> Probing:
    """Each beam's level has a normal belief, which widens as its readings lose their weight."""
    kept = math.exp(-1 / (MEMORY_SLOTS_PER_BEAM * codebook.beams))
    means_db, weights = np.full(codebook.beams, -np.inf), np.zeros(codebook.beams)
    unread = rng.permutation(codebook.beams).tolist()
    for _ in range(budget):
        weights *= kept
        spread_db = noise_db / np.sqrt(weights + FORGOTTEN)
        floor_db = min(means_db.min(where=np.isfinite(means_db), initial=np.inf), 1e6)
        drawn_db = np.maximum(means_db, floor_db) + spread_db * rng.standard_normal(len(weights))
        beam = unread.pop() if unread else int(drawn_db.argmax())
        (level_db,) = (yield Probe(beam)).tolist()
        weights[beam] += 1
        if math.isfinite(level_db) and math.isfinite(means_db[beam]):
            means_db[beam] += (level_db - means_db[beam]) / weights[beam]
        else:
            means_db[beam] = -np.inf if math.isnan(level_db) else level_db
    return int(means_db.argmax())
