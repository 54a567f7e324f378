"""Sequential Halving, which assumes nothing about the pattern."""

import math

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import Probing, averager, read_each
from hil.policies.needs import Needs


def halving(
    codebook: Codebook, budget: int, rng: np.random.Generator, average: str = "db"
) -> Probing:
    mean = averager(average)
    rounds = _rounds(codebook.beams)
    survivors = list(range(codebook.beams))
    for _ in range(rounds):
        count = budget // (len(survivors) * rounds)
        levels = yield from read_each(survivors, count, mean, survivors)
        ranks = sorted(range(len(levels)), key=levels.__getitem__, reverse=True)  # ties keep order
        survivors = sorted(survivors[rank] for rank in ranks[: math.ceil(len(ranks) / 2)])
    return survivors[0]


def halving_needs(codebook: Codebook) -> Needs:
    return Needs(codebook.beams * _rounds(codebook.beams))


def _rounds(beams: int) -> int:
    return max(1, math.ceil(math.log2(beams)))
