"""The links that the policies are measured on. Those marked * played no part in any tuning.

The measured ones are included if UB3_TRACES names their folder.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import hil
from hil.analysis.scoring import loss_db

TRIALS = int(os.environ.get("UB3_TRIALS", 200))
FOLDER = os.environ.get("UB3_TRACES")
ANGLES_DEG = np.linspace(-44.8, 43.4, 64)
PHASER = {"elements": 8, "beams": 32, "paths": 2, "phase_error_deg": 10, "gain_error_db": 1}
BENCH = {"elements": 16, "beams": 64, "shadowing_db": 1}
PLANAR, PAIR = {"elements": 8, "rows": 8}, {"elements": 16, "transmit_elements": 16}

SIMULATED = {
    "16 beams": ({"beams": 16}, [20]),
    "64 beams": ({"beams": 64}, [32]),
    "128 beams": ({"beams": 128}, [48]),
    "64 beams, three paths": ({"beams": 64, "paths": 3}, [48]),
    "64 beams, −6 dB SNR": ({"beams": 64, "snr_db": -6, "shadowing_db": 0}, [96]),
    "16 beams, source on a beam": ({"angle_deg": 30, "phase_error_deg": 5}, [50]),
    "8 flawed elements, 32 beams": (PHASER | {"shadowing_db": 0.5}, [12]),
    "16 uncalibrated elements, 32 beams*": (
        {"elements": 16, "beams": 32, "phase_error_deg": 120, "shadowing_db": 0.5},
        [16],
    ),
    "32 beams, 5 dB of noise*": ({"beams": 32, "shadowing_db": 5}, [32]),
    "64 beams, 3% outliers": (BENCH | {"wild": 0.03}, [32]),
    "64 beams, a meter that lags": (BENCH | {"lags": True}, [32]),
    "64 beams, 10% dropouts": (BENCH | {"dropouts": 0.1}, [32]),
    "64 beams, the top 6 dB clipped": (BENCH | {"clip_db": 6}, [32]),
    "8×8 planar": (PLANAR, [32]),
    "16×16 pair*": (PAIR, [64]),
    "16×16 pair, three paths*": (PAIR | {"paths": 3}, [64]),
}
UCLA, DEEPSENSE = {"missing": -100}, {"unit": "linear"}
MEASURED = {
    "DeepSense": ("deepsense/*pwr*.npy", DEEPSENSE, (16, 0.5), [16]),
    "DeepSense, no geometry": ("deepsense/*pwr*.npy", DEEPSENSE, None, [16]),
    "UCLA line of sight": ("ucla-los/*_dft.csv", UCLA, (36, 0.57), [16, 32]),
    "UCLA line of sight, no geometry": ("ucla-los/*_dft.csv", UCLA, None, [24]),
    "UCLA multipath": ("ucla-multipath/*_dft.csv", UCLA, (36, 0.57), [20, 56]),
    "UCLA multipath, no geometry*": ("ucla-multipath/*_dft.csv", UCLA, None, [24]),
    "UCLA, another day*": ("ucla-next-day/*_dft.csv", UCLA, (36, 0.57), [16]),
}
BUDGETS = {name: link[-1] for name, link in (SIMULATED | (MEASURED if FOLDER else {})).items()}


@cache
def sweeps_db(pattern, **options):
    files = sorted(Path(FOLDER).glob(pattern))
    rows = np.vstack([hil.read_trace(file, **options).rss_db for file in files])
    return rows[np.isfinite(rows).any(axis=1)]


def measured(name, trial):
    """A function to measure with, the codebook and the truth."""
    pattern, options, geometry, _ = MEASURED[name]
    rows = sweeps_db(pattern, **options)
    truth_db = rows[trial * len(rows) // TRIALS]
    codebook = hil.Codebook.from_angles(ANGLES_DEG, *geometry) if geometry else len(truth_db)
    return truth_db.__getitem__, codebook, truth_db


def simulated(trial, wild=0, dropouts=0, clip_db=-np.inf, lags=False, **link):
    """The same for the simulator, behind a faulty receiver."""
    sim, rng = hil.open_backend("sim", seed=trial, **link), np.random.default_rng(trial)
    peak_db = sim.true_rss_db().max()

    steered = [0]

    def measure(beam):
        steered.append(beam)
        sim.steer(steered[-2] if lags else beam)
        if rng.random() < wild:
            return peak_db + rng.uniform(5, 40)
        return None if rng.random() < dropouts else min(sim.measure(1)[0], peak_db - clip_db)

    return measure, sim.codebook, sim.true_rss_db()


def searches(link, budget, policy, **options):
    """Each trial's result and the dB that it lost. `link` is a name, or a simulator's options."""
    link = SIMULATED[link][0] if isinstance(link, str) and link in SIMULATED else link
    results, lost_db = [], []
    for trial in range(TRIALS):
        opened = measured(link, trial) if isinstance(link, str) else simulated(trial, **link)
        measure, codebook, truth_db = opened
        results.append(hil.find_beam(measure, codebook, budget, policy, trial, **options))
        lost_db.append(loss_db(truth_db, results[-1].beam))
    return results, np.array(lost_db)


def print_rows(row, cases):
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for cells in pool.map(row, *zip(*cases, strict=True)):
            print("| " + " | ".join(map(str, cells)).replace("*", "\\*") + " |", flush=True)
    print()
