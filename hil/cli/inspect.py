"""`ub3 inspect`."""

from typing import Any

import numpy as np

from hil.cli.common.output import finish
from hil.cli.common.request import Request, command
from hil.report.summaries import Summary, counted, first_few
from hil.runs.run import Run
from hil.traces.reading.reader import TRACE_OPTIONS


@command({"Trace": TRACE_OPTIONS}, file="required")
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
    facts = {name.capitalize(): how for name, how in trace.read_as.items()} | {
        "Status": result.get("status"),
        "Readings": f"{result['readings']}, with {missing} missing",
        "Best beams": first_few(result["best_beams"], trace.grid),
    }
    headline = f"{counted(trace.sweeps, 'sweep')} of {counted(trace.beams, 'beam')}"
    headline += f", on a grid of {trace.grid[0]} × {trace.grid[1]}" if trace.grid else ""
    finish(request, result, Summary(headline, facts, trace.warnings))
