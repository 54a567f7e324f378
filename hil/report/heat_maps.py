"""Levels as colours: over two axes of beams, or over beams and sweeps."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from drivers.codebook import Codebook
from drivers.levels import in_range
from drivers.support.numpy_types import Floats
from hil.report.style import CHOSEN, axis_styles, label, legend, literal
from hil.runs.run import Run
from hil.traces.trace import Trace, best_beam, has_any

RANGE_DB = 40
UNREAD = "#E5E7EB"
MOST_ROWS = 1000
ROUND_ANGLES = (1, 2, 3, 5, 10)  # the steps between ticks, times a power of ten
PROBES: dict[str, Any] = {
    "marker": "o",
    "linestyle": "",
    "mfc": "white",
    "mec": "black",
    "mew": 0.6,
}


def draw_heat(axes: Axes, levels_db: Floats, title: str, rows: int | None = None) -> None:
    """Cell (i, j) is at x = j, y = i. What was not read, or not detected, is grey."""
    levels_db = in_range(levels_db)
    top_db = float(np.nan_to_num(np.fmax.reduce(levels_db, axis=None)))
    low_db = float(np.fmax(np.fmin.reduce(levels_db, axis=None), top_db - RANGE_DB))
    image = axes.imshow(
        levels_db,
        cmap=colormaps["viridis"].with_extremes(bad=UNREAD),
        vmin=min(low_db, top_db - 1),
        vmax=top_db,
        aspect="auto",
        origin="lower",
        interpolation="nearest",
        extent=(-0.5, levels_db.shape[1] - 0.5, -0.5, (rows or len(levels_db)) - 0.5),
    )
    axes.figure.colorbar(image, ax=axes, label=literal(title))


def label_ticks(axis: Axis, angles_deg: Floats, name: str) -> str:
    """Ticks at round angles, if most cells have one and they run in order. Returns the title."""
    (places,) = np.isfinite(angles_deg).nonzero()
    places = places[angles_deg[places].argsort(kind="stable")]
    if len(places) < 0.7 * len(angles_deg) or len(set(np.sign(np.diff(places)))) > 1:
        axis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        return f"Beam ({name})" if name else "Beam"
    known_deg = angles_deg[places]
    ticks_deg = np.array(MaxNLocator(7, steps=ROUND_ANGLES).tick_values(*known_deg[[0, -1]]))
    ticks_deg = ticks_deg[(known_deg[0] - 1e-6 <= ticks_deg) & (ticks_deg <= known_deg[-1] + 1e-6)]
    ticks_deg = ticks_deg if len(places) > 2 else known_deg
    labels = [f"{round(deg, 1) + 0:g}".replace("-", "−") for deg in ticks_deg]
    axis.set_ticks(np.interp(ticks_deg, known_deg, places), labels)
    return f"{name or 'beam'} angle (°)".capitalize()


def _label_grid(axes: Axes, codebook: Codebook) -> None:
    names = [name for name, _ in axis_styles(codebook)]
    y, x = (
        label_ticks(axis, line.angles_deg, name)
        for axis, line, name in zip((axes.yaxis, axes.xaxis), codebook.axes, names, strict=True)
    )
    label(axes, x, y)
    axes.grid(False)


def _mark(axes: Axes, beams: Any, codebook: Codebook, **style: Any) -> None:
    rows, columns = np.divmod(beams, codebook.axes[1].beams)
    axes.plot(columns, rows, **style)


def draw_grid_of_run(run: Run, axes: Axes) -> None:
    """The probes, on the true levels where those are known, and else on the levels read."""
    codebook, truth, observations = run.header.codebook, run.header.true_rss_db, run.observations
    is_known = truth is not None and len(truth) == codebook.beams
    levels_db = np.array(truth, dtype=float) if is_known else observations.rss_db
    title = f"{'True level' if is_known else 'Level read'} ({run.header.unit})"
    draw_heat(axes, levels_db.reshape(codebook.axes[0].beams, -1), title)
    if not observations.reads.all():
        size = min(5, 120 / max(axis.beams for axis in codebook.axes))
        _mark(axes, np.flatnonzero(observations.reads), codebook, label="read", ms=size, **PROBES)
    if run.result is not None:
        chosen = codebook.check_beam(run.result.get("beam"))
        _mark(axes, chosen, codebook, label="chosen", mec="white", **CHOSEN)
    _label_grid(axes, codebook)
    legend(axes)


def draw_grid_of_trace(trace: Trace, axes: Axes) -> None:
    """The first sweep in which anything was detected."""
    first = int(has_any(trace.rss_db).argmax())
    levels_db = trace.rss_db[first]
    draw_heat(
        axes, levels_db.reshape(trace.codebook.axes[0].beams, -1), f"Level in sweep {first} (dB)"
    )
    if (best := best_beam(levels_db)) is not None:
        _mark(axes, best, trace.codebook, label="best", mec="white", **CHOSEN)
    _label_grid(axes, trace.codebook)
    legend(axes)


def draw_sweeps(trace: Trace, axes: Axes) -> None:
    """Every sweep, or an even choice of them."""
    step = -(-trace.sweeps // MOST_ROWS)
    levels_db = in_range(trace.rss_db[::step])
    under_db = levels_db - np.fmax.reduce(levels_db, axis=1)[:, None]
    draw_heat(axes, under_db, "Level against the sweep's best (dB)", trace.sweeps)
    if trace.grid:
        x = f"Beam ({trace.grid[0]} rows of {trace.grid[1]}, side by side)"
    else:
        x = label_ticks(axes.xaxis, trace.codebook.angles_deg, "")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    label(axes, x, "Sweep")
    axes.grid(False)
