"""The sweeps inside a run file."""

import numpy as np

from drivers.arrays import Floats
from hil.traces.run import Run, levels_of
from hil.traces.trace import Trace


def trace_of_run(run: Run) -> Trace:
    codebook, warnings = run.header.codebook, []
    if run.header.kind == "sweep":
        rss_db = _passes(run)
        layout = "run file of sweeps"
        if run.readings % codebook.beams:
            warnings.append("The last sweep was cut short: its unread beams count as missing.")
    else:
        rss_db = run.tally().rss_db[None]
        layout = f"run file of `ub3 {run.header.kind}`, as one row of each beam's mean"
    if run.status != "finished":
        warnings.append(f"The run is {run.status}{f': {run.reason}' if run.reason else ''}.")
    return Trace(rss_db, codebook, {"layout": layout, "unit": run.header.unit}, warnings)


def _passes(run: Run) -> Floats:
    rows: list[Floats] = []
    last_beam = run.header.codebook.beams
    for block in run.blocks:
        for level_db in levels_of(block):
            if block.beam <= last_beam:
                rows.append(np.full(run.header.codebook.beams, np.nan))
            rows[-1][block.beam], last_beam = level_db, block.beam
    return np.array(rows).reshape(-1, run.header.codebook.beams)
