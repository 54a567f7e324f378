"""Calibrate many badly matched emulated kits, and compare with the errors put into them."""

import numpy as np

import hil
from sim_backend.emulator.kit import EmulatedKit

KITS = 60

rng, rows = np.random.default_rng(0), []
for seed in range(KITS):
    phases, gains = rng.uniform(-180, 180, 8), rng.uniform(-3, 3, 8)
    scene = {"phase_errors_deg": tuple(phases), "gain_errors_db": tuple(gains), "snr_db": 30}
    with EmulatedKit(**scene, seed=seed) as kit:
        with hil.open_backend("phaser", beams=64, **kit.options) as phaser:
            before = kit.round_trips
            found = hil.calibrate(phaser)
            trips = kit.round_trips - before
            angle_deg = rng.uniform(-45, 45)
            kit.move_source(angle_deg)
            pointing_deg = abs(hil.sweep(phaser).angle_deg - angle_deg)
    phase_deg = np.abs((found.phase_deg + phases - phases[0] + 180) % 360 - 180).max()
    left_db = 20 * np.log10(found.gain) + np.repeat(found.receiver_gain_db[::-1], 4) + gains
    rows.append((phase_deg, np.abs(left_db - left_db.mean()).max(), trips, pointing_deg))

names = ["worst phase (°)", "worst gain (dB)", "round trips", "pointing error (°)"]
for name, column in zip(names, np.transpose(rows), strict=True):
    print(f"{name:20} median {np.median(column):7.2f}   worst of {KITS} kits {column.max():7.2f}")
