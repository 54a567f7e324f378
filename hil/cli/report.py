"""`ub3 report`."""

from pathlib import Path

import click

from drivers.support.files import free_name
from hil.cli.common.output import finish
from hil.cli.common.request import Request, command
from hil.report.publish import FIGURE_FORMATS, load, save_figures, write_report
from hil.report.summaries import Summary

FIGURES = click.Option(
    ["--figures"],
    type=click.Choice(FIGURE_FORMATS, case_sensitive=False),
    metavar="png|svg|pdf",
    help="Also save each figure beside the page.",
)


@command({"Report": [FIGURES]}, out="The page (default: beside FILE).", file="required")
def report(request: Request) -> None:
    """Make one HTML page from a run file or a benchmark."""
    path = Path(request.get("file"))
    beside = path / "report.html" if path.is_dir() else path.with_suffix(".html")
    out = Path(request.get("out") or free_name(beside))
    source, kind = load(path), request.get("figures")
    write_report(source, out)
    figures = save_figures(source, out.with_suffix(""), kind) if kind else []
    summary = Summary(f"Saved {out}", {"Figures": ", ".join(figures) or None})
    finish(request, {"file": str(out), "figures": figures}, summary)
