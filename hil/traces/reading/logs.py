"""A table with a line per reading."""

from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats, Integers
from hil.traces.reading.cells import ANGLE_UNITS
from hil.traces.reading.context import Grid, Reading, some
from hil.traces.reading.names import words_of
from hil.traces.reading.table import Table

SUSPICIOUSLY_EMPTY = 0.6
LOSSES, VOLTS = {"loss", "attenuation"}, {"v", "mv", "volts", "voltage", "amplitude", "magnitude"}
NOT_QUITE_POWER = [
    (
        LOSSES,
        "If it is a loss, the best beam is the lowest: negate it, or choose another --column.",
    ),
    (VOLTS, "If it is a linear amplitude, every difference in dB is twice as large."),
]


class LogColumns(NamedTuple):
    power: int
    beam: int | None
    """None if the lines are simply the beams in order."""
    angle: int | None = None
    sweep: int | None = None
    time: int | None = None


def grid_of_log(table: Table, columns: LogColumns, reading: Reading) -> Grid:
    used = {role: column for role, column in columns._asdict().items() if column is not None}
    table.check_numbers(
        [column for role, column in used.items() if role in ("power", "beam")], reading
    )
    reading.read_as["columns"] = ", ".join(f"{role} in {table.name(c)}" for role, c in used.items())
    power, units = table.values[:, columns.power], table.units([columns.power])
    if unused := [table.name(c) for c in range(table.width) if c not in used.values()]:
        reading.read_as["unused"] = some(unused)
    for words, caveat in NOT_QUITE_POWER:
        if words & set(words_of(table.name(columns.power))) and not (words is VOLTS and units):
            reading.warnings.append(f"{table.name(columns.power)} was read as a power. {caveat}")
    if columns.beam is None and columns.sweep is None:
        reading.read_as["layout"] = "one sweep, with a line per beam"
        return Grid(power[None].copy(), None, units)

    if columns.beam is None:
        sweeps, how = _sweeps_by_column(table, used["sweep"]), f"by {table.name(used['sweep'])}"
        beams, angles_deg = _places_within(sweeps), None
    else:
        beams, angles_deg = _beams(table, columns.beam, columns.angle, reading)
        sweeps, how = _sweeps(table, columns, beams, reading)
    reading.read_as["layout"] = f"log with a line per reading; sweeps are told apart {how}"
    shape = int(sweeps.max()) + 1, int(beams.max()) + 1
    reading.check_size(shape[0] * shape[1], shape[1])
    cells = sweeps * shape[1] + beams
    if len(np.unique(cells)) < len(cells):
        reading.warnings.append(
            "Some beams have several lines in one sweep, and their last was kept. If those are "
            "different sweeps, give --sweep-column."
        )
    elif 1 - len(cells) / (shape[0] * shape[1]) > SUSPICIOUSLY_EMPTY:
        reading.warnings.append(
            "Most beams have no line in most sweeps. Check --beam-column and --sweep-column."
        )
    values = np.full(shape, np.nan)
    detected = ~np.isnan(power)
    values[sweeps[detected], beams[detected]] = power[detected]
    return Grid(values, angles_deg, units, is_log=True)


def _beams(
    table: Table, column: int, angle: int | None, reading: Reading
) -> tuple[Integers, Floats | None]:
    keys = table.values[:, column]
    if not np.isfinite(keys).all():
        raise reading.refusal(f"{table.where(int(np.isfinite(keys).argmin()), column)} has no beam")
    in_degrees = column == angle or table.cell_units.get(column, set()) & set(ANGLE_UNITS)
    if in_degrees or keys.min() < 0 or (keys != keys.round()).any():
        reading.read_as["angles"] = table.name(column)
        angles_deg, beams = np.unique(
            _in_degrees(keys, table.name(column), reading), return_inverse=True
        )
        return beams, angles_deg
    reading.check_size(0, int(keys.max()) + 1)
    beams = keys.astype(np.int64)
    if beams.min() > 0 and reading.options.beam_range is None:
        reading.warnings.append(
            f"The file's beam numbers are kept, and none is under {beams.min()}. To count from "
            f"there, give --beam-range {beams.min()}:{beams.max()}."
        )
    if angle is None:
        return beams, None
    of_beam = np.full(beams.max() + 1, np.nan)
    of_beam[beams] = table.values[:, angle]
    if not np.array_equal(of_beam[beams], table.values[:, angle], equal_nan=True):
        return beams, None  # some other angle, such as the source's
    reading.read_as["angles"] = table.name(angle)
    return beams, _in_degrees(of_beam, table.name(angle), reading)


def _in_degrees(angles: Floats, name: str, reading: Reading) -> Floats:
    """From boresight, so that 350° lies beside 0°."""
    if "phase" in words_of(name):
        reading.warnings.append(
            f"{name} was taken for the beams' angles. --beam-angles settles it."
        )
    if {"rad", "radians"} & set(words_of(name)):
        angles = np.degrees(angles)
    straddles_zero = not ((angles > 90) & (angles < 270)).any()
    return np.where((angles >= 270) & (angles < 360) & straddles_zero, angles - 360, angles)


def _sweeps(
    table: Table, columns: LogColumns, beams: Integers, reading: Reading
) -> tuple[Integers, str]:
    if columns.sweep is not None:
        return _sweeps_by_column(table, columns.sweep), f"by {table.name(columns.sweep)}"
    steps = np.diff(beams)
    falls = len(steps) > 2 and np.mean(steps < 0) > 0.6 and np.mean(steps == -1) >= 0.5
    restarts = steps >= 0 if falls else steps <= 0
    if columns.time is not None:
        # A time marks the sweeps only if each has one of its own, and no clock tick splits it.
        by_time, kinds = _sweeps_by_column(table, columns.time), len(np.unique(beams))
        is_distinct = len(np.unique(by_time * (beams.max() + 1) + beams)) == len(beams)
        is_whole = 2 * np.median(np.bincount(by_time)) > kinds
        is_shuffled = np.mean(restarts) > 0.35 if len(restarts) else False
        if is_distinct and is_whole and (is_shuffled or np.diff(by_time)[restarts].all()):
            return by_time, f"by {table.name(columns.time)}"
    sweeps, visits = (
        np.concatenate([[0], restarts.cumsum()]),
        np.unique(beams, return_counts=True)[1],
    )
    if len(visits) > 2 and np.ptp(visits) == 0 and sweeps[-1] >= visits[0]:
        # A scan that dwells on each beam, or goes to and fro, has whole sweeps all the same.
        return _places_within(beams), "by counting each beam's lines"
    if len(steps) > 3 and np.mean(steps == 0) > 0.3:
        reading.warnings.append(
            "Beams often repeat from line to line, and each repeat began a new sweep. "
            "--sweep-column settles it."
        )
    return sweeps, f"where the beam stops {'falling' if falls else 'rising'}"


def _sweeps_by_column(table: Table, column: int) -> Integers:
    keys = table.values[:, column].copy()
    if column in table.text:  # labels, in the order in which they first appear
        labels = [table.text[column].get(row, str(key)) for row, key in enumerate(keys)]
        order = {label: number for number, label in enumerate(dict.fromkeys(labels))}
        return np.array([order[label] for label in labels])
    written = np.isfinite(keys)  # people write a sweep's number only on its first line
    keys = np.nan_to_num(
        keys[np.maximum.accumulate(written * np.arange(len(keys)))], posinf=0, neginf=0
    )
    distinct, sweeps = np.unique(keys, return_inverse=True)
    is_counter = (distinct == distinct.round()).all() and distinct[-1] - distinct[0] < 2 * len(
        distinct
    )
    if is_counter and 1 in np.diff(distinct):  # a sweep with no line at all keeps its place
        return np.array(keys - distinct[0], dtype=np.int64)
    return sweeps


def _places_within(sweeps: Integers) -> Integers:
    order, places = sweeps.argsort(kind="stable"), np.empty_like(sweeps)
    places[order] = np.arange(len(sweeps)) - np.searchsorted(sweeps[order], sweeps[order])
    return places
