"""A table with a row per sweep or, transposed, a row per beam."""

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.support.numpy_types import Floats
from hil.traces.reading.cells import ANGLE_UNITS, parse_cell, parse_row, split_list
from hil.traces.reading.context import BeamAxis, Grid, Reading, some
from hil.traces.reading.header import is_clamped, is_in_order
from hil.traces.reading.kinds import is_unlike
from hil.traces.reading.names import is_elevation, role_of, split_number, unit_of
from hil.traces.reading.sweeps import arranged, by_group, in_order_of_appearance
from hil.traces.reading.table import Table


def grid_of_matrix(table: Table, pattern: str, numbers: dict[int, float], reading: Reading) -> Grid:
    """`numbers` are those in the names of the columns that share `pattern`, if any do."""
    options, skipped = reading.options, reading.options.skip_columns
    if skipped is None:
        columns = list(numbers) or _unlabelled_columns(table, reading)
    else:
        columns = list(range(skipped, table.width))
        numbers = numbers if list(numbers) == columns else {}
    table.check_numbers(columns or range(1, table.width), reading)
    if not columns:
        raise reading.unclear("it has no column of power")
    if others := sorted(set(range(table.width)) - set(columns)):
        reading.read_as["labels"] = some([table.name(column) for column in others])
    _check_strays(table, others if numbers else [], columns, reading)
    reading.read_as["columns"] = f"{table.name(columns[0])} to {table.name(columns[-1])}"
    values, units = table.power(columns, reading)
    units -= set(ANGLE_UNITS)
    if options.transpose or len(columns) == 1:
        reading.read_as["layout"] = "matrix with a row per beam"
        return _by_angle(Grid(values.T, _angles_of_rows(table, others, reading), units), reading)
    listed = np.array(list(numbers.values()))
    is_frequency = pattern == "#" and numbers and min(listed) > 360 and np.ptp(listed) > len(listed)
    if is_frequency and others and table.roles[0] == "unknown" and skipped is None:
        problem = f"its columns are named {table.name(columns[0])} and so on, like no beams"
        raise reading.unclear(problem, {"transpose": True})
    reading.read_as["layout"] = "matrix with a row per sweep"
    for column in others if options.grid is None else ():
        name, is_beam = table.name(column), table.roles[column] == "beam"
        if is_elevation(name) or "\\" in name or (is_beam and table.kinds[column] == "cycle"):
            reading.warn(
                f"Each row was read as a sweep. If {name} is a second axis of beams, give "
                f"--grid {len(np.unique(table.values[:, column]))}x{len(columns)}."
            )
    if (angles_deg := _angles(listed, pattern)) is None:
        is_shuffled = len(set(np.sign(np.diff(listed)))) > 1  # as names sorted as text are
        if is_shuffled and (np.diff(np.sort(listed)) == 1).all():
            values = values[:, listed.argsort()]
        return Grid(values, None, units)
    reading.read_as["angles"] = "the header"
    if is_clamped(angles_deg) and not options.keep_clamped:
        clamped = np.abs(angles_deg) >= 90
        reading.read_as["layout"] = f"ADI's Phaser GUI, less {clamped.sum()} angles clamped to ±90°"
        return Grid(values[:, ~clamped], angles_deg[~clamped], units)
    return Grid(values, angles_deg, units)


def grid_of_lists(table: Table, column: int, reading: Reading) -> Grid:
    """A row per sweep, with all of its levels in one cell."""
    cells = table.text[column]
    rows = {row: parse_row(0, split_list(cell)) for row, cell in cells.items()}
    beams = rows[min(rows)].width
    values = np.full((len(table.values), beams), np.nan)
    for row, levels in rows.items():
        if levels.text or levels.width != beams or not cells[row].endswith("]"):
            raise reading.unclear(f"{table.where(row, column)} is no list of {beams} numbers")
        values[row] = levels.values
    reading.read_as["layout"] = f"a row per sweep, with its levels listed in {table.name(column)}"
    return Grid(values.T if reading.options.transpose else values, None, table.units([column]))


def grid_under_axis_rows(table: Table, reading: Reading) -> Grid:
    """A row per sweep. The beams keep the order of the columns."""
    has_keys = np.isfinite([keys for _, keys in table.axis_rows]).all(axis=0)
    values, units = table.power(np.flatnonzero(has_keys).tolist(), reading)
    rows = [(name, keys[has_keys]) for name, keys in table.axis_rows]
    rows.sort(key=lambda row: np.count_nonzero(np.diff(row[1])))  # the slower axis first
    reading.read_as["layout"] = "matrix with a row per sweep"
    reading.read_as["header"] = " and ".join(name or "a row of numbers" for name, _ in rows)
    if any(len(np.unique(keys)) == len(keys) for _, keys in rows) or len(rows) == 1:
        name, keys = max(rows, key=lambda row: role_of(row[0]) == "angle")
        return Grid(values, _angles(keys, name), units)
    axes, places = [], []
    for name, keys in rows:
        places.append(in_order_of_appearance(keys))
        distinct = by_group(places[-1], keys)
        axes.append(BeamAxis(name, len(distinct), _angles(distinct, name or "#")))
    reading.check_size(len(values) * axes[0].beams * axes[1].beams)
    whole = np.full((len(values), axes[0].beams, axes[1].beams), np.nan)
    whole[:, places[0], places[1]] = values
    return Grid(whole.reshape(len(values), -1), None, units, axes=tuple(axes))


def _by_angle(grid: Grid, reading: Reading) -> Grid:
    """A row that repeats the angle before it is one more reading of that beam."""
    values, angles_deg = grid.values, grid.angles_deg
    if angles_deg is None or is_clamped(angles_deg) or (np.diff(angles_deg) != 0).all():
        return grid
    reading.warn(Diagnostic("Some rows repeat an angle, and their mean was taken.", Code.CONTENT))
    is_new = np.diff(angles_deg, prepend=np.nan) != 0
    sweeps, beams = np.meshgrid(np.arange(len(values)), is_new.cumsum() - 1, indexing="ij")
    means = arranged(values, sweeps, beams, is_new.sum(), reading)
    return Grid(means, angles_deg[is_new], grid.units)


def run_of_levels(table: Table) -> list[int]:
    """Labels stand at either end. Text between columns of numbers is damage, and is reported."""
    columns = table.having("unknown", "power")
    padding = {c for c in table.blank if not table.is_named(c)}  # as a last delimiter leaves
    levels = [c for c in columns if table.kinds[c] == "level"]
    in_db = [c for c in levels or columns if np.fmin.reduce(table.values[:99, c]) < 0]

    def is_label(column: int) -> bool:
        if table.is_text(column) or column in padding:
            return True
        others = [c for c in in_db or levels or columns if c != column]
        return bool(others) and is_unlike(
            table.values[:999, column], table.kinds[column], table.values[:99, others]
        )

    for end in (0, -1):
        while columns and is_label(columns[end]):
            columns.pop(end)
    return columns


def _unlabelled_columns(table: Table, reading: Reading) -> list[int]:
    columns = run_of_levels(table)
    for column in sorted(set(table.having("unknown", "power")) - set(columns)) if columns else ():
        if table.kinds[column] != "text" and not table.is_text(column):
            reading.warn(
                f"Column {column + 1} is unlike the levels, and was taken for a label or a time. "
                f"--skip-columns {min(column, columns[0])} reads it as power."
            )
    _account_for_empty_ends(table, columns, reading)
    is_huge = np.abs(table.values[0]) > 1e4  # over any code for nothing detected
    is_in_db = (table.values[0, columns] < 0).any() and table.imaginary is None
    for column in table.of_kind("other", "constant", "clock") if is_in_db else ():
        if column in columns and is_huge[column] and not is_huge[columns].all():
            raise reading.unclear(f"{table.name(column)} is no level, yet stands between levels")
    return columns


def _account_for_empty_ends(table: Table, columns: list[int], reading: Reading) -> None:
    """With no header to say, an empty column at either end may be a beam that was never heard."""
    if table.names or len(columns) < 2 or reading.options.transpose:
        return
    first, last = columns[0], columns[-1]
    if first - 1 in table.blank:
        text = (
            f"Column {first} is empty, and was left out. If it is a beam that was never heard, "
            f"every beam's number is one too low: give --skip-columns {first - 1}. "
            f"--skip-columns {first} confirms this reading."
        )
        reading.warn(Diagnostic(text, Code.CONTENT))
    if last + 1 in table.blank and reading.options.beam_range is None:
        text = (
            f"The last column is empty, and was left out. If it is a beam that was never heard, "
            f"give --skip-columns {first}. --beam-range 0:{len(columns) - 1} confirms this reading."
        )
        reading.warn(Diagnostic(text, Code.CONTENT))


def _check_strays(table: Table, left_out: list[int], powers: list[int], reading: Reading) -> None:
    """A column that was left out for its name may hold levels all the same."""
    low, high = (extreme.reduce(table.values[:99, powers], None) for extreme in (np.fmin, np.fmax))
    # A name may have been lost, as a blank or a NaN. Only the first column needs none.
    names = enumerate(table.names or ())
    numbered = [c for c, name in names if split_number(name) or (c > 0 and parse_cell(name))]
    for column in left_out:
        own, name, role = table.values[:99, column], table.name(column), table.roles[column]
        is_numbered = column in numbered and role in ("unknown", "power") and high < 0
        if np.mean((own >= low) & (own <= high)) <= 0.5 and not (is_numbered and own.max() < 0):
            continue
        said = f"{name} holds levels like those of {table.name(powers[0])}, but is named otherwise"
        if is_numbered:
            raise reading.unclear(said, {"skip_columns": numbered[0]})
        if role in ("unknown", "label"):
            reading.warn(f"{said}, and was left out. --skip-columns reads it too.")
            return


def _angles(numbers: Floats, name: str) -> Floats | None:
    """These numbers as angles, unless they just number the beams."""
    if not len(numbers) or not np.isfinite(numbers).all() or np.abs(numbers).max() > 360:
        return None
    if role_of(name) == "angle" or unit_of(name) in ANGLE_UNITS:
        return numbers
    could_be_indices = (numbers >= 0).all() and (numbers == numbers.round()).all()
    is_numbering = could_be_indices and (name != "#" or (np.abs(np.diff(numbers)) == 1).all())
    return None if is_numbering else numbers


def _angles_of_rows(table: Table, labels: list[int], reading: Reading) -> Floats | None:
    if reading.options.beam_column:
        labels = [table.find(reading.options.beam_column)]
    for column in sorted(labels, key=lambda column: table.roles[column] != "angle"):
        numbers, is_unnamed = table.values[:, column], table.roles[column] not in ("angle", "beam")
        name = " ".join(table.cell_units.get(column, ["#"])) if is_unnamed else table.name(column)
        known = numbers[~np.isnan(numbers)]
        if not len(known) or table.roles[column] in ("time", "sweep"):
            continue
        if is_unnamed and not is_in_order(known[np.diff(known, prepend=np.nan) != 0]):
            continue
        if _angles(known, name) is not None:
            reading.read_as["angles"] = table.name(column)
            if len(known) < len(numbers):
                where = table.where(int(np.isnan(numbers).argmax()), column)
                reading.warn(f"Some rows have no angle, as at {where}.")
            return numbers
    return None
