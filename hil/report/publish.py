"""Reports, figures and tables of any result. matplotlib loads only when needed."""

import base64
import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calibration.displayable import Displayable
from drivers.errors import UsageError, check_range, unknown
from drivers.support.files import PathLike, free_name, new_file, refuse_existing
from hil.report.details import details_of
from hil.report.latex import latex_table
from hil.report.sources import Source, load
from hil.runs.run import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "svg", "pdf")
WIDE_FROM_INCHES = 8
MOST_NOTEBOOK_LINES = 12  # of a table, and of warnings
MISSING_GLYPHS = "The figures' font lacks some characters of a name, and draws them as boxes."
TRUETYPE = 42  # matplotlib's default is Type 3, which publishers reject
PRINTED_POINTS = 8
PRINTED: dict[Any, Any] = {"font.size": PRINTED_POINTS}


def write_report(source: Source, out: PathLike, *, overwrite: bool = False) -> None:
    """Write one HTML page that needs no network."""
    from hil.report.figures import TITLES, page_figures, worth_a_place
    from hil.report.views import summary_of, with_figures

    loaded, drawers = with_figures(source)
    if not overwrite:
        refuse_existing(out)
    figures = [
        {
            "title": TITLES[name],
            "svg": as_base64_svg(figure),
            "wide": figure.get_figwidth() > WIDE_FROM_INCHES,
        }
        for name, figure in page_figures(loaded, worth_a_place(loaded, drawers)).items()
    ]
    page = render(
        "page.html",
        kind=loaded.header.kind if isinstance(loaded, Run) else type(loaded).__name__.lower(),
        summary=summary_of(loaded),
        figures=figures,
        details=details_of(loaded),
    )
    with new_file(out, overwrite) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def save_figures(
    source: Source,
    stem: PathLike,
    file_format: str = "png",
    *,
    width_in: float | None = None,
    overwrite: bool = False,
) -> list[str]:
    """Save each figure as STEM-NAME.png, .svg or .pdf, and return the paths.

    With `width_in`, each is that many inches wide, with 8 pt text and its panels stacked to fit.
    A name that is taken gets a number, unless you `overwrite`.
    """
    from matplotlib import rc_context
    from matplotlib.text import Text

    from hil.report.figures import page_figures
    from hil.report.views import with_figures

    if file_format not in FIGURE_FORMATS:
        raise unknown("figure format", file_format, FIGURE_FORMATS)
    is_printed = check_width(width_in) is not None
    paths = []
    with rc_context({"pdf.fonttype": TRUETYPE}), rc_context(PRINTED if is_printed else None):
        for name, figure in page_figures(*with_figures(source), width_in).items():
            for text in figure.findobj(Text) if is_printed else ():
                text.set_fontsize(PRINTED_POINTS)
            path = Path(f"{stem}-{name}.{file_format}")
            paths.append(path if overwrite else free_name(path))
            with new_file(paths[-1], overwrite) as scratch:
                _save(figure, scratch, dpi=300 if is_printed else 150)
    return list(map(str, paths))


def check_width(width_in: float | None) -> float | None:
    return None if width_in is None else check_range("--width, in inches,", width_in, 2, 20)


def save_table(source: Source, out: PathLike, *, overwrite: bool = False) -> None:
    """Write the table of a comparison or a campaign as LaTeX, with its winners and p-values."""
    from hil.report.views import summary_of

    if not (summary := summary_of(load(source))).table:
        raise UsageError("only a comparison or a campaign has a table")
    with new_file(out, overwrite) as scratch:
        scratch.write_text(latex_table(summary), encoding="utf-8", errors="replace")


def plot(source: Source, name: str | None = None, axes: "Axes | None" = None) -> "Axes":
    """Draw a figure of a result or a file: by default its main one, on new axes of pyplot's.

    docs/reports.md lists the figures' names.
    """
    from hil.report.figures import draw_on
    from hil.report.style import PANEL_INCHES
    from hil.report.views import with_figures

    result, plots = with_figures(source)
    if not plots:
        raise UsageError("this run has nothing to draw yet")
    name = name or next(iter(plots))
    if name not in plots:
        raise unknown("figure", name, plots)
    if axes is not None:
        plots[name](result, axes)
        return axes
    from matplotlib import pyplot

    return draw_on(pyplot.figure(figsize=PANEL_INCHES, layout="constrained"), result, plots, name)


def html_of(result: Displayable) -> str:
    """A few lines for a notebook."""
    from hil.report.views import summary_of

    return render("display.html", summary=summary_of(result), most=MOST_NOTEBOOK_LINES)


def render(template: str, **values: Any) -> str:
    """Every value is escaped, so that a user's text stays text."""
    import jinja2

    environment = jinja2.Environment(loader=jinja2.PackageLoader("hil.report", ""), autoescape=True)
    return environment.get_template(template).render(**values)


def _save(figure: "Figure", target: Path | io.BytesIO, **options: Any) -> None:
    """matplotlib warns of each missing glyph apart."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        figure.savefig(target, **options)
    texts = (str(each.message) for each in caught)
    for text in {MISSING_GLYPHS if text.startswith("Glyph") else text for text in texts}:
        warnings.warn(text, stacklevel=1)


def as_base64_svg(figure: "Figure") -> str:
    """As an image, and not as markup, so that nothing in a label can reach the page."""
    svg = io.BytesIO()
    _save(figure, svg, format="svg", dpi=200)
    return base64.b64encode(svg.getvalue()).decode()
