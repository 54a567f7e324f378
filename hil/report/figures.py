"""The figures that suit a result, by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibration.displayable import Displayable, origin_of
from hil.experiments.campaign_results import Campaign, angle_records, campaign_of
from hil.experiments.diff import Diff
from hil.experiments.results import Comparison
from hil.report import (
    campaign_plots,
    comparison_plots,
    search_plots,
    small_plots,
    tracking_plots,
    tuning_plots,
)
from hil.report.comparison_plots import METRICS, draw_with_legend, paper_figures
from hil.report.heat_maps import draw_grid_of_run, draw_grid_of_trace, draw_sweeps
from hil.report.style import new_figure, panel_size_in
from hil.runs.run import Run
from hil.traces.from_run import trace_of_run
from hil.traces.trace import Trace

TITLES = {
    "sweeps": "Every sweep, as it was read",
    "mean": "One sweep, and the mean",
    "grid": "One sweep on its two axes",
    "levels": "Level of each beam",
    "polar": "As seen from the array",
    "probes": "Which beam was read when",
    "progress": "Level of each reading",
    "phases": "The phases chosen",
    "pattern": "Their pattern, on an ideal array",
    "beam": "The beam over time",
    "level": "Level over time",
    "spent": "The cost of keeping aligned",
    "pointing": "Pointing error: median and range",
    "patterns": "Measured pattern of each beam",
    "cuts": "Each beam's cut, in front of its theory",
    "policies": "The policies compared",
    "picks": "The beam picked in each sweep",
    "tried": "Success at each budget tried",
    "corrections": "The correction of each element",
    "overlay": "The old and the new",
    "difference": "The new less the old",
    "success": "Success",
    "loss": "Power lost",
    "distribution": "The distribution of the loss",
    "error": "Error rate",
    "throughput": "Throughput",
    "efficiency": "Spectral efficiency",
    "error-vs-budget": "Error against the budget",
    "throughput-vs-budget": "Throughput against the budget",
    "throughput-vs-distance": "Throughput against distance",
    "throughput-vs-exponent": "Throughput for three path-loss exponents",
}


Drawers = dict[str, Callable[[Any, Axes], None]]


def draw_on(figure: Figure, result: Displayable, drawers: Drawers, name: str) -> Axes:
    axes = figure.add_subplot(projection="polar" if name == "polar" else None)
    drawers[name](result, axes)
    if name == "polar":  # half a circle, in a box made for a whole one
        axes.set_position((0.08, -0.2, 0.84, 1.4))
    return axes


def page_figures(
    result: Displayable, drawers: Drawers, width_in: float | None = None
) -> dict[str, Figure]:
    """Those that a report shows. With no width, each is as wide as suits a screen."""
    if isinstance(result, Comparison) and result.settings.get("paper"):
        return paper_figures(result, width_in)
    figures = {}
    for name in drawers:
        if name == "probes" and isinstance(result, Run) and search_plots.is_sweep(result):
            continue  # it would be one diagonal line
        if isinstance(result, Comparison) and (panels := _in_panels(name, result, width_in)):
            figures[name] = panels
        else:
            figures[name] = new_figure(panel_size_in(width_in))
            draw_on(figures[name], result, drawers, name)
    return figures


def _in_panels(name: str, result: Comparison, width_in: float | None) -> Figure | None:
    if name == "distribution":
        return comparison_plots.distribution_in_panels(result, width_in)
    return comparison_plots.in_panels(name, result.results, width_in)


def worth_a_place(result: Displayable, drawers: Drawers) -> Drawers:
    """On a page: not those that only repeat its table, nor a pattern that would mislead."""
    left_off = {"policies"}
    if isinstance(result, Comparison) and not comparison_plots.has_an_axis(result.results):
        left_off |= METRICS.keys()
    if isinstance(result, Run) and "pattern" in drawers and not tuning_plots.is_near_ideal(result):
        left_off.add("pattern")
    return {name: drawer for name, drawer in drawers.items() if name not in left_off}


def of_comparison(comparison: Comparison) -> Drawers:
    drawers: Drawers = {name: partial(draw_with_legend, name) for name in METRICS}
    if not comparison_plots.has_rates_to_draw(comparison.results):
        del drawers["efficiency"]
    if len(comparison.rates_within) == len(comparison.results):
        drawers["distribution"] = comparison_plots.draw_distribution
    return drawers


def of_diff(diff: Diff) -> Drawers:
    drawers: Drawers = {
        "overlay": small_plots.draw_overlay,
        "difference": small_plots.draw_difference,
    }
    return drawers if origin_of(diff) else {}


def of_trace(trace: Trace) -> Drawers:
    pattern: Drawers = (
        {"grid": draw_grid_of_trace} if trace.grid else {"mean": search_plots.draw_mean}
    )
    sweeps: Drawers = {"sweeps": draw_sweeps}
    return pattern | sweeps if trace.sweeps == 1 else sweeps | pattern


def of_run(run: Run) -> Drawers:
    if not run.readings:
        return {}
    codebook = run.header.codebook
    drawers: Drawers
    if run.header.kind == "track":
        return {
            "beam": tracking_plots.draw_beam,
            "level": tracking_plots.draw_level,
            "spent": tracking_plots.draw_spent,
        }
    if run.header.kind == "tune":
        drawers = {"progress": tuning_plots.draw_progress}
        if run.result:
            drawers["phases"] = tuning_plots.draw_phases
        if run.result and tuning_plots.has_pattern(codebook):
            drawers["pattern"] = tuning_plots.draw_pattern
        return drawers
    if run.header.kind == "campaign":
        campaign = campaign_of(run)
        if not campaign.has_policies:
            return _of_pattern(campaign)
        rows = campaign.results
        drawers = {"policies": campaign_plots.draw_policies}
        if len({row.budget for row in rows}) > 1:
            drawers = {"success": campaign_plots.draw_success, **drawers}
        if not np.isnan(codebook.angles_deg).all():
            drawers["pointing"] = campaign_plots.draw_pointing
        drawers["patterns"] = campaign_plots.draw_patterns
        if len(angle_records(run)) >= campaign_plots.LEAST_ANGLES_OF_A_CUT:
            drawers["cuts"] = campaign_plots.draw_cuts
        return drawers if rows else {}
    drawers = {"levels": draw_grid_of_run if codebook.axes else search_plots.draw_levels}
    if search_plots.has_angles(run):
        drawers["polar"] = search_plots.draw_polar
    if "duration_s" in run.header.settings:
        drawers = {name: partial(_of_last_passes, draw) for name, draw in drawers.items()}
        drawers["sweeps"] = lambda run, axes: draw_sweeps(trace_of_run(run), axes)
    return drawers | {"probes": search_plots.draw_probes}


def _of_pattern(campaign: Campaign) -> Drawers:
    if all(peak_db is None for peak_db in campaign.peak_db):
        return {}
    drawers: Drawers = {"cuts": campaign_plots.draw_cuts, "polar": campaign_plots.draw_polar_cuts}
    if len(campaign.peak_db) > campaign_plots.MOST_CUTS:
        drawers["patterns"] = campaign_plots.draw_patterns
    return drawers


def _of_last_passes(draw: Callable[[Run, Axes], None], run: Run, axes: Axes) -> None:
    draw(search_plots.last_passes(run), axes)
