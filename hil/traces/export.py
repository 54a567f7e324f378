"""Write a trace or a run as tidy CSV, `.npz` or `.mat`."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import UsageError
from drivers.support.files import PathLike, new_file
from hil.runs.run import Run
from hil.runs.run_format import to_json
from hil.traces.from_run import sweep_numbers, trace_of_run
from hil.traces.spreadsheet import write_csv
from hil.traces.trace import Trace

FORMATS = (".csv", ".npz", ".mat")
CSV_ROWS_AT_ONCE = 10_000

Columns = dict[str, NDArray[Any]]


def export(source: Trace | Run, path: PathLike) -> None:
    """The suffix of `path` chooses the format. docs/formats.md lists the columns and arrays."""
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise UsageError(f"cannot export as {path}", f"End the name in {', '.join(FORMATS)}")
    if suffix == ".csv":
        columns = _run_columns(source) if isinstance(source, Run) else _trace_columns(source)
        rows = (
            row
            for start in range(0, len(columns["beam"]), CSV_ROWS_AT_ONCE)
            for row in zip(
                *(c[start : start + CSV_ROWS_AT_ONCE].tolist() for c in columns.values()),
                strict=True,
            )
        )
        return write_csv(path, list(columns), rows)
    trace = trace_of_run(source) if isinstance(source, Run) else source
    arrays: dict[str, Any] = {"rss_db": trace.rss_db, "angles_deg": trace.codebook.angles_deg}
    if isinstance(source, Run):
        arrays |= {f"reading_{name}": column for name, column in _run_columns(source).items()}
        arrays["header_json"] = to_json(source.header).decode()
        del arrays["reading_policy"]
    with new_file(path) as scratch, scratch.open("wb") as file:
        if suffix == ".npz":
            np.savez_compressed(file, **arrays)
        else:
            from scipy.io import savemat

            savemat(file, arrays, do_compression=True)
    return None


def _trace_columns(trace: Trace) -> Columns:
    sweeps, beams = np.indices(trace.rss_db.shape).reshape(2, -1)
    angles_deg = trace.codebook.angles_deg[beams]
    return {"sweep": sweeps, "beam": beams, "angle_deg": angles_deg, "rss_db": trace.rss_db.ravel()}


def _run_columns(run: Run) -> Columns:
    t_s, beams, rss_db, wide = run.slots
    return {
        "slot": np.arange(len(beams)),
        "t_s": t_s,
        "sweep": run.per_slot(sweep_numbers(run), float),
        "beam": beams,
        "angle_deg": run.header.codebook.angles_deg[beams],
        "rss_db": rss_db,
        "wide": wide.astype(int),
        "policy": np.full(len(beams), str(run.header.settings.get("policy", "")), dtype=object),
    }
