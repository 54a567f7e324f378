"""Sequential Halving, which assumes nothing about the pattern."""

import math

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import Search, averager, read_each, require_budget


def halving(
    codebook: Codebook, budget: int, rng: np.random.Generator, average: str = "db"
) -> Search:
    mean, rounds = averager(average), max(1, math.ceil(math.log2(codebook.beams)))
    require_budget("halving", codebook.beams, budget, codebook.beams * rounds)
    survivors = list(range(codebook.beams))
    for _ in range(rounds):
        count = budget // (len(survivors) * rounds)
        levels = yield from read_each(survivors, count, mean, survivors)
        ranks = sorted(range(len(levels)), key=levels.__getitem__, reverse=True)  # ties keep order
        survivors = sorted(survivors[rank] for rank in ranks[: math.ceil(len(ranks) / 2)])
    return survivors[0]
