"""Files of element weights, with a row per beam."""

import re
from pathlib import Path

import numpy as np

from drivers.codebook import Codebook
from drivers.support.files import PathLike
from drivers.support.numpy_types import Complexes
from hil.traces.reading.choice import choose
from hil.traces.reading.containers import unpacked
from hil.traces.reading.context import Reading
from hil.traces.reading.files import contents_of
from hil.traces.reading.header import is_count
from hil.traces.reading.names import role_of, split_number, words_of
from hil.traces.reading.settings import ReadOptions
from hil.traces.reading.table import Table
from hil.traces.spreadsheet import write_csv

LARGEST_CODE = 7  # of three bits, which also covers radians
FORMAT = "ub3-weights 1"


def read_weights(
    path: PathLike, in_degrees: bool = False, rows: int = 1, elements: int | None = None
) -> Codebook:
    """Complex numbers, or with `in_degrees` phases. `elements` may show that rows are elements."""
    with unpacked(
        Reading(Path(path), ReadOptions(empty_rows="skip"), holds_weights=True)
    ) as reading:
        contents = contents_of(reading)
    if isinstance(contents, Table):
        values = _from_table(contents, reading)
    else:
        values = np.atleast_2d(contents[choose(contents, reading, True)].squeeze()).astype(complex)
    if values.ndim == 3 and rows in (1, values.shape[1]):
        rows, values = values.shape[1], values.reshape(len(values), -1)
    if values.ndim == 2 and len(values) == elements != values.shape[1] > 1:
        values = values.T  # as MATLAB keeps a codebook
    if values.ndim != 2 or values.shape[1] < 2:
        raise reading.refusal(
            "it must have a row for each beam, and a number for each of two elements or more",
            "Write phase codes as degrees with commas between, for --weights-in-degrees",
        )
    if reading.warnings or not np.isfinite(values).all():  # a codebook has nowhere to keep a doubt
        raise reading.refusal(
            (*reading.warnings, "a weight is missing or not finite")[0].rstrip(".")
        )
    return Codebook.from_weights(_as_weights(values, in_degrees, reading), rows)


def write_weights(path: PathLike, weights: Complexes) -> None:
    """One beam, whose label is the format's name and version."""
    names = [f"{part}_{element}" for element in range(len(weights)) for part in ("re", "im")]
    parts = weights.view(float).round(12) + 0.0  # 0, and not -0
    write_csv(path, ["format", *names], [[FORMAT, *parts.tolist()]])


def _as_weights(values: Complexes, in_degrees: bool, reading: Reading) -> Complexes:
    largest, is_real = np.abs(values).max(), not values.imag.any()
    if in_degrees and not is_real:
        raise reading.refusal("it holds complex weights, and not degrees")
    if is_real and (0 if in_degrees else 1) < largest <= LARGEST_CODE:
        raise reading.refusal(
            f"its numbers are real and at most {largest:.3g}, as radians and phase codes are",
            "Write them in degrees, for --weights-in-degrees, or scale amplitudes to at most 1",
        )
    if is_real and largest > 1 and not in_degrees:
        raise reading.refusal(
            "its numbers are real and over 1, so they may be phases",
            "If they are degrees, give --weights-in-degrees. Scale amplitudes to at most 1",
        )
    return np.exp(1j * np.radians(values.real)) if in_degrees else values


def _from_table(table: Table, reading: Reading) -> Complexes:
    """Columns that name the beams are left out. Real and imaginary parts may have a column each."""
    columns = [c for c in range(table.width) if c not in table.blank or table.is_named(c)]
    while len(columns) > 2 and _is_note(table, columns[-1]):
        columns.pop()
    while len(columns) > 1 and _is_label(table, columns[0]):
        columns.pop(0)
    table.check_numbers(columns, reading)
    names = [table.name(column).lower() for column in range(table.width)]
    if "element" in names or any(name.startswith(("amp", "mag")) for name in names):
        raise reading.refusal(
            "it has a line for each element, or amplitudes apart from phases",
            "Write a row for each beam, with one complex number or one phase for each element",
        )
    real, imaginary = (
        [c for c in columns if words.intersection(words_of(table.name(c)))]
        for words in ({"re", "real", "i"}, {"im", "imag", "imaginary", "q"})
    )
    if real and len(real) == len(imaginary) == len(columns) / 2:
        return table.values[:, real] + 1j * table.values[:, imaginary]
    numbered = {column: split_number(table.name(column)) for column in columns}
    if len({found and found[0] for found in numbered.values()}) == 1:  # such as w0, w1, w10, w2
        columns.sort(key=lambda column: numbered[column] or ("", 0))
    return table.numbers(columns).astype(complex)


def _is_note(table: Table, column: int) -> bool:
    return table.is_text(column) and not re.search(r"\d", "".join(table.text[column].values()))


def _is_label(table: Table, column: int) -> bool:
    name = table.names[column] if table.names else "?"
    is_numbered = any(map(str.isdigit, name))  # such as angle_0, the first element's phase
    counts_rows = len(table.values) > 2 and is_count(table.values[:, column]) and column == 0
    is_named_so = role_of(name) in ("beam", "angle", "label") and not is_numbered
    return table.is_text(column) or counts_rows or is_named_so
