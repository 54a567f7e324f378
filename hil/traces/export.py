"""Write a trace or a run as tidy CSV, `.npz` or `.mat`."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.codebook import AXIS_NAMES, Codebook
from drivers.errors import UsageError
from drivers.support.files import PathLike, new_file
from drivers.support.numpy_types import Integers
from hil.runs.run import Run, run_or_path
from hil.runs.run_format import Mark, to_json
from hil.traces.from_run import sweep_numbers, trace_of_run
from hil.traces.reading.exports import TRACE_COLUMNS, VERSION, codebook_cell
from hil.traces.reading.reader import read_trace
from hil.traces.spreadsheet import write_csv
from hil.traces.trace import Trace

FORMATS = (".csv", ".npz", ".mat", ".jsonl")
CSV_ROWS_AT_ONCE = 10_000

Columns = dict[str, NDArray[Any]]


def export(source: Trace | Run | PathLike, path: PathLike) -> None:
    """Write a trace, a run or the file of either. The suffix of `path` chooses the format."""
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise UsageError(f"cannot export as {path}", f"End the name in {', '.join(FORMATS)}")
    source = source if isinstance(source, Trace) else run_or_path(source, salvage=True)
    source = read_trace(source) if isinstance(source, Path) else source
    if suffix == ".jsonl":
        if not isinstance(source, Run):
            raise UsageError("only a run can be saved as .jsonl", "Choose .csv, .npz or .mat")
        return source.save(path)
    if suffix == ".csv":
        columns = run_columns(source) if isinstance(source, Run) else trace_columns(source)
        for name in columns.keys() & {"budget", "search"}:  # whole numbers, with gaps
            columns[name] = np.array(["" if n != n else int(n) for n in columns[name]], object)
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
    arrays |= {"export_version": VERSION, "codebook_json": to_json(trace.codebook).decode()}
    if isinstance(source, Run):
        columns = run_columns(source)
        policies = columns.pop("policy").astype(str)
        del columns["codebook"]
        if "states" in columns:  # as numbers, by reading and element
            unknown = [-1] * (source.header.codebook.elements or 0)
            columns["states"] = np.array([block.states or unknown for block in source.blocks])
        arrays |= {f"reading_{name}": column for name, column in columns.items()}
        arrays |= {"reading_policy": policies} if source.header.kind == "campaign" else {}
        arrays["header_json"] = to_json(source.header).decode()
    with new_file(path) as scratch, scratch.open("wb") as file:
        if suffix == ".npz":
            np.savez_compressed(file, **arrays)
        else:
            from scipy.io import savemat

            savemat(file, arrays, do_compression=True)
    return None


def trace_columns(trace: Trace) -> Columns:
    sweeps, beams = np.indices(trace.rss_db.shape).reshape(2, -1)
    angles_deg = trace.codebook.angles_deg[beams]
    columns = dict(
        zip(TRACE_COLUMNS, (sweeps, beams, angles_deg, trace.rss_db.ravel()), strict=True)
    )
    return columns | _axis_columns(trace.codebook, beams)


def _axis_columns(codebook: Codebook, beams: Integers) -> Columns:
    columns: Columns = {}
    if codebook.axes:
        places = np.divmod(beams, codebook.axes[1].beams)
        for name, axis, place in zip(AXIS_NAMES[codebook.kind], codebook.axes, places, strict=True):
            columns |= {f"{name}_beam": place, f"{name}_angle_deg": axis.angles_deg[place]}
    return columns


def run_columns(run: Run) -> Columns:
    (t_s, beams, rss_db, wide), codebook, blocks = run.slots, run.header.codebook, run.blocks
    columns: Columns = {
        "slot": np.arange(len(beams)),
        "t_s": t_s,
        "sweep": run.per_slot(sweep_numbers(run), float),
        "beam": beams,
        "angle_deg": codebook.angles_deg[beams],
        "rss_db": rss_db,
        "wide": wide.astype(int),
        "policy": np.full(len(beams), str(run.header.settings.get("policy", "")), dtype=object),
    }
    if run.header.kind == "campaign":
        columns |= _campaign_columns(run)
    if any(block.in_use for block in blocks):
        columns["in_use"] = run.per_slot([block.in_use for block in blocks], int)
    if any(block.halves for block in blocks):
        for index, name in enumerate(("first_re", "first_im", "second_re", "second_im")):
            parts = [np.ravel(b.halves)[index] if b.halves else np.nan for b in blocks]
            columns[name] = run.per_slot(parts, float)
    if any(block.states for block in blocks):
        columns["states"] = run.per_slot(
            [" ".join(map(str, b.states or ())) for b in blocks], object
        )
    described = np.full(len(beams), "", dtype=object)
    described[:1] = codebook_cell(codebook)  # a run has no row for a beam that it never read
    return columns | _axis_columns(codebook, beams) | {"codebook": described}


def _campaign_columns(run: Run) -> Columns:
    """The readings of a reference sweep have no budget and no search."""
    angles_deg = dict(enumerate(run.header.settings.get("angles_deg", ())))
    rows: list[tuple[Any, ...]] = []
    angle_deg, searches, doing = None, 0, ("", None, None)
    for line in run.lines:
        if not isinstance(line, Mark):
            rows.append((angle_deg, *doing))
        elif line.name == "reference":
            angle_deg, doing = (
                angles_deg.get(line.values.get("index", -1)),
                ("reference", None, None),
            )
        elif line.name == "confirm":
            doing = ("reference", None, None)
        elif line.name == "search":
            doing = line.values.get("policy", ""), line.values.get("budget"), searches  # type: ignore[assignment]
            searches += 1
    kinds = {"table_angle_deg": float, "policy": object, "budget": float, "search": float}
    return {
        name: run.per_slot([row[index] for row in rows], kind)
        for index, (name, kind) in enumerate(kinds.items())
    }
