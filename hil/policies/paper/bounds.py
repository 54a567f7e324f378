"""The paper's bounds on the probability of error. Both assume rewards in [0, 1], not dB."""

import math
from collections.abc import Iterable

from drivers.errors import UsageError, check_count, check_range


def error_upper_bound(beams: int, budget: int, gap: float) -> float:
    """Return Theorem 1's bound on UB3's error, for one peak with steps of at least `gap`.

    A value of 1 or more says nothing.
    """
    check_count("beams", beams)
    effort = check_count("budget", budget) * check_range("gap", gap, 0, 1) ** 2
    # The paper's L - 2, which would be negative under 7 beams.
    middle_phases = max(math.log(beams / 3) / math.log(1.5) - 2, 0)
    return 2 * (
        math.exp(-effort / 18)
        + math.exp(-effort * beams / 32)
        + math.exp(-effort * beams / 72)
        + middle_phases * math.exp(-effort / 16)
    )


def error_lower_bound(means: Iterable[float], budget: int) -> float:
    """Return Theorem 3's bound: any policy errs this often, on these means or a close variant.

    The variants move the peak to either neighbour. The theorem leaves open whose complexity
    applies, so we take the weaker bound. Its proof is for Bernoulli means from 1/4 to 1/2.
    """
    checked = [check_range("a mean reward", mean, 0, 1) for mean in means]
    if len(checked) < 2:
        raise UsageError("the lower bound needs at least two means")
    gaps = [max(checked) - mean for mean in checked]

    def beside(beam: int) -> list[int]:
        return [other for other in (beam - 1, beam + 1) if 0 <= other < len(gaps)]

    def complexity(beam: int) -> float:
        sums = [gaps[beam] + gaps[other] for other in beside(beam)]
        return sum(1 / total**2 if total else math.inf for total in sums)

    easiest = min(complexity(beam) for beam in beside(gaps.index(0)))
    return math.exp(-75 * check_count("budget", budget) / easiest) / 6
