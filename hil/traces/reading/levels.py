"""Turn a grid's values into dB, with NaN for nothing detected. Big arrays are changed in place."""

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.false_levels import false_level, warning_of
from drivers.levels import OVERFLOW, with_range_codes
from drivers.support.numpy_types import Floats
from hil.traces.reading.cells import DB_UNITS, LINEAR_UNITS
from hil.traces.reading.context import Grid, Reading

FAVOURITE_SENTINELS = {-100, -120, -127, -128, -150, -200, -255, -999, -1000, -9999, 999, 9999}
SENTINEL_GAP_DB = 3.0
UNIT_NAMES = {"db": "dB", "loss": "loss", "linear": "linear power", "amplitude": "linear amplitude"}
# No receiver reports more dB than this, and readings in dB seldom stay under 1.
HIGHEST_DB = 200.0
LEAST_JUDGED = 12
EVEN_WITHIN_DEG = 90.0  # levels in dB are this far from an even spread at one end or the other


def to_db(grid: Grid, reading: Reading) -> Floats:
    values, missing = np.require(grid.values, requirements="W"), reading.options.missing
    counted = ["empty cells, nan and -inf"]
    coded = np.nonzero((values >= OVERFLOW) | (values <= -OVERFLOW))
    codes, values[coded] = with_range_codes(values[coded]), np.nan
    if missing is not None:
        single = float(np.float32(np.clip(missing, -OVERFLOW, OVERFLOW)))  # -99.9 differs in it
        values[(values == missing) | (values == single)] = np.nan
        counted.append(f"{missing:g}")
    lowest, highest = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    is_constant = lowest == highest and np.isfinite(values).sum(axis=1).max() > 1
    if is_constant and not (reading.options.unit or grid.is_ours or codes.size):
        where = reading.read_as.get("columns", "its levels")
        raise reading.unclear(f"every value is {lowest:g} ({where}), so this is no measured power")
    unit = _unit(grid, values, lowest, highest, reading)
    if unit in ("linear", "amplitude"):
        if lowest < 0:
            sweep, beam = np.argwhere(values < 0)[0]
            problem = f"sweep {sweep}, beam {beam} is {values[sweep, beam]:g}"
            hint = "Give --unit db, or name the value with --missing"
            raise reading.refusal(f"{problem}, and no power is negative", hint)
        values[values == 0] = np.nan
        counted.append("zero power")
        np.log10(values, out=values)
        values *= 20 if unit == "amplitude" else 10
    elif not (reading.options.unit or grid.is_ours) and (why := _why_not_db(values)):
        where = reading.read_as.get("columns", "its levels")
        problem = f"the values ({where}) run from {lowest:.4g} to {highest:.4g}, {why}"
        advice = "If they are levels, --unit db confirms it. Otherwise choose them with --column"
        raise reading.unclear(f"{problem}. {advice}", {"channels": True})
    elif np.mean(np.abs(values[:100]) > 2 * HIGHEST_DB) > 0.5:
        reading.warn(
            f"The values run from {lowest:.4g} to {highest:.4g}, which is too far for dB. If they "
            "are scaled, as hundredths of a dB are, divide them first."
        )
    elif missing is None:
        _look_for_sentinel(values, lowest, highest, reading)
    if unit == "loss":  # and an endless loss is nothing detected
        np.subtract(0, values, out=values)
    elif (over := np.count_nonzero(codes > 0)) and not (missing or 0) >= OVERFLOW:
        values[coded] = codes
        reading.warn(
            f"{over} of the values are over range (inf or 9.9e37), which counts as the strongest. "
            "If they mean nothing detected, give --missing=9.9e37."
        )
    reading.read_as["missing"] = "; ".join(counted)
    return values


def _why_not_db(values: Floats) -> str:
    """Judged on the distinct values, so that a code for no reading counts only once."""
    distinct = np.unique(values[:100, :10_000])
    distinct = distinct[np.isfinite(distinct)]
    if len(distinct) < LEAST_JUDGED:
        return ""
    low, high = np.quantile(distinct, [0.1, 0.9])
    if high - low > 2 * HIGHEST_DB:
        return "which is further than dB can span"
    even = np.linspace(-180, 180, len(distinct))
    is_a_phase = np.abs(distinct).max() <= 180 and np.abs(distinct - even).max() < EVEN_WITHIN_DEG
    return "and scatter evenly over that, as a phase does" if is_a_phase else ""


def _unit(grid: Grid, values: Floats, lowest: float, highest: float, reading: Reading) -> str:
    stated = sorted(grid.units & {*DB_UNITS, *LINEAR_UNITS})
    if len(set(stated) - {"db"}) > 1 or (len(stated) > 1 and stated[-1] in LINEAR_UNITS):
        problem = f"its values mix the units {' and '.join(stated)}"
        raise reading.refusal(problem, "Convert them to one")
    if reading.options.unit:
        unit, why = reading.options.unit, "as given"
    elif stated:
        unit, why = "db" if stated[0] in DB_UNITS else "linear", f"the file says {stated[-1]}"
    elif not lowest >= 0:
        unit, why = "db", "some values are negative"
    else:
        under_one = 2 * np.count_nonzero(values < 1) > np.count_nonzero(values >= 0)
        unit, why = "linear" if under_one or highest > HIGHEST_DB else "db", "a guess"
        reading.warn(
            f"The values run from {lowest:.3g} to {highest:.3g}, which may be dB or linear power. "
            f"They were read as {'dB' if unit == 'db' else unit}; --unit settles it. "
            + ("A loss needs --unit loss." if unit == "db" else "Amplitudes need --unit amplitude.")
        )
    reading.read_as["unit"] = f"{UNIT_NAMES[unit]} ({why})"
    return unit


def _look_for_sentinel(values: Floats, lowest: float, highest: float, reading: Reading) -> None:
    """A round extreme that recurs, or stands well apart, may mean nothing detected."""
    value = None if reading.options.unit == "loss" else false_level(values)
    if value is not None:
        reading.warn(Diagnostic(warning_of(value), Code.CONTENT))
    for extreme in (lowest, highest) if value is None else (lowest,):
        is_extreme = values == extreme
        count = int(np.count_nonzero(is_extreme))
        if lowest == highest or not count or extreme != round(extreme, 1) or extreme > 1e5:
            continue
        inward = np.fmin if extreme == lowest else np.fmax
        gap_db = abs(inward.reduce(values, axis=None, where=~is_extreme, initial=np.nan) - extreme)
        others = values[:100][~is_extreme[:100]]
        stands_out = count > 1 or gap_db >= SENTINEL_GAP_DB
        is_favourite = round(extreme) in FAVOURITE_SENTINELS and stands_out
        is_odd_one = count > 2 and (others != others.round(1))[~np.isnan(others)].any()
        is_far = count > 1 and gap_db >= 5 * SENTINEL_GAP_DB and extreme in (lowest, 0)
        if is_favourite or is_odd_one or is_far:
            reading.warn(
                f"The value {extreme:g} occurs {count} time{'s' * (count > 1)}, and was read as a "
                f"real level. If it means nothing detected, give --missing={extreme:g}."
            )
