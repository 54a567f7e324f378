"""Nights on emulated kits: how often a healthy one passes, and a faulty element is named.

Each kit has phases anywhere in ±180° and gains in ±1.5 dB, and is calibrated once. Each night its
source is nudged by up to 1°. A night passes only with no warning, as under --strict.
"""

import sys

import adi
import numpy as np

import hil

KITS = 10
NIGHTS = int(sys.argv[1]) if len(sys.argv) > 1 else 10  # of each kit
FAULTS = {"3 dB down": 10 ** (-3 / 20), "35° off": np.exp(1j * np.radians(35))}


def nights_of(seed):
    rng = np.random.default_rng(seed)
    flaws = {
        "phase_errors_deg": tuple(rng.uniform(-180, 180, 8)),
        "gain_errors_db": tuple(rng.uniform(-1.5, 1.5, 8)),
    }
    beams = (8, 16, 32, 64, 128)[seed % 5]
    with hil.EmulatedKit(seed=seed, snr_db=40, **flaws) as kit:
        with hil.open_backend("phaser", beams=beams, **kit.options) as phaser:
            hil.calibrate(phaser)
            baseline = hil.sweep(phaser, 3)
            healthy = kit.errors
            for _ in range(NIGHTS):
                kit.move_source(rng.uniform(-1, 1))
                kit.errors = healthy
                is_well = all(check.ok for check in hil.doctor(phaser))
                change = hil.diff(baseline, hil.sweep(phaser, 3))
                outcomes = [is_well and change.same and not change.warnings]
                for factor in FAULTS.values():
                    element = rng.integers(8)
                    kit.errors = healthy * np.where(np.arange(8) == element, factor, 1)
                    said = " ".join(check.detail for check in hil.doctor(phaser) if not check.ok)
                    outcomes.append(f"Element {element + 1} " in said)
                yield outcomes


if __name__ == "__main__":
    adi.cn0566.sleep = lambda seconds: None
    counts = np.sum([night for seed in range(KITS) for night in nights_of(seed)], axis=0)
    for name, count in zip(["unchanged, and passes", *FAULTS], counts, strict=True):
        print(f"{name}: {count} of {KITS * NIGHTS}")
