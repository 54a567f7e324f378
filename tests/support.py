"""Helpers that several test files share."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import hil
from hil.report.figures import page_figures
from hil.report.views import with_figures

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "tests" / "samples"
UB3 = [sys.executable, "-m", "hil"]


def unavailable(what, packages):
    message = f"{what} is missing. To enable this test: sudo apt-get install {packages}"
    (pytest.fail if os.environ.get("CI") else pytest.skip)(message)


def program(name, packages):
    return shutil.which(name) or unavailable(name, packages)


def measured(name):
    """Third-party captures, which cannot ship with the project."""
    path = Path(os.environ.get("UB3_TRACES", ROOT.parent / "shared" / "traces")) / name
    if not path.exists():
        pytest.skip(f"the measured data {name} is not here; UB3_TRACES names its folder")
    return path


def flags(kit, frequency=True):
    options = kit.options
    uris = ["--phaser-uri", options["phaser_uri"], "--sdr-uri", options["sdr_uri"]]
    tuning = ["--frequency", str(options["frequency_hz"])] if frequency else []
    return ["--backend", "phaser", *uris, *tuning]


@contextmanager
def started(*arguments, **popen):
    """`ub3` in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*UB3, *map(str, arguments)], **pipes, **popen) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=40):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def array_factor_db(elements, step_deg, source_step_deg):
    """The closed form for a uniform array's pattern, relative to its peak."""
    half = np.radians(np.asarray(step_deg) - source_step_deg) / 2 + 1e-12
    return 20 * np.log10(np.abs(np.sin(elements * half) / (elements * np.sin(half))))


def blocks_read(levels, budget, policy, codebook=None, **options):
    """Run a policy on noiseless levels. Return the result and its (beam, count) probes."""
    blocks = []
    result = hil.find_beam(
        lambda beam: levels[beam],
        codebook or len(levels),
        budget,
        policy,
        listeners=[lambda probe, readings: blocks.append((probe.beam, len(readings)))],
        **options,
    )
    return result, blocks


def figures_of(source):
    """Those of a report, by name."""
    return page_figures(*with_figures(source))
