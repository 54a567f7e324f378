"""Reports and figures, from a run file or a comparison. matplotlib loads only when needed."""

import base64
import io
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from drivers.errors import UsageError, unknown
from drivers.support.files import PathLike, free_name, new_file, refuse_existing
from hil.experiments import results
from hil.experiments.results import Comparison, read_comparison
from hil.report.contents import details_of, summary_of
from hil.runs.run import Run, format_of, run_or_path
from hil.traces.reading.reader import read_trace
from hil.traces.trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Source: TypeAlias = PathLike | Run | Comparison | Trace
"""A run file, a trace, the JSON or the folder of a benchmark, or one of them in memory."""

FIGURE_FORMATS = ("png", "svg", "pdf")
WIDE_FROM_INCHES = 8


def write_report(source: Source, out: PathLike) -> None:
    """Write one HTML page that needs no network."""
    import jinja2

    from hil.report.figures import TITLES, figures_of

    loaded = load(source)
    refuse_existing(out)
    figures = [
        {
            "title": TITLES[name],
            "svg": _as_base64_svg(figure),
            "wide": figure.get_figwidth() > WIDE_FROM_INCHES,
        }
        for name, figure in figures_of(loaded).items()
    ]
    environment = jinja2.Environment(loader=jinja2.PackageLoader("hil.report", ""), autoescape=True)
    page = environment.get_template("page.html").render(
        kind=loaded.header.kind if isinstance(loaded, Run) else type(loaded).__name__.lower(),
        summary=summary_of(loaded),
        figures=figures,
        details=details_of(loaded),
    )
    with new_file(out) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def save_figures(source: Source, stem: PathLike, file_format: str = "png") -> list[str]:
    """Save each figure as STEM-NAME.png, .svg or .pdf, and return the paths."""
    from hil.report.figures import figures_of

    if file_format not in FIGURE_FORMATS:
        raise unknown("figure format", file_format, FIGURE_FORMATS)
    paths = []
    for name, figure in figures_of(load(source)).items():
        paths.append(free_name(Path(f"{stem}-{name}.{file_format}")))
        with new_file(paths[-1]) as scratch:
            figure.savefig(scratch, dpi=150)
    return list(map(str, paths))


def plot(source: Source, name: str, axes: "Axes") -> None:
    """Draw one of a result's figures on your own axes. docs/reports.md lists their names."""
    from hil.report.figures import plots_of

    plots = plots_of(load(source))
    if not plots:
        raise UsageError("this run has nothing to draw yet")
    if name not in plots:
        raise unknown("figure", name, plots)
    plots[name].draw(axes)


def load(source: Source, **trace_options: Any) -> Run | Comparison | Trace:
    """With options for reading a trace, a run file is shown as one too."""
    if isinstance(source, Run | Comparison | Trace):
        return source
    for path in (Path(source), Path(source) / "results.json"):
        if format_of(path) == results.FORMAT:
            return read_comparison(path)
    found = run_or_path(source)
    return (
        found
        if isinstance(found, Run) and not trace_options
        else read_trace(found, **trace_options)
    )


def _as_base64_svg(figure: "Figure") -> str:
    """As an image, and not as markup, so that nothing in a label can reach the page."""
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=200)
    return base64.b64encode(svg.getvalue()).decode()
