"""`hil.Follower` on measured sweeps of moving sources, one update for each. It needs UB3_TRACES."""

import numpy as np
from links import ANGLES_DEG, DEEPSENSE, UCLA, print_rows, sweeps_db

import hil
from hil.analysis.scoring import loss_db

UPDATES, BUDGET = 1000, 16
WIDE, NARROW = (16, 0.5), (36, 0.57)  # elements, and their spacing in wavelengths
CASES = {
    "DeepSense scenario 1, slow cars": ("deepsense/scenario1*pwr*", DEEPSENSE, WIDE),
    "Scenario 3, a weak signal": ("deepsense/scenario3*pwr*", DEEPSENSE, WIDE),
    "Scenario 9, fast cars": ("deepsense/scenario9*pwr*", DEEPSENSE, WIDE),
    "Scenario 9, no geometry": ("deepsense/scenario9*pwr*", DEEPSENSE, None),
    "Scenario 7, fast and faint": ("moving/scenario7*pwr*", DEEPSENSE, WIDE),
    "UCLA line of sight": ("ucla-los/*_dft.csv", UCLA, NARROW),
    "UCLA line of sight, no geometry": ("ucla-los/*_dft.csv", UCLA, None),
    "UCLA, a reflection": ("ucla-multipath/nlos4*", UCLA, NARROW),
    "UCLA, rival paths": ("ucla-multipath/nlos6*", UCLA, NARROW),
    "UCLA, another day*": ("ucla-next-day/*_dft.csv", UCLA, NARROW),
}


def row(name, updates):
    pattern, options, geometry = CASES[name]
    truths_db = sweeps_db(pattern, **options)[:updates]
    codebook = hil.Codebook.from_angles(ANGLES_DEG, *geometry) if geometry else len(ANGLES_DEG)
    follower = hil.Follower(codebook, budget=BUDGET)
    results = [follower.update(truth_db.__getitem__) for truth_db in truths_db]
    lost_db = np.array(list(map(loss_db, truths_db, [result.beam for result in results])))
    warned = np.array([bool(result.warnings) for result in results])
    readings = np.mean([result.readings for result in results])
    stated = np.mean([result.confidence or 0 for result in results])
    shares = np.mean(lost_db <= 1), stated, np.mean(~warned & (lost_db > 3))
    return name, f"{readings:.1f}", *(f"{share:.1%}" for share in shares)


if __name__ == "__main__":
    print_rows(row, [(name, UPDATES) for name in CASES])
