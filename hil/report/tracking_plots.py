"""Figures of a tracking run."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from drivers.support.numpy_types import Floats
from hil.policies.base import WATCH_SLOTS, mean_db
from hil.report.style import (
    BLUE,
    GREEN,
    GREY,
    MANY_POINTS,
    VERMILION,
    axis_styles,
    by_axis,
    label,
    legend,
)
from hil.runs.run import Run, levels_of
from hil.runs.run_format import Mark

TRUTH_COLOURS = {BLUE: VERMILION, GREEN: "black"}  # drawn over each axis's beam in use


class History(NamedTuple):
    """Tables whose first row is the slot, or on hardware the time in seconds."""

    use: Floats
    """Then the beam and the level."""
    link: Floats
    """Then the best beam, the source's angle and the outage threshold, or NaN."""
    spent: Floats
    """Then the readings that have gone to searching so far."""


def draw_beam(run: Run, axes: Axes) -> None:
    """The beam in use beside the source: as angles, or else as beam numbers."""
    use, link, _ = _history(run)
    codebook, lines = run.header.codebook, run.header.codebook.axes or (run.header.codebook,)
    in_degrees = all(np.mean(np.isfinite(line.angles_deg)) > 0.7 for line in lines)
    knows_source = in_degrees and not codebook.axes and not np.isnan(link[2]).all()
    for line, (name, colour), used, best in zip(
        lines,
        axis_styles(codebook),
        by_axis(use[1], codebook),
        by_axis(link[1], codebook),
        strict=True,
    ):
        if in_degrees:
            angles_deg = np.append(line.angles_deg, np.nan)
            used, best = (angles_deg[np.nan_to_num(b, nan=-1).astype(int)] for b in (used, best))
        _steps(axes, use[0], used, color=colour, linewidth=2, label=f"{name or 'beam'} in use")
        if not np.isnan(best).all() or knows_source:
            truth, title = (link[2], "source") if knows_source else (best, f"best {name or 'beam'}")
            _steps(axes, link[0], truth, color=TRUTH_COLOURS[colour], lw=1, label=title)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, (low + high) / 2 - 5), max(high, (low + high) / 2 + 5))
    if not in_degrees:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    label(axes, _time_label(run), "Angle (°)" if in_degrees else "Beam")
    legend(axes)


def draw_level(run: Run, axes: Axes) -> None:
    use, link, _ = _history(run)
    _steps(axes, use[0], use[2], color=BLUE, linewidth=1, label="level in use")
    if not np.isnan(link[3]).all():
        _steps(axes, link[0], link[3], color=VERMILION, linestyle="--", label="outage threshold")
    label(axes, _time_label(run), f"Level ({run.header.unit})")
    legend(axes)


def draw_spent(run: Run, axes: Axes) -> None:
    slots, spent = _history(run).spent
    axes.plot(slots, spent, color=GREY, linewidth=2, label="so far", rasterized=_many(slots))
    axes.set_ylim(0, max(spent.max(), 1) * 1.05)
    label(axes, _time_label(run), "Readings spent on searching")


def _steps(axes: Axes, slots: Floats, values: Floats, **style: object) -> None:
    axes.plot(slots, values, drawstyle="steps-post", rasterized=_many(slots), **style)  # type: ignore[arg-type]


def _many(slots: Floats) -> bool:
    return len(slots) > 5 * MANY_POINTS


def _history(run: Run) -> History:
    use: list[tuple[float, float, float]] = []
    link: list[list[float | None]] = []
    spent, slot, recent_db = [(0, 0)], 0, np.empty(0)
    # Release 0.1.0 did not flag its data slots. They lay between two marks.
    is_flagged, is_aligned = any(block.in_use for block in run.blocks), False
    for line in run.lines:
        if isinstance(line, Mark):
            is_aligned = line.name == "aligned"
            if is_aligned and "level_db" in line.values:  # the user's loop has no data slots
                use.append((slot, line.values["beam"], line.values["level_db"]))
            if line.name == ("link" if is_flagged else "aligned"):
                values = map(line.values.get, ("best_beam", "source_deg", "outage_level_db"))
                link.append([slot, *(v if isinstance(v, int | float) else None for v in values)])
            continue
        if line.in_use if is_flagged else is_aligned:
            recent_db = np.append(recent_db, levels_of(line))[-WATCH_SLOTS:]
            use.append((slot, line.beam, mean_db(recent_db)))
        else:
            so_far = spent[-1][1]
            spent += [(slot, so_far), (slot + len(line.rss_db), so_far + len(line.rss_db))]
        slot += len(line.rss_db)
    tables = ([*rows, [slot, *rows[-1][1:]]] if rows else [] for rows in (use, link, spent))
    history = History(
        *(np.array(rows, float).reshape(-1, n).T for rows, n in zip(tables, (3, 4, 2), strict=True))
    )
    if _time_label(run) != "Slot":
        times_s = np.append(0, run.slots.t_s)
        for table in history:
            table[0] = times_s[table[0].astype(int)]
    return history


def _time_label(run: Run) -> str:
    """A simulated or recorded source moves with the slots, and a real one with the clock."""
    return "Slot" if run.header.backend.get("name") in ("sim", "replay") else "Time (s)"
