"""Unimodal Beam Alignment, which is OSUB: climb from the leader, and lose little on the way."""

import math
from collections import Counter

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import check_range
from hil.policies.base import Probe, Search
from hil.policies.layout import layout_of
from hil.policies.tally import Tally

LEADER_READ_EVERY = 3  # derived: OSUB's, for two neighbours


def uba(codebook: Codebook, budget: int, rng: np.random.Generator, noise_db: float = 2.0) -> Search:
    """The first even pass is ours: a climb from just anywhere would end on a side lobe."""
    check_range("noise_db", noise_db, 0, 100)
    layout, tally = layout_of(codebook), Tally(codebook.beams)
    first = layout.spread(min(codebook.beams, max(budget // 2, 1)))
    for beam in first:
        tally.add(Probe(beam), (yield Probe(beam)))
    turns: Counter[int] = Counter()
    for _ in range(budget - len(first)):
        beam = leader = tally.leader
        turns[leader] += 1
        if turns[leader] % LEADER_READ_EVERY != 1:
            near = np.append(leader, layout.beside(leader))
            reads = tally.reads[near]
            bounds_db = noise_db * np.sqrt(2 * math.log(turns[leader]) / np.maximum(reads, 1))
            bounds_db += np.fmax(tally.rss_db[near], -np.inf)
            beam = int(near[np.where(reads, bounds_db, np.inf).argmax()])
        tally.add(Probe(beam), (yield Probe(beam)))
    return tally.leader
