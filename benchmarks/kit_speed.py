"""Ways to align the emulated Phaser's 128 beams: their accuracy, round trips and time.

The board has 8° of phase error left, and a reflection arrives 9 dB down from any direction.
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import adi
import numpy as np

import hil

BEAMS, ROUNDS = 128, 3
DIRECTIONS = int(sys.argv[1]) if len(sys.argv) > 1 else 500
SEARCHES = [("sweep", n) for n in (14, 16, 18)] + [("guided", n) for n in (8, 10, 12)]
SEARCHES += [("monopulse", 3)]
IDEAL = hil.Calibration(
    (0.0,) * 8, (1.0,) * 8, (0.0, 0.0), 10.525e9, {"name": "phaser"}, phase_sign=-1
)


def accuracy(policy, budget):
    """Against the closed-form pattern. Latency changes no reading, so this runs without it."""
    rng, good, trips = np.random.default_rng(0), [], []
    with hil.EmulatedKit(second_path_db=-9) as kit:
        with hil.open_backend("phaser", beams=BEAMS, cal=IDEAL, **kit.options) as phaser:
            for angle_deg in np.linspace(-60, 60, DIRECTIONS):
                angles_deg = [angle_deg, rng.uniform(-90, 90)]
                kit.scene = replace(kit.scene, angle_deg=angle_deg, second_path_deg=angles_deg[1])
                kit.errors = np.exp(1j * np.radians(rng.normal(0, 8, 8)))
                phases = np.radians(176.94) * np.outer(np.sin(np.radians(angles_deg)), range(8))
                wave = kit.errors * ([1, 10 ** (-9 / 20)] @ np.exp(-1j * phases))
                gains, before = np.abs(phaser.codebook.weights @ wave), kit.round_trips
                beam = hil.align(phaser, budget, policy).beam
                good.append(20 * np.log10(gains.max() / gains[beam]) <= 1)
                trips.append(kit.round_trips - before)
    return np.mean(good), np.median(trips), max(trips)


@contextmanager
def emulator():
    """In a process of its own, so that it does not compete for the interpreter."""
    command = [sys.executable, "-m", "hil", "emulate", "--angle=17", "--latency-ms=2", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.terminate()


def command_s(options, policy, budget):
    """The search alone, and the whole command with Python's start and the kit's bring-up."""
    with tempfile.TemporaryDirectory() as folder:
        settings = options | {
            "backend": "phaser",
            "beams": BEAMS,
            "policy": policy,
            "budget": budget,
        }
        lines = (f"{key} = {json.dumps(value)}" for key, value in settings.items())
        (Path(folder) / "kit.toml").write_text("\n".join(lines))
        command = [sys.executable, "-m", "hil", "align", "--config", "kit.toml", "--json"]
        started_s = time.perf_counter()
        printed = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
        return json.loads(printed)["elapsed_s"], time.perf_counter() - started_s


def stock_sweep_s(options):
    """As ADI's scripts make it. The kit is as our driver left it, and needs no bring-up."""
    phaser, sdr = adi.CN0566(uri=options["phaser_uri"]), adi.ad9361(uri=options["sdr_uri"])
    sdr.rx()
    started_s = time.perf_counter()
    for step_deg in np.arange(-180, 180, 360 / BEAMS):
        phaser.set_beam_phase_diff(step_deg)
        np.abs(np.fft.fft(sum(sdr.rx()))).max()
    elapsed_s = time.perf_counter() - started_s
    sdr.rx_destroy_buffer()
    return elapsed_s


def tracked_share():
    """The share of the time within 1 dB, as the source crosses 120° at 20° a second."""
    moments = []
    with hil.EmulatedKit(angle_deg=-60, speed_deg_per_s=20, latency_ms=2) as kit:
        with hil.open_backend("phaser", beams=BEAMS, cal=IDEAL, **kit.options) as phaser:
            kit.started_s = time.monotonic()

            def note(probe, readings):
                moments.append((time.monotonic() - kit.started_s, probe.beam))

            hil.track(phaser, policy="monopulse", period=1800, periods=1, listeners=[note])
    times_s, beams = np.array(moments).T
    grid_s = np.arange(0, min(times_s[-1], 6), 0.001)
    held = beams[np.maximum(times_s.searchsorted(grid_s) - 1, 0)].astype(int)
    phases = np.radians(176.94) * np.outer(np.sin(np.radians(20 * grid_s - 60)), range(8))
    gains = np.abs(np.exp(-1j * phases) @ phaser.codebook.weights.T)
    return np.mean(20 * np.log10(gains.max(1) / gains[range(len(held)), held]) <= 1), grid_s[-1]


if __name__ == "__main__":
    print("Tracking is within 1 dB for {:.1%} of {:.1f} s".format(*tracked_share()))
    print("| Search | Readings | Within 1 dB | Round trips (most) | Search time | Whole command |")
    with emulator() as options:
        for policy, budget in SEARCHES:
            share, trips, most = accuracy(policy, budget)
            search_s, whole_s = np.median(
                [command_s(options, policy, budget) for _ in range(ROUNDS)], 0
            )
            print(
                f"| `{policy}` | {budget} | {share:.1%} | {trips:.0f} ({most}) | {search_s:.2f} s "
                f"| {whole_s:.1f} s |",
                flush=True,
            )
        print(f"| ADI's sweep | 128 | | 1,408 | {stock_sweep_s(options):.2f} s | |")
