"""Redraw every figure in docs/img. The paper's take two to twelve minutes."""

import contextlib
import shutil
import tempfile
import time
from pathlib import Path

from matplotlib.figure import Figure
from run_examples import refreshed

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


def draw_labs():
    """On the emulated kit. Each lab has the source's angle, and the options of its two panels."""
    labs = {
        "taper": (0, {}, {"taper": "chebyshev:25"}),
        "grating": (0, {"taper": "0,0,1,1,1,1,0,0"}, {"taper": "1,0,0,1,0,0,1,0"}),
        "bits": (0, {"taper": "hann"}, {"taper": "hann", "phase_bits": 3}),
        "squint": (45, {}, {"beam_frequency_hz": "10GHz"}),
        "null": (0, {"beam_angles_deg": [0]}, {"beam_angles_deg": [0], "nulls_deg": 21}),
    }
    for name, (angle_deg, *panels) in labs.items():
        figure = Figure(figsize=(10, 3), layout="constrained")
        for options, axes in zip(panels, figure.subplots(1, 2, sharey=True), strict=True):
            with (
                hil.EmulatedKit(angle_deg=angle_deg) as kit,
                hil.open_backend(
                    "phaser", config={"beams": 128}, **kit.options, **options
                ) as phaser,
                hil.open_turntable("rotctld", port=kit.table_options["port"]) as table,
            ):
                if name == "null":
                    result = hil.campaign(phaser, table, range(-60, 61, 3), policies=())
                    result.plot("cuts", axes)
                else:
                    (result := hil.sweep(phaser)).plot("levels", axes)
                    print(
                        options,
                        result.angle_deg,
                        result.rss_db,
                        result.beamwidth_deg,
                        result.side_lobe_db,
                    )
                axes.set_ylim(-58, -4)
        figure.savefig(IMAGES / f"lab-{name}.png", dpi=100)


def draw_walkthroughs():
    """Of the files that their own commands make."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in ("first-hour.md", "first-capture.md"):
            refreshed(IMAGES.parent / page)
        for name, source, figure, width_in in [
            ("sweep", "sweep.jsonl", "levels", None),
            ("capture", "sweeps.csv", "sweeps", None),
            ("comparison", "compared", "success", 3.5),
        ]:
            hil.save_figures(source, name, width_in=width_in)
            shutil.copy(f"{name}-{figure}.png", IMAGES / f"first-{name}.png")


if __name__ == "__main__":
    draw_walkthroughs()
    draw_labs()
    with tempfile.TemporaryDirectory() as folder:
        draw_ub3(Path(folder))
        draw_a_run(Path(folder))
        started_s = time.perf_counter()
        for path in hil.save_figures(hil.paper_bench(), Path(folder, "paper")):
            shutil.copy(path, IMAGES)
        print(f"The paper's figures took {time.perf_counter() - started_s:.0f} s.")
