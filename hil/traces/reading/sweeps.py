"""Which sweep each reading belongs to, and the sweeps by beams that the readings then make."""

import numpy as np
from numpy.typing import ArrayLike

from drivers.levels import with_range_codes
from drivers.support.numpy_types import Floats, Integers
from hil.traces.reading.context import Reading
from hil.traces.reading.header import filled_forward
from hil.traces.reading.table import Table
from hil.traces.trace import pooled

DWELLS_FROM = 0.3  # the share of lines that repeat the beam before


def arranged(
    levels: Floats, sweeps: Integers, beams: Integers, count: int, reading: Reading
) -> Floats:
    """As sweeps by `count` beams. Readings that share a sweep and a beam are averaged."""
    shape = int(sweeps.max()) + 1, count
    reading.check_size(shape[0] * count, count)
    levels = with_range_codes(np.where(levels == reading.options.missing, np.nan, levels))
    return pooled(sweeps, beams, levels, shape)


def by_group(groups: Integers, values: Floats | float) -> Floats:
    """For each group from 0, the value on its last line, or NaN if it has none."""
    of_group = np.full(groups.max() + 1, np.nan)
    of_group[groups] = values
    return of_group


def sweeps_by_order(
    beams: Integers, by_time: Integers | None, is_circle: bool
) -> tuple[Integers, str]:
    """Where no column numbers the sweeps. `by_time` numbers the log's distinct times."""
    steps = np.diff(beams)
    falls = len(steps) > 2 and np.mean(steps < 0) > 0.6 and np.mean(steps == -1) >= 0.5
    restarts = steps >= 0 if falls else steps <= 0
    visits = np.unique(beams, return_counts=True)[1]
    if by_time is not None:
        # A time marks the sweeps only if each has one of its own, and no clock tick splits it.
        is_distinct = len(np.unique(by_time * (beams.max() + 1) + beams)) == len(beams)
        is_whole = 2 * np.median(np.bincount(by_time)) > len(visits)
        is_shuffled = np.mean(restarts) > 0.35 if len(restarts) else False
        if is_distinct and is_whole and (is_shuffled or np.diff(by_time)[restarts].all()):
            return by_time, "by their time"
    sweeps = np.concatenate([[0], restarts.cumsum()])
    dwells = len(steps) > 3 and np.mean(steps == 0) > DWELLS_FROM
    is_even = len(visits) > 2 and np.ptp(visits) == 0 and sweeps[-1] >= visits[0]
    if is_even and not (is_circle and dwells):
        # A scan that dwells on each beam, or goes to and fro, has whole sweeps all the same.
        return places_within(beams), "by counting each beam's lines"
    # A turn that starts anywhere on the circle passes through north in the middle of each sweep.
    if dwells or sweeps[-1] >= (1 if is_circle else 2) * visits.max():
        return _until_revisited(beams, dwells), "where a beam comes up again"
    return sweeps, f"where the beam stops {'falling' if falls else 'rising'}"


def _until_revisited(beams: Integers, dwells: bool) -> Integers:
    sweeps, sweep, before = [], 0, None
    seen: set[int] = set()
    for beam in beams.tolist():
        if beam in seen and not (dwells and beam == before):
            sweep, seen = sweep + 1, set()
        seen.add(before := beam)
        sweeps.append(sweep)
    return np.array(sweeps)


def sweeps_by_columns(table: Table, columns: list[int]) -> Integers:
    """With several, a sweep is each combination of them, in the order of their first lines."""
    if len(columns) == 1:
        return _sweeps_by_column(table, columns[0])
    keys = np.array([_sweeps_by_column(table, column) for column in columns])
    return in_order_of_appearance(np.unique(keys, axis=1, return_inverse=True)[1].ravel())


def in_order_of_appearance(keys: ArrayLike) -> Integers:
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[places]


def _sweeps_by_column(table: Table, column: int) -> Integers:
    keys = table.values[:, column]
    if column in table.text:
        labels = [table.text[column].get(row, str(key)) for row, key in enumerate(keys)]
        return in_order_of_appearance(np.array(labels, dtype=object))
    keys = np.nan_to_num(filled_forward(keys), posinf=0, neginf=0)
    distinct, sweeps = np.unique(keys, return_inverse=True)
    is_counter = (distinct % 1 == 0).all() and np.ptp(distinct) < 2 * len(distinct)
    if is_counter and 1 in np.diff(distinct):  # a sweep with no line at all keeps its place
        return np.array(keys - distinct[0], dtype=np.int64)
    return sweeps


def places_within(sweeps: Integers) -> Integers:
    order, places = sweeps.argsort(kind="stable"), np.empty_like(sweeps)
    places[order] = np.arange(len(sweeps)) - np.searchsorted(sweeps[order], sweeps[order])
    return places
