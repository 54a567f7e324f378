"""The confidence that `guided` states, against what it achieves."""

import numpy as np
from links import BENCH, BUDGETS, PAIR, PLANAR, print_rows, searches

import hil

WRONG = hil.Codebook.dft(4, 64)
FURTHER = {
    f"{name}, {snr_db} dB SNR".replace("-", "−"): (link | {"snr_db": snr_db}, 128)
    for name, link in {"8×8 planar": PLANAR, "16×16 pair*": PAIR}.items()
    for snr_db in (40, -5, -8)
} | {"16 elements, declared as 4*": (BENCH | {"told": WRONG}, 32)}
EARLY_BUDGET, WANTED = 200, 0.95


def row(name, link, budget):
    results, lost_db = searches(link, budget, "guided")
    warned = np.array([bool(result.warnings) for result in results])
    shares = [r.confidence for r in results], lost_db <= 1, ~warned & (lost_db > 3)
    early, early_lost_db = searches(link, EARLY_BUDGET, "guided", confidence=WANTED)
    stopped = np.array([result.readings < EARLY_BUDGET for result in early])
    return (
        name,
        budget,
        *(f"{np.mean(share):.1%}" for share in (*shares, warned & (lost_db <= 1))),
        f"{np.mean([result.readings for result in early]):.0f}",
        f"{np.mean(early_lost_db[stopped] <= 1):.1%}" if stopped.any() else "never",
    )


if __name__ == "__main__":
    cases = [(name, name, budgets[0]) for name, budgets in BUDGETS.items()]
    print_rows(row, cases + [(name, *case) for name, case in FURTHER.items()])
