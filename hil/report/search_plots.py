"""Figures of an alignment or a sweep."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from drivers.errors import UsageError
from drivers.support.numpy_types import Floats
from hil.report.style import (
    BLUE,
    CHOSEN,
    GREY,
    MANY_POINTS,
    VERMILION,
    axis_styles,
    by_axis,
    label,
    legend,
    literal,
)
from hil.runs.run import Run
from hil.traces.trace import Trace

POLAR_RANGE_DB = 50


def has_angles(run: Run) -> bool:
    """Whether the beams can be laid out along one axis of angle."""
    codebook = run.header.codebook
    return not codebook.axes and float(np.mean(np.isfinite(codebook.angles_deg))) > 0.7


def draw_levels(run: Run, axes: Axes) -> None:
    """Each beam's mean level, with the spread of its readings."""
    codebook = run.header.codebook
    x = codebook.angles_deg if has_angles(run) else np.arange(codebook.beams, dtype=float)
    _draw_beams(run, axes, x, floor_db=-np.inf)
    label(axes, "Beam angle (°)" if has_angles(run) else "Beam", f"Level ({run.header.unit})")
    legend(axes)


def draw_polar(run: Run, axes: Axes) -> None:
    """The same levels, as seen from the array."""
    if not isinstance(axes, PolarAxes):
        raise UsageError("the polar figure needs axes made with projection='polar'")
    levels_db, _ = _means_and_spreads_db(run)
    top_db = 10 * np.ceil(np.nan_to_num(np.fmax.reduce(levels_db)) / 10 + 0.2)
    _draw_beams(run, axes, np.radians(run.header.codebook.angles_deg), top_db - POLAR_RANGE_DB)
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetalim(-np.pi / 2, np.pi / 2)
    axes.set_ylim(top_db - POLAR_RANGE_DB, top_db)
    axes.set_yticks(top_db - np.arange(0, POLAR_RANGE_DB, 10))
    axes.set_xticks(np.radians(np.arange(-90, 91, 30)))
    axes.tick_params(labelsize="small")
    axes.grid(color="#E5E7EB")
    axes.text(
        0.25, 0.17, literal(f"Level ({run.header.unit})"), ha="center", transform=axes.transAxes
    )


def draw_probes(run: Run, axes: Axes) -> None:
    """Which beam was read in which slot."""
    _, beams, _, wide = run.slots
    slots, many = np.arange(len(beams)), len(beams) > MANY_POINTS
    codebook, chosen = run.header.codebook, _chosen(run)
    for (name, colour), places, pick in zip(
        axis_styles(codebook),
        by_axis(beams, codebook),
        by_axis(np.array([chosen or 0]), codebook),
        strict=True,
    ):
        for shown, what, style in [(~wide, name or "read", "s"), (wide, "wide beam", "|")]:
            if shown.any():
                size = 3 if style == "s" else 14
                axes.plot(
                    slots[shown],
                    places[shown],
                    style,
                    ms=size,
                    color=colour,
                    label=what,
                    rasterized=many,
                )
        if chosen is not None:
            line = {"color": colour if name else VERMILION, "label": "" if name else "chosen"}
            axes.axhline(pick[0], linewidth=1, linestyle="--", zorder=1, **line)  # type: ignore[arg-type]
    axes.set_ylim(-1, max(codebook.grid or [codebook.beams]))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    label(axes, "Slot", "Beam on each axis" if codebook.axes else "Beam")
    legend(axes)


def draw_mean(trace: Trace, axes: Axes) -> None:
    """The first sweep of a trace, and each beam's mean over all."""
    angles_deg = trace.codebook.angles_deg
    x = angles_deg if np.isfinite(angles_deg).all() else np.arange(trace.beams, dtype=float)
    order = x.argsort()
    axes.plot(x[order], trace.rss_db[0, order], ".-", color=BLUE, linewidth=1, label="sweep 0")
    if trace.sweeps > 1:
        axes.plot(x[order], trace.mean_db[order], color=GREY, label="mean of all sweeps")
    label(axes, "Beam angle (°)" if x is angles_deg else "Beam", "Level (dB)")
    legend(axes)


def _draw_beams(run: Run, axes: Axes, x: Floats, floor_db: float) -> None:
    means_db, spreads_db = _means_and_spreads_db(run)
    if run.header.true_rss_db is not None and len(run.header.true_rss_db) == len(x):
        truth, order = np.array(run.header.true_rss_db, dtype=float), x.argsort()
        axes.plot(
            x[order], np.maximum(truth[order], floor_db), color=GREY, linewidth=1, label="truth"
        )
    means_db = np.maximum(means_db, floor_db)
    low_db = np.maximum(means_db - spreads_db, floor_db)
    axes.vlines(x, low_db, means_db + spreads_db, color=BLUE, linewidth=1.2)
    axes.plot(x, means_db, "o", color=BLUE, markersize=4, label="mean ± standard deviation")
    if (chosen := _chosen(run)) is not None:
        axes.plot(x[chosen], means_db[chosen], label="chosen", **CHOSEN)


def _means_and_spreads_db(run: Run) -> tuple[Floats, Floats]:
    _, beams, levels_db, wide = run.slots
    own = ~wide & np.isfinite(levels_db)
    total = partial(np.bincount, beams[own], minlength=run.header.codebook.beams)
    means_db = total(levels_db[own]) / np.where(total(), total(), np.nan)
    squares = total((levels_db - means_db[beams])[own] ** 2)
    return means_db, np.sqrt(squares / np.maximum(total() - 1, 1))


def _chosen(run: Run) -> int | None:
    return None if run.result is None else run.header.codebook.check_beam(run.result.get("beam"))
