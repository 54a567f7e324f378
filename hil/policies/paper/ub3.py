"""UB3: narrow a window round a single peak. docs/policies.md says where we mend the paper."""

from collections.abc import Generator, Sequence
from functools import cache

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.policies.base import Average, Probe, Probing, averager, read_each, strongest
from hil.policies.needs import Needs

PROBES_PER_PHASE = 4  # derived: the paper's
FINALISTS = 3  # derived: the paper's


def ub3(codebook: Codebook, budget: int, rng: np.random.Generator, average: str = "db") -> Probing:
    mean = averager(average)
    window, spent = yield from narrow(codebook.beams, schedule(codebook.beams, budget), mean)
    levels = yield from read_each(window, (budget - spent) // len(window), mean, window)
    return strongest(window, levels)


def ub3_needs(codebook: Codebook) -> Needs:
    """On two axes it searches each of them."""
    return Needs(sum(least_budget(line.beams) for line in codebook.axes or [codebook]))


def narrow(
    beams: int, counts: Sequence[int], mean: Average
) -> Generator[Probe, Floats, tuple[range, int]]:
    """Drop a third of the window in each phase. Return what is left, and the readings spent."""
    low, high, spent = 0, beams - 1, 0
    for count in counts:
        window = range(low, high + 1)
        if len(window) <= FINALISTS:
            break
        a, b = inner_probes(low, high)
        levels = yield from read_each((low, a, b, high), count, mean, window)
        spent += PROBES_PER_PHASE * count
        if max(levels[:2]) >= max(levels[2:]):
            high = b
        else:
            low = a
    return range(low, high + 1), spent


def inner_probes(low: int, high: int) -> tuple[int, int]:
    """Two distinct beams, at the thirds of the window."""
    width = high - low
    a = low + (width + 2) // 3
    return a, max(low + 2 * width // 3, a + 1)


@cache
def phases(beams: int) -> int:
    """The most phases that narrowing can take: the paper's L."""
    if beams <= FINALISTS:
        return 0
    a, b = inner_probes(0, beams - 1)
    return 1 + max(phases(b + 1), phases(beams - a))


def least_budget(beams: int) -> int:
    return PROBES_PER_PHASE * phases(beams) + min(beams, FINALISTS)


def schedule(beams: int, budget: int) -> list[int]:
    """Readings per probe in each phase. Later phases get more, since their beams are closer."""
    last, left, counts = phases(beams), budget, []
    for phase in range(1, last + 1):
        power = last - 1 if phase <= 2 else last + 2 - phase
        planned = budget * 2**power // (8 * 3**power)
        held_back = PROBES_PER_PHASE * (last - phase) + FINALISTS
        counts.append(max(1, min(planned, (left - held_back) // PROBES_PER_PHASE)))
        left -= PROBES_PER_PHASE * counts[-1]
    return counts
