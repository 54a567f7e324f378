"""The tables of docs/policies.md. Give the folder of the measured data sets to include them."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import hil
from hil.traces.player import TracePlayer

TRIALS = 500
POLICIES = ["ub3", "ub3-backtrack", "guided", "sweep"]
ANGLES_DEG = np.linspace(-44.8, 43.4, 64)
PHASER = {"elements": 8, "beams": 32, "paths": 2, "phase_error_deg": 10, "gain_error_db": 1}

SIMULATED = {
    "16 beams": ({"beams": 16}, [20, 100]),
    "64 beams": ({"beams": 64}, [32, 200]),
    "128 beams": ({"beams": 128}, [48]),
    "64 beams, three paths": ({"beams": 64, "paths": 3}, [48, 200]),
    "64 beams, −6 dB SNR": ({"beams": 64, "snr_db": -6, "shadowing_db": 0}, [96]),
    "16 beams, source on a beam": ({"angle_deg": 30, "phase_error_deg": 5}, [50]),
    "8 flawed elements, 32 beams": (PHASER | {"shadowing_db": 0.5}, [12, 50]),
    "16 uncalibrated elements, 32 beams": (
        {"elements": 16, "beams": 32, "phase_error_deg": 120, "shadowing_db": 0.5},
        [16, 64],
    ),
    "32 beams, 5 dB of noise": ({"beams": 32, "shadowing_db": 5}, [32]),
}
MEASURED = {
    "DeepSense": ("deepsense/*pwr*.npy", {"unit": "linear"}, (16, 0.5), [16, 56]),
    "UCLA line of sight": ("ucla-los/*_dft.csv", {"missing": -100}, (36, 0.57), [16, 56]),
    "UCLA multipath": ("ucla-multipath/*_dft.csv", {"missing": -100}, (36, 0.57), [20, 56]),
}


@cache
def measured_trace(name):
    pattern, options, geometry, _ = MEASURED[name]
    rows = np.vstack([hil.read_trace(f, **options).rss_db for f in Path(sys.argv[1]).glob(pattern)])
    return hil.Trace(
        rows[np.isfinite(rows).any(axis=1)], hil.Codebook.from_angles(ANGLES_DEG, *geometry)
    )


def backend_for(name, trial):
    if name in SIMULATED:
        return hil.open_backend("sim", seed=trial, **SIMULATED[name][0])
    player = TracePlayer(measured_trace(name))
    player.sweep = trial * player.trace.sweeps // TRIALS
    return player


def results(name, budget, policy, **options):
    return [hil.align(backend_for(name, t), budget, policy, **options) for t in range(TRIALS)]


def success_row(name, budget):
    cells = []
    for policy in POLICIES:
        try:
            cells.append(f"{np.mean([r.loss_db <= 1 for r in results(name, budget, policy)]):.1%}")
        except hil.UsageError:
            cells.append("refuses")
    return f"| {name} | {budget} | {' | '.join(cells)} |"


def early_stop_row(name):
    found = results(name, 200, "guided", confidence=0.95)
    good = [r.loss_db <= 1 for r in found if r.readings < 200]
    mean = np.mean([r.readings for r in found])
    return f"| {name} | {mean:.1f} | {len(good) / TRIALS:.0%} | {np.mean(good):.1%} |"


if __name__ == "__main__":
    links = SIMULATED | (MEASURED if sys.argv[1:] else {})
    cases = [(name, budget) for name, link in links.items() for budget in link[-1]]
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        print(*pool.map(success_row, *zip(*cases, strict=True)), "", sep="\n", flush=True)
        print(*pool.map(early_stop_row, links), sep="\n")
