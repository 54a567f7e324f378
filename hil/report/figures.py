"""The figures of any result, by name."""

from matplotlib.figure import Figure

from hil.experiments.results import Comparison
from hil.report.comparison_plots import comparison_plots, paper_figures
from hil.report.style import new_figure


def figures_of(result: Comparison) -> dict[str, Figure]:
    if result.settings.get("paper"):
        return paper_figures(result)
    figures = {}
    for name, draw in comparison_plots(result).items():
        figures[name] = new_figure()
        draw(figures[name].add_subplot())
    return figures
