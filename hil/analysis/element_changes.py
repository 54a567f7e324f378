"""How each element's correction has moved between two calibrations, against the others'."""

from statistics import median_low

import numpy as np

from calibration.coherence import circular_median
from calibration.record import Calibration
from drivers.support.numpy_types import Floats
from hil.analysis.change import Change, change_of


def element_changes(
    old: Calibration, new: Calibration, tolerance_db: float, tolerance_deg: float
) -> list[Change]:
    old_db, new_db = comparable_gains_db(old, new)
    old_deg, new_deg = comparable_phases_deg(old, new)
    changes = []
    for number, n in sorted((number, n) for n, number in enumerate(element_numbers(old))):
        name = f"element {number}"
        if not np.isnan(new_deg[n]):
            changes.append(change_of(f"{name} phase", old_deg[n], new_deg[n], tolerance_deg, "°"))
        changes.append(change_of(f"{name} gain", old_db[n], new_db[n], tolerance_db, "dB"))
    if old.phase_sign and new.phase_sign and old.phase_sign != new.phase_sign:
        changes.append(change_of("phase sign", old.phase_sign, new.phase_sign, 0, ""))
    return changes


def element_numbers(calibration: Calibration) -> list[int]:
    """As on the board."""
    mapped = np.ravel(calibration.backend.get("element_map") or []).tolist()
    return (
        mapped if len(mapped) == len(calibration.gain) else [*range(1, len(calibration.gain) + 1)]
    )


def comparable_phases_deg(old: Calibration, new: Calibration) -> tuple[Floats, Floats]:
    """The new ones lose the median turn, which is arbitrary. They are NaN for a dead element."""
    live = np.multiply(old.gain, new.gain) > 0
    turns = np.where(live, np.exp(1j * np.radians(np.subtract(new.phase_deg, old.phase_deg))), 0)
    moved_deg = np.angle(turns / circular_median(turns), deg=True)
    return np.array(old.phase_deg), np.where(live, old.phase_deg + moved_deg, np.nan)


def comparable_gains_db(old: Calibration, new: Calibration) -> tuple[Floats, Floats]:
    """The new ones lose the median move. A dead element has -inf."""
    old_db, new_db = _gains_db(old), _gains_db(new)
    live = np.isfinite(old_db + new_db)
    moves_db = new_db[live] - old_db[live]
    return old_db, new_db - (median_low(moves_db) if live.any() else 0)


def _gains_db(calibration: Calibration) -> Floats:
    """With its receiver's. The Phaser's first four elements feed its second receiver."""
    of_receivers_db, gain = calibration.receiver_gain_db[::-1] or (0,), calibration.corrections.gain
    receivers = np.arange(len(gain)) * len(of_receivers_db) // len(gain)
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(gain) + np.take(of_receivers_db, receivers))
