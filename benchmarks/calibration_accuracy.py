"""Calibrate many badly matched emulated kits, and compare with the errors put into them."""

import numpy as np

import hil
from sim_backend.emulator.kit import WIRING, EmulatedKit

KITS = 60

rng, rows, warned = np.random.default_rng(0), [], 0
for seed in range(KITS):
    phases, gains = rng.uniform(-180, 180, 8), rng.uniform(-3, 3, 8)
    scene = {"phase_errors_deg": tuple(phases), "gain_errors_db": tuple(gains), "snr_db": 30}
    with EmulatedKit(**scene, seed=seed) as kit:
        with hil.open_backend("phaser", beams=64, **kit.options) as phaser:
            before = kit.round_trips
            found = hil.calibrate(phaser)
            trips = kit.round_trips - before
            phaser.set_weights(np.ones(8))  # and ask the emulated chips what they really give
            chips = [kit.chips[chip].response("rx", channel) for chip, channel, _ in WIRING]
            angle_deg = rng.uniform(-45, 45)
            kit.move_source(angle_deg)
            pointing_deg = abs(hil.sweep(phaser).angle_deg - angle_deg)
    left = kit.errors * chips
    phase_deg = np.abs(np.angle(left / left[0], deg=True)).max()
    left_db = 20 * np.log10(np.abs(left)) + np.repeat(found.receiver_gain_db[::-1], 4)
    rows.append((phase_deg, np.abs(left_db - left_db.mean()).max(), trips, pointing_deg))
    warned += bool(found.warnings)

names = ["worst phase (°)", "worst gain (dB)", "round trips", "pointing error (°)"]
for name, column in zip(names, np.transpose(rows), strict=True):
    print(f"{name:20} median {np.median(column):7.2f}   worst of {KITS} kits {column.max():7.2f}")
print(f"{warned} kits carried a warning")
