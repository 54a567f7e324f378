"""Decide whether a table is a matrix or a log, and which column is which."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats
from hil.traces.reading.context import Grid, Reading, some
from hil.traces.reading.logs import LogColumns, grid_of_log
from hil.traces.reading.matrices import grid_of_matrix
from hil.traces.reading.names import Role, role_of, split_number
from hil.traces.reading.table import Table


class Series(NamedTuple):
    """Columns whose names differ only in a number, such as beam_0, beam_1, ..."""

    pattern: str
    numbers: dict[int, float]


def grid_of(table: Table, reading: Reading) -> Grid:
    options, series = reading.options, _series(table)
    roles: list[Role] = [
        "unknown" if column in series.numbers else _role(table, column)
        for column in range(table.width)
    ]
    axes = [column for column, role in enumerate(roles) if role in ("beam", "angle")]
    powers = [c for c, role in enumerate(roles) if role == "power" and not table.is_text(c)]
    if options.column is None and options.transpose:
        return grid_of_matrix(table, roles, series.pattern, series.numbers, reading)
    if options.column or options.beam_column or (not series.numbers and (axes or len(powers) == 1)):
        return grid_of_log(table, _log_columns(table, roles, axes, powers, reading), reading)
    if axes and role_of(series.pattern) in ("sweep", "time", "power") and series.pattern != "#":
        raise reading.refusal(
            f"it has a row per {table.name(axes[0])}", "Give --transpose, or one --column"
        )
    if set(roles) == {"unknown"} and not series.numbers and (guess := _unnamed_log(table, reading)):
        return grid_of_log(table, guess, reading)
    return grid_of_matrix(table, roles, series.pattern, series.numbers, reading)


def _role(table: Table, column: int) -> Role:
    role = role_of(table.names[column]) if table.names else "unknown"
    # The words of a title may happen to stand over columns of power, which no counter looks like.
    if role in ("beam", "sweep", "time", "label") and (table.values[:, column] < 0).all():
        return "unknown"
    return role


def _series(table: Table) -> Series:
    split = {c: found for c, name in enumerate(table.names or ()) if (found := split_number(name))}
    patterns = Counter(pattern for pattern, _ in split.values())
    if not patterns or max(patterns.values()) < 2:
        return Series("", {})
    pattern = patterns.most_common(1)[0][0]
    return Series(pattern, {c: number for c, (own, number) in split.items() if own == pattern})


def _log_columns(
    table: Table, roles: list[Role], axes: list[int], powers: list[int], reading: Reading
) -> LogColumns:
    options = reading.options
    chosen = [table.find(name) if name else None for name in (options.column, options.beam_column)]
    varying = [c for c in axes if c not in chosen and len(np.unique(table.values[:, c])) > 1]
    beams = [column for column in varying if roles[column] == "beam"]
    angles = [column for column in varying if roles[column] == "angle"]
    power, beam = chosen
    if beam is None:
        candidates = beams or angles or ([] if len(table.values) > 1 else axes)
        beam = _only(candidates, table, "beam", "--beam-column", reading) if candidates else None
    if options.sweep_column:
        sweep: int | None = table.find(options.sweep_column)
    else:
        sweep = next(
            (c for c, role in enumerate(roles) if role == "sweep" and c not in chosen), None
        )
    if power is None:
        others = [c for c, role in enumerate(roles) if role == "unknown" and not table.is_text(c)]
        free = [column for column in powers or others if column not in (beam, sweep)]
        power = _only(free, table, "power", "--column (or give --transpose)", reading)
    if beam is None and (guess := _unnamed_log(table, reading)) and guess.power == power:
        return guess
    is_angle = beam is not None and roles[beam] == "angle"
    return LogColumns(
        power,
        beam,
        angle=beam if is_angle else angles[0] if len(angles) == 1 else None,
        sweep=sweep,
        time=next((column for column, role in enumerate(roles) if role == "time"), None),
    )


def _only(columns: list[int], table: Table, what: str, option: str, reading: Reading) -> int:
    if len(columns) != 1:
        names = some([table.name(column) for column in columns or range(table.width)], 8)
        raise reading.refusal(f"the {what} may be in any of {names}", f"Choose with {option}")
    return columns[0]


def _unnamed_log(table: Table, reading: Reading) -> LogColumns | None:
    """Columns of beam and power, perhaps after one of sweep or time, with no names to say so."""
    if table.width not in (2, 3) or reading.options.skip_columns is not None:
        return None
    beams = table.values[:, -2]
    if not _steps_like_beams(beams):
        return None
    if table.width == 3:
        is_in_order = table.is_text(0) or (np.diff(table.values[:, 0]) >= 0).all()
        if not is_in_order:
            return None
    reading.warnings.append(
        f"Column {table.width - 1} was taken for the beam, and the next for its power. "
        "--beam-column and --column confirm that; --skip-columns 0 reads a matrix."
    )
    return LogColumns(table.width - 1, table.width - 2, time=0 if table.width == 3 else None)


def _steps_like_beams(column: Floats) -> bool:
    if len(column) < 3 or not np.isfinite(column).all() or not column.min() <= 1 <= column.max():
        return False
    steps = np.diff(column).round(1)
    rises = steps[steps > 0]
    return len(rises) > 1 and 2 * np.unique(rises, return_counts=True)[1].max() > len(steps)
