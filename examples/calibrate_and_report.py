"""Calibrate a Phaser, align it, and write a report. For a real kit, give its own URIs."""

import tempfile
from pathlib import Path

import hil

folder = Path(tempfile.mkdtemp(prefix="example-", dir="."))
with (
    hil.EmulatedKit(phase_errors_deg=(0, 17, 87, 8, 155, -174, 155, -112)) as kit,
    hil.open_backend("phaser", beams=64, **kit.options) as phaser,
):
    calibration = hil.calibrate(phaser)
    calibration.save(folder / "cal.json")
    kit.move_source(-25)
    result = hil.align(phaser, budget=16, policy="guided", out=folder / "run.jsonl")

hil.write_report(result, folder / "report.html")
print(f"{calibration.gain_won_db:.0f} dB won; beam at {result.angle_deg:.0f}°; see {folder}")
