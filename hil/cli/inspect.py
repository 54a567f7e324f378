"""`ub3 inspect`."""

import shutil
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from hil.cli.common.command import command
from hil.cli.common.output import finish
from hil.cli.common.request import Request
from hil.cli.common.thumbnail import thumbnail
from hil.report.summaries import of_trace
from hil.runs.run import Run
from hil.traces.reading.settings import TRACE_OPTIONS


@command(
    {"Trace": TRACE_OPTIONS},
    file="required",
    examples=[
        "sweeps.csv",
        "log.csv --column pRx --beam-column tx_beam,rx_beam",
        "cube.mat --sweep-axis 3",
    ],
    main=(
        "unit",
        "missing",
        "column",
        "beam_column",
        "sweep_column",
        "variable",
        "transpose",
        "grid",
        "sweep_axis",
        "channels",
    ),
)
def inspect(request: Request) -> None:
    """Say how a trace or run file is read."""
    trace = request.read_trace()
    missing = int(np.isnan(trace.rss_db).sum())
    result: dict[str, Any] = {
        "sweeps": trace.sweeps,
        "beams": trace.beams,
        "grid": trace.grid,
        "best_beams": trace.best_beams,
        "readings": trace.rss_db.size - missing,
        "missing": missing,
        "angles_deg": trace.codebook.angles_deg,
        "axis_angles_deg": [axis.angles_deg for axis in trace.codebook.axes] or None,
        "read_as": trace.read_as,
        "warnings": trace.warnings,
    }
    if isinstance(run := request.source, Run):
        result |= {"status": run.status, "readings": run.readings, "kind": run.header.kind}
    summary = of_trace(trace)
    facts = summary.facts | {"Status": result.get("status")}
    is_seen = sys.stdout.isatty() and not request.get("json")
    picture = thumbnail(trace, shutil.get_terminal_size().columns) if is_seen else []
    finish(request, result, replace(summary, facts=facts), picture)
