"""Say when the readings themselves cannot be trusted, whatever was chosen from them."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.false_levels import false_level, warning_of
from drivers.support.numpy_types import Floats
from hil.policies.observations import Observations
from hil.policies.plateau import is_saturated, plateau

HIGHEST_DB = 300.0  # no receiver reads this much, or spans it
MILLIWATT = 1e-3  # levels in dB never stay this near to 0
MOST_ROWS = 32  # cap: the time
LEAST_RISES, LEAST_BEAMS_HELD = 2, 5
MAX_HOLD = (
    "The level never fell, whichever beam was set, so the meter seems to be on max hold. Set its "
    "trace to clear and write, or let it sweep more often."
)


def faults(observations: Observations) -> list[Diagnostic]:
    readings_db = np.array(
        [db for detected_db in observations.detected_db.values() for db in detected_db]
    )
    real_db = readings_db[readings_db < np.inf] + observations.reference_db
    found, is_not_db = [], len(real_db) and _is_not_db(real_db.min(), real_db.max())
    if never_falls(observations.slot_levels_db, observations.slot_places):
        return [Diagnostic(MAX_HOLD, Code.MAX_HOLD)]
    if (value := false_level(_as_sweeps(observations))) is not None:
        return [Diagnostic(warning_of(value), Code.INSTRUMENT)]
    if len(real_db) < len(readings_db):
        found.append(
            "The receiver was over range, which counts as the strongest reading, so it cannot rank "
            "the strongest beams. Lower its gain, or raise its reference level."
        )
    elif is_saturated(observations) and not is_not_db:
        found.append(
            f"The receiver seems to saturate: {len(plateau(observations))} beams read exactly the "
            "same top level, so it cannot rank them. Lower its gain, or add attenuation."
        )
    if is_not_db:
        found.append(
            "The readings do not look like dB. If they are linear power, convert them with "
            "10·log10. The option --meter-watts does that. For a file, give --unit linear."
        )
    return [Diagnostic(text, Code.INSTRUMENT) for text in found]


def never_falls(levels_db: Sequence[float], beams: Sequence[int]) -> bool:
    """It rose several times, and stayed at one level on several beams.

    A slow meter repeats itself too, but falls as often as it rises.
    """
    steps_db = np.diff(np.clip(levels_db, -HIGHEST_DB, HIGHEST_DB))
    if not (steps_db >= 0).all() or np.count_nonzero(steps_db) < LEAST_RISES:
        return False
    beams_at: defaultdict[float, set[int]] = defaultdict(set)
    for beam, level_db in zip(beams, levels_db, strict=True):
        beams_at[level_db].add(beam)
    return max(map(len, beams_at.values())) >= LEAST_BEAMS_HELD and levels_db[-1] < np.inf


def _as_sweeps(observations: Observations) -> Floats:
    """Row n holds each beam's nth reading, in the meter's own unit."""
    rows = min(max(map(len, observations.detected_db.values()), default=0), MOST_ROWS)
    levels_db = np.full((rows, len(observations.reads)), np.nan)
    for beam, own_db in observations.detected_db.items():
        levels_db[: len(own_db), beam] = own_db[:rows]
    return np.asarray(levels_db + observations.reference_db)


def _is_not_db(lowest: float, highest: float) -> bool:
    is_watts = 0 <= 3 * lowest < highest <= 1 or -1e-9 <= lowest <= highest < MILLIWATT
    is_watts &= highest != 0
    return is_watts or max(highest, highest - lowest) > HIGHEST_DB
