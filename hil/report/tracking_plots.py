"""Figures of a tracking run."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hil.policies.base import mean_db
from hil.report.style import BLUE, MANY_POINTS, VERMILION, label, legend
from hil.runs.run import Run, levels_of
from hil.runs.run_format import Mark


class Moment(NamedTuple):
    slot: int
    beam: float
    """NaN during a search, which breaks the line. So is the level."""
    level_db: float


def draw_beam(run: Run, axes: Axes) -> None:
    """The beam in use, and the best at each realignment where that is known."""
    moments, bests = _history(run)
    slots, beams, _ = np.array(moments, dtype=float).reshape(-1, 3).T
    axes.plot(slots, beams, color=BLUE, linewidth=2, label="in use", drawstyle="steps-post")
    if bests:
        many = len(bests) > MANY_POINTS
        axes.plot(
            *zip(*bests, strict=True),
            "x",
            color=VERMILION,
            label="best, when realigned",
            rasterized=many,
        )
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    label(axes, "Slot", "Beam")
    legend(axes)


def draw_level(run: Run, axes: Axes) -> None:
    """The level in use. The gaps are searches."""
    slots, _, levels_db = np.array(_history(run)[0], dtype=float).reshape(-1, 3).T
    many = len(slots) > 5 * MANY_POINTS
    axes.plot(slots, levels_db, color=BLUE, linewidth=1, label="mean of 10 slots", rasterized=many)
    label(axes, "Slot", f"Level in use ({run.header.unit})")
    legend(axes)


def _history(run: Run) -> tuple[list[Moment], list[tuple[int, int]]]:
    moments: list[Moment] = []
    bests, slot, in_use = [], 0, False
    for line in run.lines:
        if isinstance(line, Mark):
            in_use = line.name == "aligned"
            if isinstance(best := line.values.get("best_beam"), int):
                bests.append((slot, best))
            if moments and not in_use:
                moments += [moments[-1]._replace(slot=slot), Moment(slot, np.nan, np.nan)]
            continue
        if in_use and line.rss_db:
            moments.append(Moment(slot, line.beam, mean_db(levels_of(line))))
        slot += len(line.rss_db)
    return moments, bests
