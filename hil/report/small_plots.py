"""The figures of a replay, a plan, a calibration and a diff."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from calibration.displayable import origin_of
from calibration.record import Calibration
from hil.experiments.diff import Curves, Diff
from hil.experiments.plan import Plan
from hil.experiments.replay import Replay
from hil.report.style import BLUE, GREY, MANY_POINTS, label, legend, literal, scale_x_for
from hil.traces.trace import Trace

RANGE_DB, NULL_UNDER_DB = 45, 20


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
    axes.bar(np.arange(len(calibration.gain)) + 1, calibration.phase_deg, color=BLUE, width=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    label(axes, "Element", "Phase added (°)")


def draw_overlay(diff: Diff, axes: Axes) -> None:
    x, old, new, x_title, quantity, unit = _curves_of(diff)
    axes.plot(x, old, ".-", color=GREY, linewidth=1.2, label="old")
    axes.plot(x, new, ".-", color=BLUE, linewidth=1.2, label="new")
    if unit != "°":
        top_db = np.nanmax([old, new])
        axes.set_ylim(max(axes.get_ylim()[0], top_db - RANGE_DB), top_db + 2)
    label(axes, x_title, f"{quantity} ({unit})")
    legend(axes)


def draw_difference(diff: Diff, axes: Axes) -> None:
    """Levels near a null scatter by many dB, and are left out."""
    x, old, new, x_title, _, unit = _curves_of(diff)
    is_null = (unit != "°") & (np.fmin(old, new) < np.nanmax(old) - NULL_UNDER_DB)
    axes.axhline(0, color=GREY, linewidth=1)
    axes.vlines(x[~is_null], 0, (new - old)[~is_null], color=BLUE, alpha=0.3)
    axes.plot(x, np.where(is_null, np.nan, new - old), ".", color=BLUE)
    label(axes, x_title, "Change (°)" if unit == "°" else "Change, outside the nulls (dB)")


def _curves_of(diff: Diff) -> Curves:
    curves = origin_of(diff)
    assert isinstance(curves, Curves)
    order = curves.x.argsort()
    return curves._replace(x=curves.x[order], old=curves.old[order], new=curves.new[order])
