"""Write a policy, and compare it with the others on the same channels."""

import hil


def coarse_then_fine(codebook, budget, rng):
    """Read every fourth beam, and then the neighbours of the strongest."""
    levels = {}
    for beam in range(0, len(codebook), 4):
        levels[beam] = (yield hil.Probe(beam)).mean()
    centre = max(levels, key=lambda beam: levels[beam])
    count = (budget - len(levels)) // 7
    for beam in range(centre - 3, centre + 4):
        levels[beam % len(codebook)] = (yield hil.Probe(beam % len(codebook), count)).mean()
    return max(levels, key=lambda beam: levels[beam])


if __name__ == "__main__":  # worker processes import this file
    comparison = hil.bench([coarse_then_fine, "ub3", "sweep"], [44], beams=[64], trials=200)
    for row in comparison.results:
        print(f"{row.policy:28} within 1 dB in {row.within_1db_rate:.0%}")
