"""`ub3 export`."""

from pathlib import Path

from drivers.support.files import free_name, refuse_existing
from hil.cli.common.command import command
from hil.cli.common.output import finish
from hil.cli.common.request import Request
from hil.report.summaries import Summary
from hil.runs.run import Run, run_or_path
from hil.traces import export as exporting
from hil.traces.reading.reader import read_trace
from hil.traces.reading.settings import TRACE_OPTIONS


@command(
    {"Trace": TRACE_OPTIONS},
    out="A new .csv (default), .npz or .mat; or .jsonl, for a damaged run's valid lines.",
    file="required",
    examples=["run.jsonl --out readings.csv", "log.csv --column pRx --out tidy.mat"],
    main=("unit", "missing", "column", "grid"),
)
def export(request: Request) -> None:
    """Write a trace or a run as tidy CSV, .npz or .mat."""
    path = Path(request.get("file"))
    out = refuse_existing(request.get("out") or free_name(Path(f"{path.resolve().stem}-tidy.csv")))
    source = run_or_path(path, salvage=True)
    chosen = (
        source
        if isinstance(source, Run) and not request.typed.keys() & TRACE_OPTIONS
        else read_trace(source, **request.trace_options())
    )
    exporting.export(chosen, out)
    warnings = chosen.damage if isinstance(chosen, Run) else chosen.warnings
    finish(request, {"file": str(out), "warnings": warnings}, Summary(f"Saved {out}", {}, warnings))
