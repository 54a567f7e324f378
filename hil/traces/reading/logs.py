"""A table with a line per reading."""

import math
from typing import NamedTuple

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.support.numpy_types import Floats, Integers
from hil.traces.reading.angles import distinct_angles, in_degrees, moves_like_an_angle
from hil.traces.reading.cells import ANGLE_UNITS
from hil.traces.reading.context import BeamAxis, Grid, Reading, some
from hil.traces.reading.header import is_count
from hil.traces.reading.names import QUALIFIERS, caveats_of, role_of, words_of
from hil.traces.reading.sweeps import (
    arranged,
    by_group,
    places_within,
    sweeps_by_columns,
    sweeps_by_order,
)
from hil.traces.reading.table import Table
from hil.traces.trace import has_any

SUSPICIOUSLY_EMPTY = 0.6
MANY_BEAMS = 200


class LogColumns(NamedTuple):
    power: int
    beams: list[int]
    """One for each axis. None at all if the lines are simply the beams in order."""
    angles: list[int]
    """Those that may give the beams' angles."""
    sweeps: list[int]
    time: int | None = None


def grid_of_log(table: Table, columns: LogColumns, reading: Reading) -> Grid:
    table.check_numbers([columns.power, *columns.beams], reading)
    if columns.beams:  # a line with no beam and no power, such as a row of units, says nothing
        table = table.with_rows(has_any(table.values[:, [columns.power, *columns.beams]]))
    if not len(table.values):
        raise reading.refusal("it holds no readings")
    power, units = table.power([columns.power], reading)
    power = power.ravel()
    reading.warn(*caveats_of(table.name(columns.power), reading.options.unit or units, power))
    unused = _account_for(table, columns, reading)
    if not (columns.beams or columns.sweeps):
        reading.read_as["layout"] = "one sweep, with a line per beam"
        for column in unused if len(power) >= MANY_BEAMS else ():
            if moves_like_an_angle(table.values[:, column]):
                problem = f"{table.name(column)} moves like an angle, so its {len(power)} lines"
                guess = {"beam_column": table.label(column)}
                raise reading.unclear(f"{problem} are hardly a beam each", guess)
        return Grid(power[None].copy(), None, units)

    found = [_axis(table, column, columns, reading) for column in columns.beams]
    axes, places = [axis for axis, _ in found], [place for _, place in found]
    angles_deg = axes[0].angles_deg if len(axes) == 1 else None
    is_circle = angles_deg is not None and bool(np.ptp(angles_deg) > 270)
    sweeps, how = _sweeps(table, columns, places, is_circle)
    if not found:
        places = [places_within(sweeps)]
        axes = [BeamAxis("", int(places[0].max()) + 1)]
    beams = np.asarray(np.ravel_multi_index(tuple(places), [axis.beams for axis in axes]))
    if (setting := _telling_lines_apart(table, unused, sweeps, beams)) is not None:
        keys = sweeps_by_columns(table, [setting])
        sweeps, how = sweeps * (keys.max() + 1) + keys, f"{how}, and by {table.name(setting)}"
    reading.read_as["layout"] = f"log with a line per reading; sweeps are told apart {how}"
    values = arranged(power, sweeps, beams, math.prod(axis.beams for axis in axes), reading)
    filled = len(np.unique(sweeps * values.shape[1] + beams))
    is_dwelling = is_circle and np.count_nonzero(np.diff(beams)) < filled  # as turntables do
    if filled < len(beams) and not is_dwelling:
        reading.warn(
            "Some beams have several lines in one sweep, and their mean was taken. If those "
            "are different sweeps or beams, give --sweep-column or --beam-column."
        )
    elif filled == len(beams) and 1 - filled / values.size > SUSPICIOUSLY_EMPTY:
        reading.warn(
            "Most beams have no line in most sweeps. Check --beam-column and --sweep-column."
        )
    if not columns.sweeps:
        _look_for_another_axis(table, unused, sweeps, columns, reading)
    if len(axes) == 1:
        return Grid(values, angles_deg, units, log_beams=np.unique(beams).tolist())
    return Grid(values, None, units, axes=tuple(axes))


def _telling_lines_apart(
    table: Table, unused: list[int], sweeps: Integers, beams: Integers
) -> int | None:
    """A setting, such as a frequency, that differs between the lines of one beam in one sweep.

    A count from 0 or 1 only numbers repeats, and a clock has a new value on every line.
    """
    cells = np.unique(sweeps * (beams.max() + 1) + beams, return_inverse=True)[1]
    most_lines = np.bincount(cells).max()
    for column in unused if most_lines > 1 else ():
        keys = sweeps_by_columns(table, [column])
        is_distinct = len(np.unique(cells * (keys.max() + 1) + keys)) == len(cells)
        is_setting = keys.max() < most_lines and not is_count(np.unique(table.values[:, column]))
        if is_distinct and is_setting:
            return column
    return None


def _account_for(table: Table, columns: LogColumns, reading: Reading) -> list[int]:
    used = {"power": [columns.power], "beam": columns.beams, "sweep": columns.sweeps}
    reading.read_as["columns"] = ", ".join(
        f"{role} in {' and '.join(map(table.name, own))}" for role, own in used.items() if own
    )
    taken = {columns.power, *columns.beams, *columns.sweeps, columns.time}
    unused = [column for column in range(table.width) if column not in taken]
    if names := [table.name(column) for column in unused if column not in columns.angles]:
        reading.read_as["unused"] = some(names)
    return unused


def _axis(
    table: Table, column: int, columns: LogColumns, reading: Reading
) -> tuple[BeamAxis, Integers]:
    """One axis of beams, and each line's place on it."""
    keys, name = table.values[:, column], table.name(column)
    if not np.isfinite(keys).all():
        raise reading.unclear(f"{table.where(int(np.isfinite(keys).argmin()), column)} has no beam")
    is_numbered = keys.min() >= 0 and (keys == keys.round()).all()
    is_sparse = len(np.unique(keys)) < (1 - SUSPICIOUSLY_EMPTY) * (np.ptp(keys) + 1)
    is_angle = role_of(name) == "angle" or table.cell_units.get(column, set()) & set(ANGLE_UNITS)
    if is_angle or not is_numbered or (is_sparse and role_of(name) != "beam" and keys.max() <= 360):
        angles_deg, places = distinct_angles(in_degrees(keys, name, reading), reading)
        return BeamAxis(name, len(angles_deg), angles_deg), places
    reading.check_size(0, int(keys.max()) + 1)
    places = keys.astype(np.int64)
    if len(columns.beams) == 2:  # an empty row or column would only mislead a search
        reading.read_as[f"axis {name}"] = f"{places.min()} to {places.max()}, numbered from 0"
        places = np.unique(places, return_inverse=True)[1] if is_sparse else places - places.min()
    elif places.min() > 0 and reading.options.beam_range is None:
        said = f"The file's beam numbers are kept, and none is under {places.min()}. To count from"
        cure = f"there, give --beam-range {places.min()}:{places.max()}."
        reading.warn(Diagnostic(f"{said} {cure}", Code.CONTENT))
    # Any other angle, such as the source's, changes under one beam.
    own = {angle: _of_each_beam(places, table.values[:, angle]) for angle in columns.angles}
    fixed = [(angle, of_beam) for angle, of_beam in own.items() if of_beam is not None]
    if len(fixed) != 1:
        return BeamAxis(name, int(places.max()) + 1), places
    angle, of_beam = fixed[0]
    source = table.name(angle)
    return BeamAxis(f"{name} {source}", len(of_beam), in_degrees(of_beam, source, reading)), places


def _of_each_beam(beams: Integers, values: Floats) -> Floats | None:
    """None if some beam has two values. A blank cell takes that of its beam's other lines."""
    is_known = ~np.isnan(values)
    of_beam = np.full(beams.max() + 1, np.nan)
    of_beam[beams[is_known]] = values[is_known]
    return of_beam if np.array_equal(of_beam[beams[is_known]], values[is_known]) else None


def _is_fixed_by(groups: Integers, values: Floats) -> bool:
    return np.array_equal(by_group(groups, values)[groups], values, equal_nan=True)


def _sweeps(
    table: Table, columns: LogColumns, places: list[Integers], is_circle: bool
) -> tuple[Integers, str]:
    if columns.sweeps:
        how = f"by {' and '.join(map(table.name, columns.sweeps))}"
        return sweeps_by_columns(table, columns.sweeps), how
    order = places[0]
    if len(places) == 2:  # either axis may be the inner loop
        outer, inner = sorted(places, key=lambda place: np.count_nonzero(np.diff(place)))
        order = outer * (inner.max() + 1) + inner
    by_time = None if columns.time is None else sweeps_by_columns(table, [columns.time])
    return sweeps_by_order(order, by_time, is_circle)


def _look_for_another_axis(
    table: Table, unused: list[int], sweeps: Integers, columns: LogColumns, reading: Reading
) -> None:
    """A column that changes only from sweep to sweep may really run over beams."""
    found = []
    for column in unused:
        keys, name = table.values[:, column], table.name(column)
        if (role := role_of(name)) == "angle" and np.isfinite(keys).all():
            keys = distinct_angles(keys, None)[1].astype(float)
        is_free = role in ("beam", "angle", "unknown") and QUALIFIERS.isdisjoint(words_of(name))
        if is_free and np.ptp(keys) > 0 and _is_fixed_by(sweeps, keys):
            found.append(column)
    if not found or sweeps.max() + 1 == len(sweeps):
        return
    names = some(list(map(table.name, found)))
    said = f"The sweeps differ in {names}. --sweep-column {table.typed(*found)} confirms that."
    if len(columns.beams) == 1:
        both = table.typed(found[0], columns.beams[0])
        said += f" If it is a second axis of beams, give --beam-column {both}."
    reading.warn(Diagnostic(said, Code.CONTENT))
