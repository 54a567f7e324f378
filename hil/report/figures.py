"""The figures that suit a result, by name."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hil.experiments.campaign_results import campaign_of
from hil.experiments.results import Comparison
from hil.report import campaign_plots, search_plots, tracking_plots, tuning_plots
from hil.report.comparison_plots import METRICS, draw_with_legend, in_panels, paper_figures
from hil.report.heat_maps import draw_grid_of_run, draw_grid_of_trace, draw_sweeps
from hil.report.style import new_figure
from hil.runs.run import Run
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
    "beam": "The beam and the source over time",
    "level": "Level over time",
    "spent": "The cost of keeping aligned",
    "pointing": "Pointing error: median and range",
    "patterns": "Measured pattern of each beam",
    "policies": "The policies compared",
    "success": "Success",
    "loss": "Power lost",
    "error": "Error rate",
    "throughput": "Throughput",
    "error-vs-budget": "Error against the budget",
    "throughput-vs-budget": "Throughput against the budget",
    "throughput-vs-distance": "Throughput against distance",
    "throughput-vs-exponent": "Throughput for three path-loss exponents",
}


class Plot(NamedTuple):
    draw: Callable[[Axes], None]
    projection: str | None = None

    def on_new_figure(self) -> Figure:
        figure = new_figure()
        self.draw(axes := figure.add_subplot(projection=self.projection))
        if self.projection == "polar":  # half a circle, in a box made for a whole one
            axes.set_position((0.08, -0.2, 0.84, 1.4))
        return figure


def plots_of(source: Run | Comparison | Trace) -> dict[str, Plot]:
    if isinstance(source, Trace):
        name, draw = (
            ("grid", draw_grid_of_trace) if source.grid else ("mean", search_plots.draw_mean)
        )
        return {"sweeps": Plot(partial(draw_sweeps, source)), name: Plot(partial(draw, source))}
    if isinstance(source, Comparison):
        return {name: Plot(partial(draw_with_legend, name, source.results)) for name in METRICS}
    if source.header.kind == "track":
        drawers = {
            "beam": tracking_plots.draw_beam,
            "level": tracking_plots.draw_level,
            "spent": tracking_plots.draw_spent,
        }
    elif source.header.kind == "tune":
        drawers = {"progress": tuning_plots.draw_progress}
        if source.result:
            drawers["phases"] = tuning_plots.draw_phases
        if source.result and tuning_plots.has_pattern(source.header.codebook):
            drawers["pattern"] = tuning_plots.draw_pattern
    elif source.header.kind == "campaign":
        drawers = {
            "policies": campaign_plots.draw_policies,
            "pointing": campaign_plots.draw_pointing,
            "patterns": campaign_plots.draw_patterns,
        }
        if not campaign_of(source).results:
            return {}
        if np.isnan(source.header.codebook.angles_deg).all():
            del drawers["pointing"]
    else:
        drawers = {
            "levels": draw_grid_of_run if source.header.codebook.axes else search_plots.draw_levels,
            "polar": search_plots.draw_polar,
            "probes": search_plots.draw_probes,
        }
        if not search_plots.has_angles(source):
            del drawers["polar"]
    return {
        name: Plot(partial(draw, source), "polar" if name == "polar" else None)
        for name, draw in drawers.items()
        if source.readings
    }


def figures_of(source: Run | Comparison | Trace) -> dict[str, Figure]:
    if isinstance(source, Comparison) and source.settings.get("paper"):
        return paper_figures(source)
    return {
        name: (isinstance(source, Comparison) and in_panels(name, source.results))
        or plot.on_new_figure()
        for name, plot in plots_of(source).items()
    }
