"""The sweeps inside a run file."""

import numpy as np

from drivers.errors import FileError
from hil.runs.run import Run
from hil.runs.run_format import Mark
from hil.traces.reading.context import MAX_CELLS
from hil.traces.reading.exports import SOME_BEAMS
from hil.traces.trace import Trace, pooled

LAYOUTS = {
    "sweep": "run file of sweeps",
    "campaign": "run file of a campaign, as its reference sweeps",
    "track": "run file of tracking, as a row of each beam's mean per period",
}


def trace_of_run(run: Run) -> Trace:
    codebook, kind, warnings = run.header.codebook, run.header.kind, run.damage
    numbers = sweep_numbers(run)
    sweeps = max((number for number in numbers if number is not None), default=-1) + 1
    if sweeps * codebook.beams > MAX_CELLS:
        raise FileError(f"the run's {sweeps:,} sweeps are over the limit of {MAX_CELLS:,} values")
    if kind == "sweep" and run.readings % codebook.beams:
        warnings.append("The last sweep was cut short: its unread beams count as missing.")
    if kind not in ("sweep", "campaign"):
        warnings.append(SOME_BEAMS)
    if run.status != "finished":
        warnings.append(f"The run is {run.status}{f': {run.reason}' if run.reason else ''}.")
    layout = LAYOUTS.get(kind, "run file of an alignment, as one row of each beam's mean")
    _, beams, levels_db, wide = run.slots
    rows = run.per_slot(numbers, float)
    kept = ~(wide | np.isnan(rows))
    rss_db = pooled(rows[kept].astype(int), beams[kept], levels_db[kept], (sweeps, codebook.beams))
    return Trace(rss_db, codebook, {"layout": layout, "unit": run.header.unit}, warnings)


def sweep_numbers(run: Run) -> list[int | None]:
    """The row of the trace that each block belongs to, if any."""
    if run.header.kind == "campaign":
        return _reference_numbers(run)
    numbers: list[int | None] = []
    sweep, last_beam = 0, -1
    for line in run.lines:
        if isinstance(line, Mark):
            sweep += line.name == "period_end"
            continue
        if run.header.kind == "sweep":
            sweep, last_beam = sweep + (line.beam <= last_beam), line.beam
        numbers.append(sweep)
    return numbers


def _reference_numbers(run: Run) -> list[int | None]:
    """Only the reference sweeps of finished angles count. An unfinished angle is done again."""
    numbers: list[int | None] = []
    rows: list[int] = []
    done, in_reference = 0, False
    for line in run.lines:
        if not isinstance(line, Mark):
            rows += [len(numbers)] * in_reference
            numbers.append(None)
        elif line.name == "damage":  # a mark may be among what was lost
            in_reference = False
        else:
            in_reference = line.name == "reference"
            if line.name == "angle_done":
                for row in rows:
                    numbers[row] = done
                done += 1
            rows = [] if line.name in ("reference", "angle_done") else rows
    return numbers
