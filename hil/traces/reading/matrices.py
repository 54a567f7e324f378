"""A table with a row per sweep or, transposed, a row per beam."""

import numpy as np

from drivers.levels import with_range_codes
from drivers.support.numpy_types import Floats
from hil.traces.reading.cells import ANGLE_UNITS, parse_row, split_list
from hil.traces.reading.context import Axis, Grid, Reading, Remark, some
from hil.traces.reading.header import is_clamped, is_count, is_in_order
from hil.traces.reading.names import Role, is_elevation, role_of, split_number, unit_of
from hil.traces.reading.sweeps import in_order_of_appearance
from hil.traces.reading.table import Table
from hil.traces.trace import pooled

BEYOND_ANY_POWER = 1e6  # such as seconds since 1970


def grid_of_matrix(
    table: Table, roles: list[Role], pattern: str, numbers: dict[int, float], reading: Reading
) -> Grid:
    """`numbers` are those in the names of the columns that share `pattern`, if any do."""
    if reading.options.skip_columns is not None and list(numbers) != list(
        range(reading.options.skip_columns, table.width)
    ):
        numbers = {}
    columns = list(numbers) or _unlabelled_columns(table, roles, reading)
    if not columns:
        table.check_numbers(range(1, table.width), reading)
        raise reading.unclear("it has no column of power")
    table.check_numbers(columns, reading)
    others = sorted(set(range(table.width)) - set(columns))
    if others:
        reading.read_as["labels"] = some([table.name(column) for column in others])
    _check_strays(table, [c for c in others if numbers], roles, columns, reading)
    reading.read_as["columns"] = f"{table.name(columns[0])} to {table.name(columns[-1])}"
    values, units = table.power(columns, reading)
    units -= set(ANGLE_UNITS)
    if reading.options.transpose or len(columns) == 1:
        reading.read_as["layout"] = "matrix with a row per beam"
        return _by_angle(values.T, _angles_of_rows(table, roles, others, reading), units, reading)
    listed = np.array(list(numbers.values()))
    is_frequency = pattern == "#" and numbers and min(listed) > 360 and np.ptp(listed) > len(listed)
    if is_frequency and others and roles[0] == "unknown" and reading.options.skip_columns is None:
        problem = f"its columns are named {table.name(columns[0])} and so on, like no beams"
        raise reading.unclear(problem, {"transpose": True})
    reading.read_as["layout"] = "matrix with a row per sweep"
    for column in others if reading.options.grid is None else ():
        name = table.name(column)
        if (
            is_elevation(name)
            or "\\" in name
            or (roles[column] == "beam" and table.goes_round(column))
        ):
            rows = len(np.unique(table.values[:, column]))
            reading.warnings.append(
                f"Each row was read as a sweep. If {name} is a second axis of beams, give "
                f"--grid {rows}x{len(columns)}."
            )
    if (angles_deg := _angles(listed, pattern)) is None:
        if (
            len(listed)
            and (np.diff(np.sort(listed)) == 1).all()
            and np.ptp(np.sign(np.diff(listed)))
        ):
            values = values[:, listed.argsort()]  # as a program that sorts names as text left them
        return Grid(values, None, units)
    reading.read_as["angles"] = "the header"
    if is_clamped(angles_deg) and not reading.options.keep_clamped:
        visible = np.abs(angles_deg) < 90
        reading.read_as["layout"] = (
            f"ADI's Phaser GUI, less {np.sum(~visible)} angles clamped to ±90°"
        )
        return Grid(values[:, visible], angles_deg[visible], units)
    return Grid(values, angles_deg, units)


def grid_of_lists(table: Table, column: int, reading: Reading) -> Grid:
    """A row per sweep, with all of its levels in one cell."""
    cells = table.text[column]
    rows = {row: parse_row(0, split_list(cell)) for row, cell in cells.items()}
    values = np.full((len(table.values), rows[min(rows)].width), np.nan)
    for row, levels in rows.items():
        if levels.text or levels.width != values.shape[1] or not cells[row].endswith("]"):
            raise reading.unclear(
                f"{table.where(row, column)} is no list of {values.shape[1]} numbers"
            )
        values[row] = levels.values
    reading.read_as["layout"] = f"a row per sweep, with its levels listed in {table.name(column)}"
    return Grid(values.T if reading.options.transpose else values, None, table.units([column]))


def grid_under_axis_rows(table: Table, reading: Reading) -> Grid:
    """A row per sweep. The beams keep the order of the columns."""
    columns = np.flatnonzero(
        np.isfinite([keys for _, keys in table.axis_rows]).all(axis=0)
    ).tolist()
    values, units = table.power(columns, reading)
    rows = sorted(table.axis_rows, key=lambda row: np.count_nonzero(np.diff(row[1][columns])))
    reading.read_as["layout"] = "matrix with a row per sweep"
    reading.read_as["header"] = " and ".join(name or "a row of numbers" for name, _ in rows)
    if any(len(np.unique(keys[columns])) == len(columns) for _, keys in rows) or len(rows) == 1:
        name, keys = max(rows, key=lambda row: role_of(row[0]) == "angle")
        return Grid(values, _angles(keys[columns], name), units)
    axes, places = [], []
    for name, keys in rows:
        places.append(in_order_of_appearance(keys[columns]))
        distinct = keys[columns][np.unique(places[-1], return_index=True)[1]]
        axes.append(Axis(name, len(distinct), _angles(distinct, name or "#")))
    reading.check_size(len(values) * axes[0].beams * axes[1].beams)
    whole = np.full((len(values), axes[0].beams, axes[1].beams), np.nan)
    whole[:, places[0], places[1]] = values
    return Grid(whole.reshape(len(values), -1), None, units, axes=tuple(axes))


def _by_angle(
    values: Floats, angles_deg: Floats | None, units: frozenset[str], reading: Reading
) -> Grid:
    """A row that repeats the angle before it is one more reading of that beam."""
    if angles_deg is None or is_clamped(angles_deg) or (np.diff(angles_deg) != 0).all():
        return Grid(values, angles_deg, units)
    reading.warnings.append(Remark("Some rows repeat an angle, and their mean was taken."))
    is_new = np.diff(angles_deg, prepend=np.nan) != 0
    sweeps, beams = np.meshgrid(np.arange(len(values)), is_new.cumsum() - 1, indexing="ij")
    levels = with_range_codes(np.where(values == reading.options.missing, np.nan, values))
    means = pooled(sweeps.ravel(), beams.ravel(), levels.ravel(), (len(values), int(is_new.sum())))
    return Grid(means, angles_deg[is_new], units)


def _unlabelled_columns(table: Table, roles: list[Role], reading: Reading) -> list[int]:
    if reading.options.skip_columns is not None:
        return list(range(reading.options.skip_columns, table.width))
    columns = [c for c, role in enumerate(roles) if role in ("unknown", "power")]
    padding = {c for c in table.blank if not table.is_named(c)}  # as a last delimiter leaves
    # Labels stand at either end. Text between columns of numbers is damage, and is reported.
    for end in (0, -1):
        while columns and (table.is_text(columns[end]) or columns[end] in padding):
            columns.pop(end)
    if len(columns) > 1 and _counts_rows(
        table.values[:, columns[0]], table.values[:99, columns[1:]]
    ):
        reading.warnings.append(
            f"Column {columns[0] + 1} runs in order, and was taken for a label or a time. "
            f"--skip-columns {columns[0]} reads it as power."
        )
        columns.pop(0)
    return columns


def _check_strays(
    table: Table, left_out: list[int], roles: list[Role], powers: list[int], reading: Reading
) -> None:
    """A column that was left out for its name may hold levels all the same."""
    low, high = (extreme.reduce(table.values[:99, powers], None) for extreme in (np.fmin, np.fmax))
    for column in left_out:
        own, name = table.values[:99, column], table.name(column)
        is_numbered = split_number(name) and roles[column] in ("unknown", "power") and high < 0
        if np.mean((own >= low) & (own <= high)) <= 0.5 and not (is_numbered and own.max() < 0):
            continue
        said = f"{name} holds levels like those of {table.name(powers[0])}, but is named otherwise"
        if is_numbered:
            first = min(c for c in (*left_out, *powers) if split_number(table.name(c)))
            raise reading.unclear(said, {"skip_columns": first})
        if roles[column] in ("unknown", "label"):
            reading.warnings.append(f"{said}, and was left out. --skip-columns reads it too.")
            return


def _counts_rows(first: Floats, rest: Floats) -> bool:
    powers = rest[np.isfinite(rest)]
    if len(first) < 2 or not len(powers) or not np.isfinite(first).all():
        return False
    if not ((np.diff(first) > 0).all() or (len(first) > 2 and is_in_order(first))):
        return False
    if is_count(first) and (len(first) > 3 or (powers != powers.round()).any()):
        return True
    is_huge = first.min() > max(BEYOND_ANY_POWER, 100 * powers.max())
    is_regular = len(first) > 4 and np.ptp(np.diff(first)) < 1e-6 and first.min() <= 0 < first.max()
    return bool(is_huge or is_regular or first.max() > 0 > powers.max())


def _angles(numbers: Floats, name: str) -> Floats | None:
    """These numbers as angles, unless they just number the beams."""
    if not len(numbers) or not np.isfinite(numbers).all() or np.abs(numbers).max() > 360:
        return None
    if role_of(name) == "angle" or unit_of(name) in ANGLE_UNITS:
        return numbers
    could_be_indices = (numbers >= 0).all() and (numbers == numbers.round()).all()
    is_numbering = could_be_indices and (name != "#" or (np.abs(np.diff(numbers)) == 1).all())
    return None if is_numbering else numbers


def _angles_of_rows(
    table: Table, roles: list[Role], labels: list[int], reading: Reading
) -> Floats | None:
    if reading.options.beam_column:
        labels = [table.find(reading.options.beam_column)]
    for column in sorted(labels, key=lambda column: roles[column] != "angle"):
        numbers, name = table.values[:, column], " ".join(table.cell_units.get(column, ["#"]))
        if roles[column] in ("angle", "beam"):
            name = table.name(column)
        known = numbers[~np.isnan(numbers)]
        is_unnamed = roles[column] not in ("angle", "beam")
        if not len(known) or roles[column] in ("time", "sweep"):
            continue
        if is_unnamed and not is_in_order(known[np.diff(known, prepend=np.nan) != 0]):
            continue
        if _angles(known, name) is not None:
            reading.read_as["angles"] = table.name(column)
            if len(known) < len(numbers):
                where = table.where(int(np.isnan(numbers).argmax()), column)
                reading.warnings.append(f"Some rows have no angle, as at {where}.")
            return numbers
    return None
