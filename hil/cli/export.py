"""`ub3 export`."""

from pathlib import Path

from drivers.support.files import free_name, refuse_existing
from hil.cli.common.output import finish
from hil.cli.common.request import Request, command
from hil.report.summaries import Summary
from hil.runs.run import Run
from hil.traces import export as exporting
from hil.traces.reading.reader import TRACE_OPTIONS


@command(
    {"Trace": TRACE_OPTIONS},
    out="The new file, ending in .csv, .npz or .mat (default: a CSV named after FILE).",
    file="required",
)
def export(request: Request) -> None:
    """Write a trace or a run as tidy CSV, .npz or .mat."""
    path = Path(request.get("file"))
    out = refuse_existing(request.get("out") or free_name(Path(f"{path.resolve().stem}-tidy.csv")))
    source = request.source
    chosen = (
        source
        if isinstance(source, Run) and not request.typed.keys() & TRACE_OPTIONS
        else request.read_trace()
    )
    exporting.export(chosen, out)
    warnings = [] if isinstance(chosen, Run) else chosen.warnings
    finish(request, {"file": str(out), "warnings": warnings}, Summary(f"Saved {out}", {}, warnings))
