"""What the live view adds to an alignment on the emulated kit, drawn to a pseudo-terminal."""

import os
import subprocess
import time

import numpy as np
from kit_speed import emulator

import hil
from hil.cli.common.live import LiveView

PAIRS = 15


def align_s(phaser, stream):
    """A stream that is no terminal gets no view. Starting and ending the view count too."""
    started_s = time.perf_counter()
    with LiveView(stream) as view:
        hil.align(phaser, 100, listeners=view.watch(phaser, 100))
    return time.perf_counter() - started_s


master, slave = os.openpty()
with (
    subprocess.Popen(["cat"], stdin=master, stdout=subprocess.DEVNULL) as screen,
    os.fdopen(slave, "w") as terminal,
    open(os.devnull, "w") as pipe,  # noqa: PTH123
    emulator() as options,
    hil.open_backend("phaser", **options | {"beams": 64}) as phaser,
):
    times_s = [[align_s(phaser, stream) for stream in (pipe, terminal)] for _ in range(PAIRS)]
    screen.kill()
plain_s, live_s = np.median(times_s, axis=0)
print(f"plain {plain_s:.3f} s, live {live_s:.3f} s: {live_s / plain_s - 1:+.1%}")
