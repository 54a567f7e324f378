"""The share of searches that end within 1 dB, on three of 3GPP's clustered delay lines."""

import sys

import hil

TRIALS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
POLICIES = ["auto", "guided", "ub3", "coarse-fine", "bisect", "hosub", "random", "sweep"]
MODELS = ["cdl-a", "cdl-c", "cdl-d"]
BUDGETS = [24, 100]
LINK = {"elements": 64, "beams": 128, "snr_db": 10, "shadowing_db": 0.5}

if __name__ == "__main__":
    cells = {
        (row.policy, model, row.budget): f"{row.within_1db_rate:.0%}"
        for model in MODELS
        for row in hil.bench(POLICIES, BUDGETS, channel_model=model, trials=TRIALS, **LINK).results
    }
    columns = [(model, budget) for budget in BUDGETS for model in MODELS]
    print("| Policy | " + " | ".join(f"{m.upper()}, {budget}" for m, budget in columns) + " |")
    print("|" + "---|" * (len(columns) + 1))
    for policy in POLICIES:
        figures = (cells.get((policy, *column), "too few") for column in columns)
        print(f"| `{policy}` | " + " | ".join(figures) + " |")
