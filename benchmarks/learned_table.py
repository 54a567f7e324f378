"""How well `learned` carries earlier sweeps over to another day or place. It needs UB3_TRACES."""

import numpy as np
from links import DEEPSENSE, TRIALS, UCLA, print_rows, sweeps_db

import hil
from hil.analysis.scoring import loss_db

LINE_OF_SIGHT, STREET = "ucla-los/*_dft.csv", "deepsense/scenario1*pwr*"
# The earlier sweeps, the sweeps to search, their options, and the budgets.
CASES = {
    "UCLA, on another day": (LINE_OF_SIGHT, "ucla-next-day/*_dft.csv", UCLA, [6, 8]),
    "UCLA, with a reflection": (LINE_OF_SIGHT, "ucla-multipath/nlos4*", UCLA, [8, 12]),
    "DeepSense, in another street": (STREET, "deepsense/scenario9*pwr*", DEEPSENSE, [8, 12]),
}


def row(name, budget):
    earlier, later, options, _ = CASES[name]
    prior, rows = sweeps_db(earlier, **options), sweeps_db(later, **options)
    truths_db = rows[np.arange(TRIALS) * len(rows) // TRIALS]

    def success(policy, **extra):
        lost_db = []
        for seed, truth_db in enumerate(truths_db):
            measure, beams = truth_db.__getitem__, len(truth_db)
            result = hil.find_beam(measure, beams, budget, policy, seed, **extra)
            lost_db.append(loss_db(truth_db, result.beam))
        return f"{np.mean(np.array(lost_db) <= 1):.0%}"

    return name, budget, success("learned", prior=prior), success("guided"), success("coarse-fine")


if __name__ == "__main__":
    print_rows(row, [(name, budget) for name, case in CASES.items() for budget in case[-1]])
