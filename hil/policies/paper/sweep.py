"""The baseline that labs use: read every beam, or an even grid if the budget is short."""

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import Probing, averager, read_each, strongest


def sweep(
    codebook: Codebook, budget: int, rng: np.random.Generator, average: str = "db"
) -> Probing:
    beams = even_grid(codebook.beams, min(budget, codebook.beams))
    levels = yield from read_each(beams, budget // len(beams), averager(average))
    return strongest(beams, levels)


def even_grid(beams: int, points: int) -> list[int]:
    """The middle beam of each of `points` equal parts."""
    return [(2 * point + 1) * beams // (2 * points) for point in range(points)]
