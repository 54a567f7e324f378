"""How often each policy ends within 1 dB of the best beam."""

import numpy as np
from links import BUDGETS, print_rows, searches

import hil

POLICIES = ["ub3", "ub3-backtrack", "guided", "sweep"]


def success(name, budget, policy):
    try:
        return f"{np.mean(searches(name, budget, policy)[1] <= 1):.1%}"
    except hil.UsageError:
        return "refuses"


def row(name, budget):
    return name, budget, *(success(name, budget, policy) for policy in POLICIES)


if __name__ == "__main__":
    print_rows(row, [(name, budget) for name, budgets in BUDGETS.items() for budget in budgets])
