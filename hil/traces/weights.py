"""A codebook of the user's own element weights, from a file with a row per beam."""

import re
from pathlib import Path

import numpy as np

from drivers.codebook import Codebook
from drivers.support.files import PathLike, failing_clearly
from drivers.support.numpy_types import Complexes
from drivers.support.text import decode
from hil.settings.values import tidy
from hil.traces.reading.context import Reading, ReadOptions, some
from hil.traces.reading.files import load_arrays
from hil.traces.reading.text_files import COMMENT, sniff, splitter


def read_weights(path: PathLike, in_degrees: bool = False) -> Codebook:
    """Text holds complex numbers such as 0.7-0.7j, or with `in_degrees` the elements' phases."""
    reading = Reading(Path(path), ReadOptions())
    is_text = reading.path.suffix.lower() not in (".npy", ".npz", ".mat")
    values = _from_text(reading) if is_text else _from_arrays(reading)
    if not np.isfinite(values).all():
        raise reading.refusal("a weight is not finite")
    if in_degrees:
        if values.imag.any():
            raise reading.refusal("it holds complex weights, and not degrees")
        return Codebook.from_weights(np.exp(1j * np.radians(values.real)))
    if not values.imag.any() and np.abs(values).max() > 1:
        raise reading.refusal(
            "its numbers are real and over 1, so they may be phases",
            "Give --weights-in-degrees, or scale them to at most 1",
        )
    return Codebook.from_weights(values)


def _from_arrays(reading: Reading) -> Complexes:
    arrays = {name: array.squeeze() for name, array in load_arrays(reading).items()}
    names = [name for name, a in arrays.items() if a.ndim == 2 and a.dtype.kind in "cfiu"]
    if len(names) != 1:
        raise reading.refusal(
            f"it must hold one matrix of weights, and has {some(names) or 'none'}"
        )
    return arrays[names[0]].astype(np.complex128)


def _from_text(reading: Reading) -> Complexes:
    with failing_clearly("read", reading.path):
        reading.check_bytes(reading.path.stat().st_size)
        lines = decode(reading.path.read_bytes()).text.split("\n")
    rows: list[list[complex]] = []
    split = splitter(sniff(lines, _weight))
    for number, line in enumerate(lines, 1):
        if COMMENT.match(line) or not line.strip(" ,;\t"):
            continue
        cells = split(line.strip().rstrip(",;"))
        row = list(map(_weight, cells))
        if not rows and not any(weight is not None for weight in row):
            continue  # a title or a header
        if None in row:
            column = row.index(None)
            cell = cells[column][:40]
            raise reading.refusal(f"line {number}, column {column + 1}: {cell!r} is not a number")
        if rows and len(row) != len(rows[0]):
            raise reading.refusal(f"line {number} has {len(row)} weights, and not {len(rows[0])}")
        rows.append([weight or 0j for weight in row])
    if not rows:
        raise reading.refusal("it holds no weights")
    return np.array(rows)


def _weight(cell: str) -> complex | None:
    """MATLAB and Excel write i where Python writes j."""
    plain = (
        re.sub(r"[\"°]| *(?=[-+])|(?<=[-+]) *", "", tidy(cell)).replace(",", ".").replace("+-", "-")
    )
    if re.fullmatch(r"\([\d.]+\)", plain):  # 1 to Python, and -1 to a spreadsheet
        return None
    try:
        return complex(re.sub(r"i(\)?)$", r"j\1", plain, flags=re.IGNORECASE))
    except ValueError:
        return None
