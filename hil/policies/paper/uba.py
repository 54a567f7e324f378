"""Unimodal Beam Alignment, which is OSUB: climb from the leader, and lose little on the way."""

import math
from collections import Counter

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import Probe, Probing
from hil.policies.layout import layout_of

LEADER_READ_EVERY = 3  # derived: OSUB's, for two neighbours


def uba(
    codebook: Codebook, budget: int, rng: np.random.Generator, noise_db: float = 2.0
) -> Probing:
    """The first even pass is ours: a climb from just anywhere would end on a side lobe."""
    layout, turns = layout_of(codebook), Counter[int]()
    first = layout.spread(min(codebook.beams, max(budget // 2, 1)))
    reads, detections, sums_db = np.zeros((3, codebook.beams))
    means_db = np.full(codebook.beams, -np.inf)  # OSUB's plain means, outliers and all
    for slot in range(budget):
        beam = first[slot] if slot < len(first) else int(means_db.argmax())
        turns[beam] += slot >= len(first)
        if slot >= len(first) and turns[beam] % LEADER_READ_EVERY != 1:
            near = np.append(beam, layout.beside(beam))
            margins_db = noise_db * np.sqrt(2 * math.log(turns[beam]) / np.maximum(reads[near], 1))
            beam = int(near[np.where(reads[near], means_db[near] + margins_db, np.inf).argmax()])
        (level_db,) = (yield Probe(beam)).tolist()
        reads[beam] += 1
        if not math.isnan(level_db):
            detections[beam] += 1
            sums_db[beam] += level_db
            means_db[beam] = sums_db[beam] / detections[beam]
    return int(means_db.argmax())
