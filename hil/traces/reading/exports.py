"""Our own exports, which are read back with no guessing. hil/traces/export.py writes them."""

import re
from itertools import chain

import msgspec
import numpy as np

from drivers.codebook import AXIS_NAMES, Codebook
from drivers.errors import UsageError, reason
from hil.runs.run_format import to_json
from hil.traces.reading.array_files import Arrays
from hil.traces.reading.context import BeamAxis, Grid, Reading
from hil.traces.reading.sweeps import by_group
from hil.traces.reading.table import Table
from hil.traces.trace import pooled

VERSION = 2  # version 1 did not state its version, or its codebook
TRACE_COLUMNS = ["sweep", "beam", "angle_deg", "rss_db"]
RUN_COLUMNS = ["slot", "t_s", *TRACE_COLUMNS, "wide", "policy"]
LONGEST_CELL = 30_000  # a spreadsheet holds little more
# JSON with no comma or double quote in it cannot upset a simple reader of CSV.
TO_CELL, FROM_CELL = str.maketrans(',"', " '"), str.maketrans(" '", ',"')
SOME_BEAMS = "This run read only some beams. The others count as missing."
IN_DB = frozenset({"db"})


def codebook_cell(codebook: Codebook) -> str:
    text = to_json(codebook).decode()
    if len(text) > LONGEST_CELL:
        axes = [Codebook(axis.beams) for axis in codebook.axes]
        text = to_json(Codebook.pair(*axes) if axes else Codebook(codebook.beams)).decode()
    return text.translate(TO_CELL)


def grid_of_exported_arrays(arrays: Arrays, reading: Reading) -> Grid | None:
    """None if they are no export of ours."""
    texts = {k: str(a.ravel()[0]) for k, a in arrays.items() if k.endswith("_json") and a.size}
    is_export = "rss_db" in arrays and {"codebook_json", "header_json"} & texts.keys()
    if not is_export or reading.options.variable not in (None, "rss_db"):
        return None
    if np.max(arrays.get("export_version", 1)) > VERSION:
        raise reading.refusal("a later release exported it", "Upgrade ub3-hil")
    codebook = _codebook_in(texts.get("codebook_json") or texts.get("header_json", ""), reading)
    if arrays["rss_db"].dtype.kind != "f" or arrays["rss_db"].size % codebook.beams:
        raise reading.refusal("its rss_db does not fit its codebook")
    if "header_json" in texts and re.search('"kind":"(align|track|tune)"', texts["header_json"]):
        reading.warn(SOME_BEAMS)
    reading.read_as["layout"] = "an export of ours"
    values = arrays["rss_db"].reshape(-1, codebook.beams).astype(float)
    return Grid(values, None, IN_DB, known=codebook, is_ours=True)


def grid_of_exported_table(table: Table, reading: Reading) -> Grid | None:
    """None if it is no export of ours, or if options ask for it to be read in another way."""
    names, options = table.names or [], reading.options
    is_run = names[: len(RUN_COLUMNS)] == RUN_COLUMNS
    is_plain = names[:4] == TRACE_COLUMNS and len(names) in (4, 8)
    if not (is_run or is_plain) or options.column or options.beam_column or options.sweep_column:
        return None
    table.check_numbers([names.index(name) for name in TRACE_COLUMNS], reading)
    columns = dict(zip(names, table.values.T, strict=True))
    kept = ~np.isnan(columns["sweep"])
    counters = np.array([columns["sweep"][kept], columns["beam"][kept]])
    if not (kept.any() and ((counters >= 0) & (counters < 1e9) & (counters % 1 == 0)).all()):
        return None
    sweeps, beams = counters.astype(np.int64)
    cells = table.text.get(names.index("codebook"), {}) if "codebook" in names else {}
    known = _codebook_in(cells[min(cells)].translate(FROM_CELL), reading) if cells else None
    shape = int(sweeps.max()) + 1, max(int(beams.max()) + 1, known.beams if known else 0)
    reading.check_size(shape[0] * shape[1], shape[1])
    if not is_run and len(sweeps) != shape[0] * shape[1]:
        return None  # some other program's log, with the same names
    if is_run and known is None:
        reading.warn("This export does not say how many beams its run had.")
    if is_run and len(np.unique(sweeps * shape[1] + beams)) < shape[0] * shape[1]:
        reading.warn(SOME_BEAMS)
    levels_db = np.where(columns.get("wide", 0) == 1, np.nan, columns["rss_db"])[kept]
    axes = []
    for name in [] if known else chain(*AXIS_NAMES.values()):
        if f"{name}_beam" in columns:
            places = np.nan_to_num(columns[f"{name}_beam"]).clip(0, shape[1]).astype(np.int64)
            angles_deg = by_group(places, columns.get(f"{name}_angle_deg", np.nan))
            axes.append(BeamAxis(name, len(angles_deg), angles_deg))
    reading.read_as["layout"] = "an export of ours, with a line per reading"
    angles_deg = by_group(beams, columns["angle_deg"][kept])
    values = pooled(sweeps, beams, levels_db, shape)
    return Grid(values, angles_deg, IN_DB, axes=tuple(axes), known=known, is_ours=True)


def _codebook_in(text: str, reading: Reading) -> Codebook:
    """The JSON of a codebook, or of a run's header."""
    try:
        fields = msgspec.json.decode(text, type=dict)
        return msgspec.convert(fields.get("codebook", fields), Codebook)
    except (msgspec.DecodeError, UsageError) as error:
        raise reading.refusal(f"its codebook is damaged ({reason(error)})") from None
