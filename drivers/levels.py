"""What a reading may be besides a level: NaN is nothing detected, and inf is over range."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivers.errors import HilError
from drivers.support.numpy_types import Floats

OVERFLOW = 1e37
"""Nothing beyond this is a level."""
OVER_RANGE_CODE = 9.9e37
"""SCPI's, and that of our own JSON, which has no infinity."""
NOT_A_NUMBER_CODE = 9.91e37
INVALID_FROM = 1e38
"""Older meters report errors so, as the HP 437B does with 9.02e40."""
TAKE_THE_LEVEL = "The level of a complex amplitude z is 20·log10(abs(z))"
BEYOND_RANGE_DB = 4.0
"""What a receiver cannot read is probably not far outside what it can."""
DEEPEST_LOSS_DB = 60.0
"""A null is infinitely deep, so a loss counts only up to this."""


def with_range_codes(readings: ArrayLike) -> Floats:
    """-inf is the log of no power, and -9.9e37 is under range: both are nothing detected."""
    values = np.asarray(readings, dtype=float)
    nothing = (values <= -OVERFLOW) | (np.abs(values - NOT_A_NUMBER_CODE) < 5e34)
    nothing |= (values > INVALID_FROM) & (values < np.inf)
    return np.where(nothing, np.nan, np.where(values >= OVERFLOW, np.inf, values))


def as_readings(given: Any, count: int) -> Floats:
    """What a backend's `measure` gave. NumPy would drop an imaginary part with a mere warning."""
    readings = np.asarray(given)
    if readings.dtype.kind == "c":
        raise HilError("the backend gave complex readings", TAKE_THE_LEVEL)
    if readings.shape != (count,):
        raise HilError(f"asked for {count} readings, the backend gave shape {readings.shape}")
    readings = np.asarray(readings, dtype=float)
    is_plain = sum(map(abs, readings.tolist())) < OVERFLOW  # on short blocks this beats NumPy
    return readings if is_plain else with_range_codes(readings)


def in_range(levels_db: Floats) -> Floats:
    """With a stand-in for over range, just above every real level, to score or to draw."""
    if np.fmax.reduce(levels_db, axis=None, initial=-np.inf) < np.inf:
        return levels_db
    real_db = levels_db[np.isfinite(levels_db)]
    capped_db: Floats = np.minimum(
        levels_db, real_db.max() + BEYOND_RANGE_DB if real_db.size else 0
    )
    return capped_db
