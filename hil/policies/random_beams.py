"""The search that assumes nothing: read beams at random, and keep the strongest."""

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import Probe, Probing, mean_db


def random_beams(codebook: Codebook, budget: int, rng: np.random.Generator) -> Probing:
    """No beam is read again until all have been read. Its readings are then averaged."""
    order = rng.permutation(codebook.beams).tolist()
    readings_db: dict[int, list[float]] = {}
    for slot in range(budget):
        beam = order[slot % codebook.beams]
        readings_db.setdefault(beam, []).extend((yield Probe(beam)))
    return max(readings_db, key=lambda beam: mean_db(np.array(readings_db[beam])))
