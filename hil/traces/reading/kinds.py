"""What a column's values say that it is, whatever its name."""

from typing import Literal

import numpy as np

from drivers.levels import OVERFLOW
from drivers.support.numpy_types import Floats

Kind = Literal["text", "constant", "clock", "counter", "cycle", "level", "other"]
"""A counter takes even steps once, and a cycle does so again and again. A clock only rises."""

JUDGED_CELLS = 60_000
FAR_DB = 400.0  # no level in dB is as high
UNLIKE_DB = 40.0  # over every level of the table. A thermometer beside dBm stands further off
EVEN_SHARE, EVEN_FROM = 0.7, 6  # so many even steps are no chance


def kinds_of(values: Floats, missing: float | None) -> list[Kind]:
    """Of each column, by itself and then beside the table's levels."""
    judged = values[: max(JUDGED_CELLS // len(values.T), EVEN_FROM)].T
    columns = [column[(np.abs(column) < OVERFLOW) & (column != missing)] for column in judged]
    kinds = list(map(_kind, columns))
    in_db = [c for c, kind in zip(columns, kinds, strict=True) if kind == "level" and c.min() < 0]
    if not in_db:
        return kinds
    typical_db = np.median([np.abs(column).max() for column in in_db])
    return [
        "other" if kind == "level" and _is_out_of_scale(column, typical_db) else kind
        for column, kind in zip(columns, kinds, strict=True)
    ]


def _kind(column: Floats) -> Kind:
    if not len(column):
        return "text"
    if np.ptp(column) <= 1e-6 * np.abs(column).max() and (np.diff(column) < 0).any():
        return "constant"  # such as a carrier's frequency, measured to a hertz
    visits = column[np.diff(column, prepend=np.nan) != 0]  # a scan may dwell on each value
    if len(visits) == 1:
        return "constant"
    steps, period = np.diff(visits), len(np.unique(visits))
    if period == 2 and visits[0] in (0, 1) and steps[0] == 1 and len(visits) in (2, len(column)):
        return "counter" if len(visits) == 2 else "cycle"
    # Where beams are numbered, or angles pass through boresight, a few steps are enough.
    share = np.unique(steps.round(1), return_counts=True)[1].max() / len(steps)
    is_even = share >= EVEN_SHARE and len(visits) >= EVEN_FROM
    is_even |= share > 0.5 and len(visits) > 2 and visits.min() <= 1 <= visits.max()
    repeats = 2 < period <= len(visits) / 2 and np.mean(visits[period:] == visits[:-period]) > 0.8
    could_be_beams = np.ptp(visits) >= 2 and np.abs(visits).min() <= FAR_DB
    if (is_even or repeats) and could_be_beams and np.median(np.abs(steps)) >= 0.1:
        return "cycle" if period < len(visits) else "counter"
    if len(visits) > 2 and (steps > 0).all() and visits[0] >= 0:
        return "clock"
    return "level"


def _is_out_of_scale(column: Floats, typical_db: float) -> bool:
    """Hertz, a position in metres, or a phase, beside levels in dB."""
    is_phase = column.max() > 120 and -360 <= column.min() < -120 and typical_db < FAR_DB
    is_tiny = column.max() > 0 and np.abs(column).max() < typical_db / 1000
    return bool(column.min() > max(FAR_DB, 10 * typical_db) or is_phase or is_tiny)


def is_unlike(column: Floats, kind: Kind, levels: Floats) -> bool:
    """Whether it cannot be a beam of the same sweeps as `levels`, which are (rows, columns)."""
    low, high, top = np.fmin.reduce(column), np.fmax.reduce(column), np.fmax.reduce(levels, None)
    if kind in ("level", "other"):
        return kind == "other" or bool(low > top + UNLIKE_DB and top < 0)
    if kind in ("counter", "cycle") and (low <= 1 <= high or len(column) >= EVEN_FROM):
        return bool(len(column) > 3 or high > 0 > top or (levels % 1 > 0).any())
    return bool(high > 0 > top or low > max(1e6, 100 * top))
