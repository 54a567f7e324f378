"""Tell a header of angles or beam numbers from a first sweep."""

import numpy as np
from numpy.typing import ArrayLike

from drivers.support.numpy_types import Floats
from hil.traces.reading.cells import ANGLE_UNITS, CellRow
from hil.traces.reading.context import Reading
from hil.traces.reading.names import role_of, words_of

ROWS_COMPARED = 50
# By chance, this many readings are in order once in 60 sweeps, and hardly ever evenly spaced.
CONVINCING_LENGTH = 5
OUTSIDE_BY, FAR_OUTSIDE_BY = 3.0, 300.0


def find_axis_rows(rows: list[CellRow], reading: Reading) -> list[CellRow]:
    """Two rows that give each column's place on a grid, or one of angles above a row of names."""
    top = [row for row in rows[:ROWS_COMPARED] if row.numbers >= 2 or len(row.text) > 2]
    if reading.options.header == "no" or len(top) < 3:
        return []
    named = [_names_an_axis(row) for row in top]
    first = named.index(True) if any(named) else 0
    if first + 2 >= len(top) or top[first].width != top[first + 1].width:
        return []
    one, two = top[first : first + 2]
    if named[first] and not two.numbers:
        return [one]
    keys = np.array([filled_forward(one.values) if named[first] else one.values, two.values])
    keys = keys[:, ~np.isnan(keys[1])]
    if named[first] and named[first + 1] and len(keys.T) == len(np.unique(keys[0])):
        return [one, two]  # one axis, by its numbers and by its angles
    if np.isnan(keys).any() or not is_product(keys[0], keys[1], 0.6 if named[first] else 1):
        return []
    is_whole = len(np.unique(keys, axis=1).T) == len(keys.T)
    has_corners = 0 in one.empty and 0 in two.empty
    is_plain = has_corners or (len(keys.T) >= 6 and not (keys < 0).all(axis=1).any())
    return [one, two] if is_whole and (named[first + 1] if named[first] else is_plain) else []


def filled_forward(cells: ArrayLike) -> Floats:
    """Merged cells have their value only in the first. People write a sweep's number so too."""
    values = np.array(cells)
    return values.take(np.maximum.accumulate(np.isfinite(values) * np.arange(len(values))))


def _names_an_axis(row: CellRow) -> bool:
    name = " ".join(row.text.values())
    if not name or any(map(str.isdigit, name)) or row.numbers < 2:
        return False
    is_in_front = max(row.text) < row.width - row.numbers
    is_an_end = set(words_of(name)) <= {"tx", "rx"}
    return is_in_front and (is_an_end or role_of(name) in ("angle", "beam"))


def is_product(first: Floats, second: Floats, least_share: float) -> bool:
    """Whether each value of one comes with this share of the other's values, as on a grid."""
    sizes = [len(np.unique(keys)) for keys in (first, second)]
    pairs = len(np.unique(first + 1j * second))
    return min(sizes) > 1 and pairs > max(sizes) and pairs >= least_share * sizes[0] * sizes[1]


def is_header_of_numbers(
    first: CellRow, rest: list[CellRow], labels: frozenset[int], reading: Reading
) -> bool:
    if reading.options.header is not None:
        return reading.options.header == "yes"
    if reading.holds_weights:  # phases do run in order. Only a count of the elements is a header
        cells = np.array(first.values)[int(0 in first.empty) :]
        return is_count(cells) and first.width > 2 and not first.imaginary
    # A matrix of numbers cannot leave its corner empty, so MATLAB users put NaN there.
    start = int(np.isnan(first.values[0]))
    columns = [c for c in range(start, first.width) if c not in first.text and c not in first.empty]
    cells = np.take(first.values, columns)
    corner = first.text.get(0)
    if corner is not None and role_of(corner) != "unknown" and _is_unlike_labels(corner, rest):
        return True
    if len(cells) < 2 or np.isnan(cells).any():
        return False
    if len(cells) == sum(unit in ANGLE_UNITS for unit in first.units.values()):
        return True
    whole_rows = [row for row in rest[:ROWS_COMPARED] if row.width > columns[-1]]
    others = np.array([np.take(row.values, columns) for row in whole_rows])
    others = others[np.isfinite(others)]
    has_corner = 0 in first.empty or (corner is not None and 0 not in labels)
    if has_corner and len(others) and np.abs(cells).min() > np.abs(others).max() + FAR_OUTSIDE_BY:
        return True  # series named by their frequency, say
    if not is_in_order(cells):
        return False
    is_plain_count = is_count(cells) and len(cells) > 3
    if len(others) and _stands_apart(cells, others):
        if not has_corner and corner is None and not is_clamped(cells) and not is_plain_count:
            reading.warn(
                f"Line {first.line} was taken for a header, since it runs in order. If it is a "
                "sweep, give --header no."
            )
        return True
    if len(cells) >= CONVINCING_LENGTH and is_even(cells):
        reading.warn(
            f"Line {first.line} was taken for a sweep, though it is evenly spaced. If it holds the "
            "angles, give --header yes."
        )
    return False


def is_clamped(angles_deg: Floats) -> bool:
    """ADI's GUI steps the phase past endfire, and writes ±90° for all of those beams."""
    return bool(np.sum(angles_deg == -90) > 1 or np.sum(angles_deg == 90) > 1)


def is_in_order(cells: Floats) -> bool:
    if np.abs(cells).max() > 360 and not is_count(cells):
        return False
    steps = np.diff(cells)
    if np.abs(cells).max() <= 90:
        steps = steps[(steps != 0) | (np.abs(cells[1:]) != 90)]
    return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))


def is_count(cells: Floats) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(len(cells) and cells[0] in (0, 1) and (np.diff(cells) == 1).all())


def is_even(cells: Floats) -> bool:
    """In angle or in its sine, to within rounding."""
    gaps = [np.abs(np.diff(scale)) for scale in (cells, np.sin(np.radians(cells)))]
    return any(np.ptp(gap) <= 0.15 * gap.mean() for gap in gaps)


def _stands_apart(cells: Floats, others: Floats) -> bool:
    regular = len(cells) >= CONVINCING_LENGTH and is_even(cells)
    spans_zero = cells.min() <= 0 <= cells.max() or is_count(cells)
    outside = cells.max() > others.max() + OUTSIDE_BY or cells.min() < others.min() - OUTSIDE_BY
    if cells.max() > 0 > others.max() or (is_clamped(cells) and spans_zero):
        return bool(outside or is_clamped(cells))
    if is_count(cells) and (others != np.round(others)).any():
        return True
    return bool(spans_zero and (regular or (outside and len(cells) > 2 and cells.max() > 0)))


def _is_unlike_labels(corner: str, rest: list[CellRow]) -> bool:
    """Whether this is a column's name, and not the first of labels like "sweep 1"."""
    firsts = [words_of(row.text.get(0, ""))[:1] for row in rest[:ROWS_COMPARED]]
    return not any(map(str.isdigit, corner)) and words_of(corner)[:1] not in firsts
