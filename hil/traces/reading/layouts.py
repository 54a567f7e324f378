"""Decide whether a table is a matrix or a log, and which column is which."""

import re
from collections import Counter
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from drivers.errors import UsageError
from drivers.support.numpy_types import Floats
from hil.traces.reading.angles import distinct_angles
from hil.traces.reading.cells import is_list, split_list
from hil.traces.reading.channels import waves_of
from hil.traces.reading.context import Grid, Reading, some
from hil.traces.reading.exports import grid_of_exported_table
from hil.traces.reading.header import is_product
from hil.traces.reading.logs import LogColumns, grid_of_log
from hil.traces.reading.matrices import grid_of_lists, grid_of_matrix, grid_under_axis_rows
from hil.traces.reading.names import Role, is_first_axis, is_secondary, role_of, split_number
from hil.traces.reading.sweeps import sweeps_by_columns
from hil.traces.reading.table import Table


def grid_of(table: Table, reading: Reading) -> Grid:
    if reading.options.channels:
        columns = [column for column in range(table.width) if _role(table, column) == "unknown"]
        table.check_numbers(columns, reading)
        return Grid(np.empty((0, 0)), waves=waves_of(table.numbers(columns), reading))
    if reading.options.sweep_axis is not None:
        raise reading.refusal("--sweep-axis is for arrays, and this is a table")
    if (exported := grid_of_exported_table(table, reading)) is not None:
        return exported
    options, gaps = reading.options, set(range(1, table.width - 1, 2))
    is_doubled = len(gaps) > 1 and gaps == table.blank - {table.width - 1}
    if is_doubled and not any(map(table.is_named, gaps)) and not options.beam_column:
        pair = {"beam_column": f"{table.label(0)},{table.label(2)}"}
        remedy = pair if table.names else {"delimiter": "space"}
        raise reading.unclear("every second column is empty", remedy)
    if table.axis_rows:
        return grid_under_axis_rows(table, reading)
    pattern, series = _series(table)
    keys = table.find_all(options.beam_column)
    for column in list(table.text):
        if column in keys or _role(table, column) == "beam":
            table = table.with_numbers_for_names(column)
    roles: list[Role] = ["unknown" if c in series else _role(table, c) for c in range(table.width)]
    table = replace(table, roles=roles)
    axes, powers = table.having("beam", "angle"), _power_columns(table)
    if (listed := _listed_column(table, bool(series or powers), reading)) is not None:
        return grid_of_lists(table, listed, reading)
    if options.column is None and options.transpose:
        return grid_of_matrix(table, pattern, series, reading)
    if options.column or options.beam_column or (not series and (axes or len(powers) == 1)):
        return grid_of_log(table, _log_columns(table, reading), reading)
    if axes and role_of(pattern) in ("sweep", "time", "power") and pattern != "#":
        raise reading.unclear(f"it has a row per {table.name(axes[0])}", {"transpose": True})
    if set(roles) == {"unknown"} and not series and (guess := _unnamed_log(table, reading)):
        return grid_of_log(table, guess, reading)
    return grid_of_matrix(table, pattern, series, reading)


def _power_columns(table: Table) -> list[int]:
    """Levels that are misspelt count too, so that they are reported, and not passed over."""
    named = table.having("power")
    if numeric := [column for column in named if not table.is_text(column)]:
        return numeric
    return [c for c in named if all(re.search(r"\d", cell) for cell in table.text[c].values())]


def _listed_column(table: Table, has_other_levels: bool, reading: Reading) -> int | None:
    """One whose every cell holds a whole sweep. Short lists are more likely to be positions."""
    lists = [c for c, cells in table.text.items() if cells and all(map(is_list, cells.values()))]
    if reading.options.column:
        return column if (column := table.find(reading.options.column)) in lists else None
    if not (named := [c for c in lists if _role(table, c) == "power"]) and has_other_levels:
        return None
    long = named or [c for c in lists if len(split_list(table.text[c][min(table.text[c])])) > 3]
    return _only(long, table, "column", reading) if long else None


def _role(table: Table, column: int) -> Role:
    role = role_of(table.names[column]) if table.names else "unknown"
    # The words of a title may happen to stand over columns of power, which no counter looks like.
    if role in ("beam", "sweep", "time", "label") and (table.values[:, column] < 0).all():
        return "unknown"
    return role


def _series(table: Table) -> tuple[str, dict[int, float]]:
    """Columns named like beam_0, beam_1, ...: their pattern, and each one's number."""
    split = {c: found for c, name in enumerate(table.names or ()) if (found := split_number(name))}
    patterns = Counter(pattern for pattern, _ in split.values())
    pattern = max(patterns, key=patterns.__getitem__, default="")
    numbers = {c: number for c, (own, number) in split.items() if own == pattern}
    if len(numbers) < 2 or _are_settings(table, pattern, list(numbers)):
        return "", {}
    return pattern, numbers


def _are_settings(table: Table, pattern: str, columns: list[int]) -> bool:
    """Whether numbered columns hold codes or two axes, beside a column of power."""
    texts = set(filter(table.is_text, columns))
    if texts and set(columns) <= texts | table.blank:
        return True
    others = [c for c in range(table.width) if c not in columns and _role(table, c) == "power"]
    values = table.values[:999, columns]
    if len(others) != 1 or role_of(pattern) == "power" or (values % 1 != 0).any():
        return False
    if len(columns) == 2 and role_of(pattern) in ("beam", "angle"):
        return bool(values.max() >= 0)
    return bool(values.min() >= 0 > np.fmin.reduce(table.values[:, others[0]]))


def _log_columns(table: Table, reading: Reading) -> LogColumns:
    options, axes = reading.options, table.having("beam", "angle")
    power = table.find(options.column) if options.column else None
    beams, sweeps = table.find_all(options.beam_column), table.find_all(options.sweep_column)
    named = [power, *beams, *sweeps]
    if len(beams) > 2 or len(set(named)) < len(named):
        raise UsageError("--beam-column takes one column or two, and no column may be named twice")
    varying = [c for c in axes if c not in named and len(np.unique(table.values[:, c])) > 1]
    sweeps = sweeps or [column for column in table.having("sweep") if column not in named][:1]
    if not beams:
        # What never changes within a numbered sweep describes that sweep, and not its beams.
        within = np.diff(sweeps_by_columns(table, sweeps)) == 0 if sweeps else slice(None)
        moving = [c for c in varying if np.diff(table.values[:, c])[within].any()] or varying
        beams = _beam_columns(table, moving or ([] if len(table.values) > 1 else axes), reading)
    if power is None:
        others = [column for column in table.having("unknown") if not table.is_text(column)]
        free = [c for c in _power_columns(table) or others if c not in (*beams, *sweeps)]
        also = [{"transpose": True}] * (len(beams) < 2 and len(free) > 1)
        power = _only(free, table, "column", reading, *also)
    if not beams and (guess := _unnamed_log(table, reading)) and guess.power == power:
        return guess
    angles = [c for c in table.having("angle") if c in varying and c not in beams]
    return LogColumns(power, beams, angles, sweeps, min(table.having("time"), default=None))


def _beam_columns(table: Table, axes: list[int], reading: Reading) -> list[int]:
    """Beam numbers go before angles. Two columns that run over each other's values are a grid."""
    found = [column for column in axes if table.roles[column] == "beam"] or axes
    if len(found) == 2 and np.isfinite(table.values[:, found]).all():
        first, second = (distinct_angles(table.values[:, c], None)[1].astype(float) for c in found)
        if is_product(first, second, least_share=0.5):
            return sorted(found, key=lambda column: not is_first_axis(table.name(column)))
    found = [column for column in found if not is_secondary(table.name(column))] or found
    pairs = [{"beam_column": ",".join(map(table.label, two))} for two in combinations(found, 2)]
    return [_only(found, table, "beam_column", reading, *pairs)] if found else []


def _only(columns: list[int], table: Table, option: str, reading: Reading, *also: Any) -> int:
    if len(columns) == 1:
        return columns[0]
    if not columns:
        guesses = ({option: table.label(column)} for column in table.having("label", "unknown"))
        raise reading.unclear("no column is left to hold the power", *guesses)
    what = "power" if option == "column" else "beam"
    problem = f"the {what} may be in any of {some(list(map(table.name, columns)), 8)}"
    raise reading.unclear(problem, *also, *({option: table.label(each)} for each in columns))


def _unnamed_log(table: Table, reading: Reading) -> LogColumns | None:
    """Columns of beam and power, perhaps after one of sweep or time, with no names to say so."""
    if table.width not in (2, 3) or reading.options.skip_columns is not None:
        return None
    is_in_order = table.width == 2 or table.is_text(0) or (np.diff(table.values[:, 0]) >= 0).all()
    if not (is_in_order and _steps_like_beams(table.values[:, -2])):
        return None
    reading.warn(
        f"Column {table.width - 1} was taken for the beam, and the next for its power. "
        "--beam-column and --column confirm that; --skip-columns 0 reads a matrix."
    )
    return LogColumns(table.width - 1, [table.width - 2], [], [], 0 if table.width == 3 else None)


def _steps_like_beams(column: Floats) -> bool:
    if len(column) < 3 or not np.isfinite(column).all() or not column.min() <= 1 <= column.max():
        return False
    steps = np.diff(column).round(1)
    rises = steps[steps > 0]
    return len(rises) > 1 and 2 * np.unique(rises, return_counts=True)[1].max() > len(steps)
