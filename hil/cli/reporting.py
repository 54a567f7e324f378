"""`ub3 report` and `ub3 export`."""

from pathlib import Path

import click

from drivers.support.files import free_name, refuse_existing
from hil.cli.output import finish
from hil.cli.request import Request, command
from hil.report.publish import FIGURE_FORMATS, save_figures, write_report
from hil.summaries import Summary
from hil.traces import export as exporting
from hil.traces.reading.reader import TRACE_OPTIONS
from hil.traces.run import Run, is_run_file, read_run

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
    write_report(path, out)
    figures = (
        save_figures(path, out.with_suffix(""), request.get("figures"))
        if request.get("figures")
        else []
    )
    summary = Summary(f"Saved {out}", {"Figures": ", ".join(figures) or None})
    finish(request, {"file": str(out), "figures": figures}, summary)


@command(
    {"Trace": TRACE_OPTIONS},
    out="The new file, ending in .csv, .npz or .mat (default: a CSV named after FILE).",
    file="required",
)
def export(request: Request) -> None:
    """Write a trace or a run as tidy CSV, .npz or .mat."""
    path = Path(request.get("file"))
    out = refuse_existing(request.get("out") or free_name(Path(f"{path.resolve().stem}-tidy.csv")))
    whole_run = is_run_file(path) and not set(request.typed) & set(TRACE_OPTIONS)
    source = read_run(path) if whole_run else request.read_trace()
    exporting.export(source, out)
    warnings = [] if isinstance(source, Run) else source.warnings
    finish(request, {"file": str(out), "warnings": warnings}, Summary(f"Saved {out}", {}, warnings))
