"""Reading a clean CSV of 64 beams, beside `numpy.loadtxt`."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from timing import seconds

import hil

for sweeps in (10_000, 100_000):
    with tempfile.TemporaryDirectory() as folder:
        path, levels = (
            Path(folder, "trace.csv"),
            np.random.default_rng(0).normal(-70, 5, (sweeps, 64)),
        )
        np.savetxt(path, levels, "%.4f", ",")
        ours_s = seconds(lambda path=path: hil.read_trace(path))
        numpy_s = seconds(lambda path=path: np.loadtxt(path, delimiter=","))
        tracemalloc.start()
        hil.read_trace(path)
        memory = tracemalloc.get_traced_memory()[1] / levels.nbytes
        tracemalloc.stop()
    print(
        f"{sweeps} sweeps: {ours_s:.2f} s, {ours_s / numpy_s:.2f} × loadtxt, {memory:.1f} × memory"
    )
