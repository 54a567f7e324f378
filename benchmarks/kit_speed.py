"""`guided` beside a sweep made as ADI's scripts make it, on the emulated kit at 2 ms latency."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

import adi
import numpy as np

import hil
from sim_backend.emulator.kit import EmulatedKit

BEAMS, READINGS, REPEATS, ROUNDS, DIRECTIONS = 128, 12, 5, 3, 500


@contextmanager
def emulator():
    """In a process of its own, so that it does not compete for the interpreter."""
    command = [sys.executable, "-m", "hil", "emulate", "--angle=17", "--latency-ms=2", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.terminate()


def stock_sweep_s(options):
    """The kit is as our driver left it, so the stock calls need no bring-up of their own."""
    phaser, sdr = adi.CN0566(uri=options["phaser_uri"]), adi.ad9361(uri=options["sdr_uri"])
    sdr.rx()
    started_s = time.perf_counter()
    for step_deg in np.arange(-180, 180, 360 / BEAMS):
        phaser.set_beam_phase_diff(step_deg)
        np.abs(np.fft.fft(sum(sdr.rx()))).max()
    elapsed_s = time.perf_counter() - started_s
    sdr.rx_destroy_buffer()
    return elapsed_s


def guided_s(options, beam_ram):
    with hil.open_backend("phaser", beams=BEAMS, beam_ram=beam_ram, **options) as phaser:
        times_s = []
        for _ in range(REPEATS):
            started_s = time.perf_counter()
            hil.align(phaser, READINGS, "guided")
            times_s.append(time.perf_counter() - started_s)
    return np.median(times_s)


def share_within_1_db(beam_ram):
    """Against the closed-form pattern. Latency changes no reading, so this runs without it."""
    good = 0
    with EmulatedKit() as kit:
        with hil.open_backend("phaser", beams=BEAMS, beam_ram=beam_ram, **kit.options) as phaser:
            for angle_deg in np.linspace(-80, 80, DIRECTIONS):
                kit.move_source(angle_deg)
                phases = np.radians(176.94) * np.sin(np.radians(angle_deg)) * np.arange(8)
                gains = np.abs(phaser.codebook.weights @ np.exp(-1j * phases))
                beam = hil.align(phaser, READINGS, "guided").beam
                good += 20 * np.log10(gains.max() / gains[beam]) <= 1
    return good / DIRECTIONS


if __name__ == "__main__":
    with emulator() as options:  # in turns, so that a busy moment cannot favour either
        rounds = [
            (guided_s(options, False), guided_s(options, True), stock_sweep_s(options))
            for _ in range(ROUNDS)
        ]
    *ours_s, stock_s = np.median(rounds, axis=0)
    print(f"stock sweep: {stock_s:.2f} s", flush=True)
    for beam_ram, elapsed_s in zip((False, True), ours_s, strict=True):
        print(
            f"guided, beam memory {beam_ram}: {elapsed_s:.3f} s, {stock_s / elapsed_s:.1f} times "
            f"faster, within 1 dB in {share_within_1_db(beam_ram):.1%} of directions"
        )
