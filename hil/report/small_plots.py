"""The figures of a replay, a plan, a calibration and a diff."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from calibration.displayable import origin_of
from calibration.record import Calibration
from drivers.abilities import SeenSpectrum
from drivers.levels import with_range_codes
from hil.experiments.diff import Compared, Curves, Diff
from hil.experiments.plan import Plan
from hil.experiments.replay import Played, Replay
from hil.report.style import (
    BLUE,
    GREEN,
    GREY,
    MANY_POINTS,
    ORANGE,
    label,
    legend,
    literal,
    scale_x_for,
)

RANGE_DB, NULL_UNDER_DB = 45, 20


def draw_picks(replay: Replay, axes: Axes) -> None:
    """The beam that was picked in each sweep, on the best one."""
    is_crowded = replay.sweeps > MANY_POINTS
    if isinstance(played := origin_of(replay), Played):
        best = np.array(played.trace.best_beams, dtype=float)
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
    if quantity == "Level":
        lower_peak_db = np.fmin(np.fmax.reduce(old), np.fmax.reduce(new))
        axes.set_ylim(max(axes.get_ylim()[0], lower_peak_db - RANGE_DB), np.nanmax([old, new]) + 2)
    label(axes, x_title, f"{quantity} ({unit})")
    legend(axes)


def draw_difference(diff: Diff, axes: Axes) -> None:
    """Levels that are near a null in both patterns scatter by many dB, and are left out."""
    x, old, new, x_title, quantity, unit = _curves_of(diff)
    moved, title = new - old, "Change (°)" if unit == "°" else "Change (dB)"
    if quantity == "Level":
        depths_db = np.fmin(np.fmax.reduce(old) - old, np.fmax.reduce(new) - new)
        moved[depths_db > NULL_UNDER_DB], title = np.nan, "Change, outside the nulls (dB)"
    axes.axhline(0, color=GREY, linewidth=1)
    axes.vlines(x, 0, np.nan_to_num(moved), color=BLUE, alpha=0.3)
    axes.plot(x, moved, ".", color=BLUE)
    for dead in x[np.isnan(old) != np.isnan(new)] if quantity != "Level" else ():
        axes.annotate("dead", (dead, 0), ha="center", va="bottom")
    label(axes, x_title, title)


def _curves_of(diff: Diff) -> Curves:
    """In the order of x, and with NaN for a dead element."""
    compared = origin_of(diff)
    assert isinstance(compared, Compared)
    curves, order = compared.curves, compared.curves.x.argsort()
    old, new = (with_range_codes(each[order]) for each in (curves.old, curves.new))
    return curves._replace(x=curves.x[order], old=old, new=new)


def draw_spectrum(seen: SeenSpectrum, axes: Axes) -> None:
    axes.plot(seen.frequencies_hz / 1e9, seen.levels_dbfs, color=BLUE, linewidth=0.8)
    marks = [(hz, "Another source", ORANGE) for hz in seen.others_hz]
    if seen.ours_hz is not None:
        marks.insert(0, (seen.ours_hz, "Our source", GREEN))
    for frequency_hz, name, colour in marks:
        text = f"{name}, {frequency_hz / 1e9:.4f} GHz"
        axes.axvline(frequency_hz / 1e9, color=colour, linewidth=6, alpha=0.3, label=text)
    axes.ticklabel_format(axis="x", useOffset=False)
    label(axes, "Frequency (GHz)", "Level (dBFS), clipped" if seen.clips else "Level (dBFS)")
    legend(axes)
