"""One judge, for meters and files alike, of a number that only poses as the strongest level.

Radios print 0 or 127 when they hear nothing, and a stopped logger cuts its last number short.
"""

import numpy as np

from drivers.support.numpy_types import Booleans, Floats

FAR_ABOVE_DB = 15.0
IMPOSSIBLY_ABOVE_DB = 100.0
HIGHEST_DBM = 30.0  # a watt destroys most receivers
MOST_CODES = 3  # some radios have a few, such as 1 and 2
WHOLE_WITHIN = 1e-4
OWN_LOBE_DB = 15.0  # over the lower quartile, where noise alone reaches about 10
NUMERICAL_NULL_DB = -150.0  # a formula's nulls lie below this, and no receiver's do


def false_level(levels_db: Floats) -> float | None:
    """The value that is no level, if any. `levels_db` is (sweeps, beams), with NaN for none.

    Such a value is round, and stands far above all the others. So does a source that lies exactly
    on a beam, on a meter that prints whole dB. The value is therefore false only if it also recurs
    on beams that lie apart, or the sweeps beside it do not bear it out, or it is no likely level
    and the others have a peak of their own.
    """
    if (found := _round_and_far_above(levels_db)) is None:
        return None
    value, others_top_db = found
    is_high = np.isfinite(levels_db) & (levels_db > others_top_db)
    is_impossible = value > HIGHEST_DBM and others_top_db < min(value - IMPOSSIBLY_ABOVE_DB, 0)
    is_false = (
        is_impossible
        or _recurs_far_apart(levels_db, is_high)
        or _is_contradicted(levels_db, is_high)
        or (value >= 0 > others_top_db + 2 * FAR_ABOVE_DB and _has_a_lobe(levels_db[~is_high]))
    )
    return value if is_false else None


def _round_and_far_above(levels_db: Floats) -> tuple[float, float] | None:
    """The highest value, and the highest of the levels under the gap."""

    def highest_under(limit: float) -> float:
        return float(np.max(levels_db, where=levels_db < limit - WHOLE_WITHIN, initial=-np.inf))

    highest = value = highest_under(np.inf)
    for _ in range(MOST_CODES):
        if not np.isfinite(value) or abs(value - round(value)) > WHOLE_WITHIN:
            return None
        below = highest_under(value)
        if value - below >= FAR_ABOVE_DB:
            return (float(round(highest)), below + WHOLE_WITHIN) if np.isfinite(below) else None
        value = below if below >= 0 else np.nan  # only codes come in families
    return None


def _recurs_far_apart(levels_db: Floats, is_high: Booleans) -> bool:
    """Within one sweep. Two beams alone may be a beam and its mirror image."""
    for sweep in np.flatnonzero(is_high.sum(axis=1) >= 3)[:100]:
        among_read = is_high[sweep, ~np.isnan(levels_db[sweep])]
        if np.count_nonzero(np.diff(among_read.astype(int), prepend=0) == 1) >= 2:
            return True
    return False


def _is_contradicted(levels_db: Floats, is_high: Booleans) -> bool:
    """The sweeps beside it read the same beam, and have no such level on any beam."""
    has_it = np.pad(is_high.any(axis=1), 1)
    is_alone = has_it[1:-1] & ~has_it[:-2] & ~has_it[2:]
    for sweep in np.flatnonzero(is_alone)[:100]:
        beside = [each for each in (sweep - 1, sweep + 1) if 0 <= each < len(levels_db)]
        if np.isfinite(levels_db[beside][:, is_high[sweep]]).any():
            return True
    return False


def _has_a_lobe(others_db: Floats) -> bool:
    """Beside a source on a beam there is only noise, which has no such peak."""
    real_db = np.sort(others_db[np.isfinite(others_db)])
    if len(real_db) < 5 or real_db[0] < NUMERICAL_NULL_DB:
        return False
    return bool(real_db[-2] > np.quantile(real_db, 0.25) + OWN_LOBE_DB)


def warning_of(value: float) -> str:
    return (
        f"The value {value:g} stands far above every real level, and is probably a code for no "
        f"reading, or a number that was cut short. If so, give --missing={value:g}."
    )
