"""How each element's correction has moved between two calibrations, against the others'."""

import numpy as np

from calibration.record import Calibration
from drivers.support.numpy_types import Floats
from hil.analysis.change import Change, change_of


def element_changes(
    old: Calibration, new: Calibration, tolerance_db: float, tolerance_deg: float
) -> list[Change]:
    old_db, old_deg, new_deg = _gains_db(old), old.phase_deg, comparable_phases_deg(old, new)
    new_db = _gains_db(new)
    live = np.isfinite(old_db + new_db)
    new_db[live] = old_db[live] + _against_the_others(new_db[live] - old_db[live])
    changes = []
    for n, number in enumerate(element_numbers(old)):
        name = f"element {number}"
        if live[n]:
            changes.append(change_of(f"{name} phase", old_deg[n], new_deg[n], tolerance_deg, "°"))
        changes.append(change_of(f"{name} gain", old_db[n], new_db[n], tolerance_db, "dB"))
    return changes


def element_numbers(calibration: Calibration) -> list[int]:
    """As on the board."""
    mapped = np.ravel(calibration.backend.get("element_map") or []).tolist()
    return (
        mapped if len(mapped) == len(calibration.gain) else [*range(1, len(calibration.gain) + 1)]
    )


def comparable_phases_deg(old: Calibration, new: Calibration) -> Floats:
    """The new phases, less the turn that they share, which is arbitrary. NaN for a dead element."""
    live = np.multiply(old.gain, new.gain) > 0
    turns = np.exp(1j * np.radians(np.subtract(new.phase_deg, old.phase_deg)))[live]
    moved_deg = np.full(len(live), np.nan)
    moved_deg[live] = _against_the_others(np.angle(turns * turns.sum().conj(), deg=True))
    return np.asarray(old.phase_deg + (moved_deg + 180) % 360 - 180)


def _against_the_others(moves: Floats) -> Floats:
    """Less the median of the others', so that one element that moved stands alone."""
    if len(moves) < 2:
        return 0 * moves
    return np.array([move - np.median(np.delete(moves, n)) for n, move in enumerate(moves)])


def _gains_db(calibration: Calibration) -> Floats:
    """With its receiver's. The Phaser's first four elements feed its second receiver."""
    of_receivers_db, gain = calibration.receiver_gain_db[::-1] or (0,), calibration.corrections.gain
    receivers = np.arange(len(gain)) * len(of_receivers_db) // len(gain)
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(gain) + np.take(of_receivers_db, receivers))
