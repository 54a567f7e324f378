"""`ub3 report`."""

from pathlib import Path

import click

from drivers.errors import UsageError
from drivers.support.files import free_name
from hil.cli.common.command import command
from hil.cli.common.output import finish
from hil.cli.common.request import Request
from hil.report.publish import FIGURE_FORMATS, check_width, save_figures, save_table, write_report
from hil.report.sources import load
from hil.report.summaries import Summary
from hil.runs.run import format_of
from hil.traces.reading.settings import TRACE_OPTIONS
from hil.traces.trace import Trace

FIGURES = click.Option(
    ["--figures"],
    type=click.Choice(FIGURE_FORMATS, case_sensitive=False),
    metavar="png|svg|pdf",
    help="Also save each figure beside the page, and any table as LaTeX.",
)


@command(
    {"Report": [FIGURES, "width_in"], "Trace": TRACE_OPTIONS},
    out="The page (default: beside FILE).",
    file="required",
    examples=[
        "run.jsonl",
        "sweeps.csv --missing=-100",
        "runs/bench-folder --figures pdf --width 3.5",
    ],
    main=("figures", "unit", "missing", "column", "grid"),
)
def report(request: Request) -> None:
    """Make one HTML page from a run file, a benchmark or a trace."""
    from hil.report.views import summary_of  # it loads matplotlib

    path = Path(request.get("file"))
    is_asked = request.typed.keys() & TRACE_OPTIONS or format_of(path) is None
    source, kind = (
        load(path, **(request.trace_options() if is_asked else {})),
        request.get("figures"),
    )
    beside = (path.resolve() if path.name in ("", "..") else path).with_suffix(".html")
    if path.is_dir() and not isinstance(source, Trace):  # in a trace's folder it would be a stray
        beside = path / "report.html"
    out = Path(request.get("out") or free_name(beside))
    width_in = check_width(request.get("width_in"))
    if "width_in" in request.typed and not kind:
        raise UsageError("--width does not apply without --figures")
    write_report(source, out)
    figures = save_figures(source, out.with_suffix(""), kind, width_in=width_in) if kind else []
    shown = summary_of(source)
    warnings = source.warnings if isinstance(source, Trace) else shown.shortfalls
    summary = Summary(f"Saved {out}", {"Figures": ", ".join(figures) or None}, warnings)
    if kind and shown.table:
        save_table(source, tex_file := free_name(out.with_suffix(".tex")))
        summary.facts["Table"] = str(tex_file)
    saved = {"file": str(out), "figures": figures, "tex_file": summary.facts.get("Table")}
    finish(request, saved | {"warnings": warnings}, summary)
