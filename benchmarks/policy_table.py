"""How often each policy ends within 1 dB of the best beam, and how far `guided` can be trusted."""

import numpy as np
from links import BUDGETS, print_rows, searches

import hil

RIVALS = ["ub3", "ub3-backtrack", "sweep", "coarse-fine", "auto"]


def success(name, budget, policy):
    try:
        return f"{np.mean(searches(name, budget, policy)[1] <= 1):.0%}"
    except hil.UsageError:
        return "–"


def row(name, budget):
    results, lost_db = searches(name, budget, "guided")
    warned = np.array([bool(result.warnings) for result in results])
    stated = [result.confidence for result in results]
    shares = lost_db <= 1, stated, ~warned & (lost_db > 3), warned & (lost_db <= 1)
    rivals = (success(name, budget, policy) for policy in RIVALS)
    return name, budget, *rivals, *(f"{np.mean(share):.0%}" for share in shares)


if __name__ == "__main__":
    print_rows(row, [(name, budget) for name, budgets in BUDGETS.items() for budget in budgets])
