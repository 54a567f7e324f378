"""Say when the readings themselves cannot be trusted, whatever was chosen from them."""

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from hil.policies.observations import Observations
from hil.policies.plateau import is_saturated, plateau

HIGHEST_DB = 300.0  # no receiver reads this much, or spans it
MILLIWATT = 1e-3  # levels in dB never stay this near to 0


def faults(observations: Observations) -> list[Diagnostic]:
    readings_db = np.array(
        [db for detected_db in observations.detected_db.values() for db in detected_db]
    )
    real_db = readings_db[readings_db < np.inf] + observations.reference_db
    found, is_not_db = [], len(real_db) and _is_not_db(real_db.min(), real_db.max())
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


def _is_not_db(lowest: float, highest: float) -> bool:
    is_watts = 0 <= 3 * lowest < highest <= 1 or -1e-9 <= lowest <= highest < MILLIWATT
    is_watts &= highest != 0
    return is_watts or max(highest, highest - lowest) > HIGHEST_DB
