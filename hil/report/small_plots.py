"""The one figure each of a replay, a plan and a calibration."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from calibration.displayable import origin_of
from calibration.record import Calibration
from hil.experiments.plan import Plan
from hil.experiments.replay import Replay
from hil.report.style import BLUE, GREY, MANY_POINTS, label, legend, literal, scale_x_for
from hil.traces.trace import Trace


def draw_picks(replay: Replay, axes: Axes) -> None:
    """The beam that was picked in each sweep, on the best one."""
    is_crowded = replay.sweeps > MANY_POINTS
    if isinstance(trace := origin_of(replay), Trace):
        best = np.array(trace.best_beams, dtype=float)
        axes.plot(best, "o", color=GREY, mfc="none", mew=0.6, label="best", rasterized=is_crowded)
    picks = np.array(replay.picks, dtype=float)
    axes.plot(picks, ".", color=BLUE, ms=4, label=literal(replay.policy), rasterized=is_crowded)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    label(axes, "Sweep", "Beam")
    legend(axes)


def draw_tried(plan: Plan, axes: Axes) -> None:
    budgets, rates = zip(*plan.tried, strict=True)
    axes.plot(budgets, rates, "o-", color=BLUE, label=literal(plan.policy))
    axes.axhline(plan.wanted_rate, color=GREY, linestyle="--", linewidth=1, label="wanted")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    scale_x_for(axes, budgets)
    label(axes, "Budget (readings)", "Success")
    legend(axes)


def draw_corrections(calibration: Calibration, axes: Axes) -> None:
    axes.bar(np.arange(len(calibration.gain)), calibration.phase_deg, color=BLUE, width=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    label(axes, "Element", "Phase added (°)")
