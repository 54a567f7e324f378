"""Redraw every figure in docs/img. The paper's take two to twelve minutes."""

import shutil
import tempfile
import time
from pathlib import Path

from matplotlib.figure import Figure

import hil

IMAGES = Path(__file__).parent / "img"


def draw_a_run(scratch):
    with hil.open_backend("sim", elements=16, beams=64, angle_deg=17, seed=1) as simulator:
        hil.align(simulator, 20, "guided", out=scratch / "run.jsonl")
    figure = Figure(figsize=(10, 3.1), layout="constrained")
    for name, axes in zip(("levels", "probes"), figure.subplots(1, 2), strict=True):
        hil.plot(scratch / "run.jsonl", name, axes)
    figure.savefig(IMAGES / "run.png", dpi=130)


def draw_ub3(scratch):
    figure = Figure(figsize=(10, 3.1), layout="constrained")
    for angle_deg, axes in zip((17, 0), figure.subplots(1, 2), strict=True):
        run = scratch / f"auto-{angle_deg}.jsonl"
        hil.align(hil.open_backend(angle_deg=angle_deg, seed=1), seed=1, out=run)
        hil.plot(run, "probes", axes)
    figure.savefig(IMAGES / "ub3.png", dpi=130)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        draw_ub3(Path(folder))
        draw_a_run(Path(folder))
        started_s = time.perf_counter()
        for path in hil.save_figures(hil.paper_bench(), Path(folder, "paper")):
            shutil.copy(path, IMAGES)
        print(f"The paper's figures took {time.perf_counter() - started_s:.0f} s.")
