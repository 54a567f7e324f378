"""The panel on the emulated Phaser at 2 ms of latency: its rate, its accuracy and its memory.

Give the minutes to watch the memory for, if not ten. That part reads /proc, and needs Chromium.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import hil
from hil.panel.controls import Controls, Started
from hil.panel.operator import Operator
from hil.panel.workbench import Workbench

MINUTES = float(sys.argv[1]) if len(sys.argv) > 1 else 10
NEAR_THE_PEAK_DB = 15
TIMED_S = 10


@contextmanager
def serving(*arguments, folder=None):
    """A command in a process of its own, and the JSON that it prints."""
    command = [sys.executable, "-m", "hil", *arguments, "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, **pipes) as process:
        try:
            yield process, json.loads(process.stdout.readline())
        finally:
            process.terminate()


def rate_and_error(options, taper):
    with hil.open_backend("phaser", **options) as phaser:
        controls = Controls(beam=64, is_computed=True, taper=taper, policy="auto", budget=100)
        bench = Workbench(phaser, controls, Started(), None)
        operator = Operator(bench)
        operator.is_watched.set()
        started_s = time.monotonic()
        while time.monotonic() < started_s + TIMED_S:
            operator.step()
        rate = operator.view.patterns / (time.monotonic() - started_s)
        swept_db = hil.sweep(bench.backend).to_dataframe().rss_db.to_numpy()
        pattern = operator.view.pattern
        computed_db = np.interp(phaser.codebook.angles_deg, pattern.places, pattern.levels_db)
    errors_db = (computed_db - swept_db)[swept_db > swept_db.max() - NEAR_THE_PEAK_DB]
    return rate, np.sqrt(np.nanmean(errors_db**2))


def resident_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s+(\d+)", status)[1]) / 1024


def memory_by_minute(options):
    flags = ["--backend=phaser", "--beams=128", f"--frequency={options['frequency_hz']}"]
    flags += ["--phaser-uri", options["phaser_uri"], "--sdr-uri", options["sdr_uri"]]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        with serving("panel", "--no-browser", *flags, folder=folder) as (process, printed):
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page()
            page.goto(printed["url"])
            for _ in range(round(MINUTES)):
                page.wait_for_timeout(60_000)
                yield resident_mb(process)
            browser.close()


if __name__ == "__main__":
    with serving("emulate", "--angle=17", "--latency-ms=2") as (_, options):
        for taper in (None, "chebyshev:25"):
            rate, error_db = rate_and_error(options, taper)
            print(
                f"Taper {taper}: {rate:.1f} patterns a second, {error_db:.2f} dB rms from a sweep"
            )
        print("MB after each minute:", *(f"{each:.0f}" for each in memory_by_minute(options)))
