"""Decide whether a table is a matrix or a log, and which column is which."""

import re
from collections import Counter
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from drivers.errors import UsageError
from drivers.support.numpy_types import Complexes, Floats
from hil.traces.reading.angles import distinct_angles
from hil.traces.reading.cells import is_list, parse_cell, split_list
from hil.traces.reading.channels import waves_of
from hil.traces.reading.context import Grid, Reading, some
from hil.traces.reading.exports import grid_of_exported_table
from hil.traces.reading.header import is_count, is_product
from hil.traces.reading.kinds import kinds_of
from hil.traces.reading.logs import LogColumns, grid_of_log
from hil.traces.reading.matrices import (
    grid_of_lists,
    grid_of_matrix,
    grid_under_axis_rows,
    run_of_levels,
)
from hil.traces.reading.names import (
    Role,
    is_first_axis,
    is_secondary,
    is_typical,
    role_of,
    split_number,
    words_of,
)
from hil.traces.reading.sweeps import sweeps_by_columns
from hil.traces.reading.table import Table


def grid_of(table: Table, reading: Reading) -> Grid:
    if reading.options.channels:
        return Grid(np.empty((0, 0)), waves=waves_of(_complex_columns(table, reading), reading))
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
    table = _with_roles(table, series, reading)
    axes, powers = table.having("beam", "angle"), _power_columns(table)
    if (listed := _listed_column(table, bool(series or powers), reading)) is not None:
        return grid_of_lists(table, listed, reading)
    if options.column is None and options.transpose:
        return grid_of_matrix(table, pattern, series, reading)
    if options.column or options.beam_column:
        return grid_of_log(table, _log_columns(table, reading), reading)
    if not series and not set(axes) - set(table.of_kind("constant", "text")):
        _refuse_if_misunderstood(table, reading)
    if not series and (axes or len(powers) == 1 or _is_log_by_its_values(table, reading)):
        return grid_of_log(table, _log_columns(table, reading), reading)
    if axes and role_of(pattern) in ("sweep", "time", "power") and pattern != "#":
        raise reading.unclear(f"it has a row per {table.name(axes[0])}", {"transpose": True})
    if (
        options.skip_columns is None
        and (axis := _axis_of_the_rows(table, pattern, series)) is not None
    ):
        return _with_a_row_per_beam(table, axis, pattern, series, reading)
    return grid_of_matrix(table, pattern, series, reading)


def _complex_columns(table: Table, reading: Reading) -> Floats | Complexes:
    """Complex cells, or columns that are named as real and imaginary parts."""

    def named(*words: str) -> list[int]:
        return [c for c in range(table.width) if set(words) & set(words_of(table.name(c)))]

    real = named("re", "real", "i")
    imaginary = named("im", "imag", "imaginary", "q")
    if real and len(real) == len(imaginary):
        table.check_numbers([*real, *imaginary], reading)
        reading.read_as["columns"] = (
            f"{table.name(real[0])} + j {table.name(imaginary[0])}, and so on"
        )
        return np.asarray(table.values[:, real] + 1j * table.values[:, imaginary])
    columns = [column for column in range(table.width) if _role(table, column) == "unknown"]
    table.check_numbers(columns, reading)
    return table.numbers(columns)


def _axis_of_the_rows(table: Table, pattern: str, series: dict[int, float]) -> int | None:
    """A column that gives each row its own beam or angle, while no header names any beams."""
    names_beams = role_of(pattern) in ("beam", "angle") or words_of(pattern) == ["b"]
    if not series or names_beams or (pattern == "#" and not is_count(np.array([*series.values()]))):
        return None
    axes = [c for c in table.having("beam", "angle") if _has_no_repeats(table, c)]
    return axes[0] if axes and len(table.values) > 2 else None


def _with_a_row_per_beam(
    table: Table, axis: int, pattern: str, series: dict[int, float], reading: Reading
) -> Grid:
    """That column may be the source's angle instead. So the longer side is taken for the beams."""
    name = table.name(axis)
    if len(table.values) <= len(series):
        reading.warn(
            f"Each row was read as a sweep, and {name} was left out. If it gives the beams, give "
            f"--transpose. --skip-columns {min(series)} confirms this reading."
        )
        return grid_of_matrix(table, pattern, series, reading)
    if words_of(pattern) != ["s"]:
        reading.warn(
            f"Each row was read as a beam, since it has its own {name}. --transpose confirms that, "
            f"and --skip-columns {min(series)} reads each row as a sweep."
        )
    transposed = replace(reading, options=replace(reading.options, transpose=True))
    return grid_of_matrix(table, pattern, series, transposed)


def _beside(table: Table, power: int, axes: list[int]) -> list[int]:
    """Of cuts that stand side by side, each with its own angles, the axes of this level's cut."""
    powers = _power_columns(table)
    starts = [axis for axis in axes if any(other < axis for other in powers)]
    if len(powers) < 2 or not starts or axes[0] > powers[0]:
        return axes
    first = max((axis for axis in axes if axis < power), default=-1)
    while first - 1 in axes:
        first -= 1
    return [axis for axis in axes if first <= axis < power]


def _refuse_two_cuts(table: Table, axes: list[int], reading: Reading) -> None:
    """Two angles that take turns: each stays at one value while the other moves."""
    if len(axes) != 2 or len(table.values) < 8:
        return
    rests = [keys == np.median(keys) for keys in table.values[:, axes].T]
    if (rests[0] | rests[1]).all() and min(np.count_nonzero(~each) for each in rests) > 2:
        first, second = map(table.name, axes)
        raise reading.unclear(
            f"it holds two cuts, one along {first} and one along {second}, which make no one "
            "line or grid of beams. Save each cut in a file of its own"
        )


def _with_roles(table: Table, series: dict[int, float], reading: Reading) -> Table:
    """A name counts, unless the values speak against it and another column fits better."""
    table = replace(table, kinds=kinds_of(table.values, reading.options.missing))
    if table.imaginary is not None:
        table = replace(
            table, kinds=np.where(table.imaginary.any(axis=0), "level", table.kinds).tolist()
        )
    roles: list[Role] = ["unknown" if c in series else _role(table, c) for c in range(table.width)]
    has_level = any(roles[column] == "power" for column in table.of_kind("level"))
    steppers = [c for c in table.of_kind("cycle", "counter") if roles[c] not in ("sweep", "time")]
    for column, kind in enumerate(table.kinds):
        is_setting = roles[column] == "power" and kind in ("constant", "other") and has_level
        is_noise = kind in ("level", "other") and "phase" in words_of(table.name(column))
        if is_setting or (roles[column] == "angle" and is_noise and steppers):
            roles[column] = "label"
    return replace(table, roles=roles)


def _refuse_if_misunderstood(table: Table, reading: Reading) -> None:
    if table.unfit_header and len(table.of_kind("level", "text")) < table.width - 1:
        raise reading.unclear(f"{table.unfit_header}. If it is a title, start it with #")
    for column, cells in table.text.items():
        parts = split_list(next(iter(cells.values()), ""))
        if len(parts) >= 8 and all(map(parse_cell, parts)):
            problem = f"each cell of {table.name(column)} holds many numbers"
            raise reading.unclear(f"{problem}, and which of them are levels is not known")


def _is_log_by_its_values(table: Table, reading: Reading) -> bool:
    """It has a column that may be the beam, and no run of beams' levels beside it."""
    if reading.options.skip_columns is not None or not (beams := _unnamed_beams(table)):
        return False
    run = [column for column in run_of_levels(table) if column not in beams]
    may_be_beams = [c for c in run if table.kinds[c] == "level" or table.values[0, c] < 0]
    if len(run) < 2 or len(table.of_kind("level")) == 1:
        return len(may_be_beams) < 4
    # Statistics of one level rise and fall together, as the beams of a sweep do not.
    levels = table.values[:, run] - table.values[:, run].mean(axis=0)
    is_summary = bool(table.names) and levels.std() > 5 * levels.std(axis=1).mean()
    is_summary |= any(is_typical(table.name(column)) for column in run)
    is_broken = any(table.kinds[c] != "level" for c in range(run[0], run[-1]))
    return is_summary or (len(may_be_beams) < 4 and (is_broken or table.kinds[beams[0]] == "cycle"))


def _unnamed_beams(table: Table) -> list[int]:
    """A cycle, or else a counter that starts as beams or angles do. The fastest comes first."""
    free = [c for c in table.having("unknown") if np.isfinite(table.values[:, c]).mean() > 0.8]
    if len(table.values) < 3:
        return []
    if not (table.of_kind("level") or table.having("power")):
        free = [c for c in free if c == table.width - 2]  # the levels take even steps too
    cycles = [c for c in free if table.kinds[c] == "cycle"]
    counters = [c for c in free if table.kinds[c] == "counter" and table.values[:, c].min() <= 1]
    return sorted(cycles or counters, key=lambda c: -np.count_nonzero(np.diff(table.values[:, c])))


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
    axes = axes if power is None else _beside(table, power, axes)
    varying = [c for c in axes if c not in named and len(np.unique(table.values[:, c])) > 1]
    sweeps = sweeps or [column for column in table.having("sweep") if column not in named][:1]
    if not beams:
        _refuse_two_cuts(table, varying, reading)
        # What never changes within a numbered sweep describes that sweep, and not its beams.
        within = np.diff(sweeps_by_columns(table, sweeps)) == 0 if sweeps else slice(None)
        moving = [c for c in varying if np.diff(table.values[:, c])[within].any()] or varying
        beams = _beam_columns(table, moving or ([] if len(table.values) > 1 else axes), reading)
    unnamed = [] if beams else [c for c in _unnamed_beams(table) if c not in named]
    # Under a named level, a counter only numbers lines that are a beam each in any case.
    if unnamed and (table.kinds[unnamed[0]] == "cycle" or not _power_columns(table)):
        beams = [_only(unnamed, table, "beam_column", reading)]
        if power is None:
            reading.warn(
                f"By its values, {table.name(beams[0])} was taken for the beam. --beam-column "
                f"{table.typed(*beams)} confirms that, and --skip-columns 0 reads a matrix."
            )
    if power is None:
        power = _level_column(table, [*beams, *sweeps], reading)
    times = table.having("time") if table.names else {0} - {power, *beams}
    angles = [c for c in table.having("angle") if c in varying and c not in beams]
    return LogColumns(power, beams, angles, sweeps, min(times, default=None))


def _level_column(table: Table, taken: list[int], reading: Reading) -> int:
    """If several could be the level, the refusal suggests the likeliest first."""
    others = [column for column in table.having("unknown") if not table.is_text(column)]
    free = [column for column in _power_columns(table) or others if column not in taken]
    free = [column for column in free if table.kinds[column] == "level"] or free
    is_row_per_beam = len(taken) == 1 and _has_no_repeats(table, taken[0])
    are_sweeps = is_row_per_beam and free == run_of_levels(table)
    is_summary = any(is_typical(table.name(column)) for column in free)
    free.sort(key=lambda c: table.roles[c] != "power" and (table.values[:, c] > 0).any())
    free.sort(key=lambda column: not is_typical(table.name(column)))
    has_one_axis = len(table.having("beam", "angle")) < 2
    also = [{"transpose": True}] if are_sweeps and has_one_axis and not is_summary else []
    return _only(free, table, "column", reading, *also)


def _has_no_repeats(table: Table, column: int) -> bool:
    return len(np.unique(table.values[:, column])) > 0.8 * len(table.values)


def _beam_columns(table: Table, axes: list[int], reading: Reading) -> list[int]:
    """Beam numbers go before angles. Two columns that run over each other's values are a grid."""
    found = [column for column in axes if table.roles[column] == "beam"] or axes
    if len(found) == 2 and np.isfinite(table.values[:, found]).all():
        first, second = (distinct_angles(table.values[:, c], None)[1].astype(float) for c in found)
        if is_product(first, second, least_share=0.5):
            return sorted(found, key=lambda column: not is_first_axis(table.name(column)))
    found = [column for column in found if not is_secondary(table.name(column))] or found
    pairs = [{"beam_column": ",".join(map(table.label, two))} for two in combinations(found, 2)]
    is_grid = len(found) > 2 or not all(_has_no_repeats(table, column) for column in found)
    return [_only(found, table, "beam_column", reading, *pairs * is_grid)] if found else []


def _only(columns: list[int], table: Table, option: str, reading: Reading, *also: Any) -> int:
    if len(columns) == 1:
        return columns[0]
    if not columns:
        guesses = ({option: table.label(column)} for column in table.having("label", "unknown"))
        raise reading.unclear("no column is left to hold the power", *guesses)
    what = "power" if option == "column" else "beam"
    problem = f"the {what} may be in any of {some(list(map(table.name, columns)), 8)}"
    raise reading.unclear(problem, *also, *({option: table.label(each)} for each in columns))
