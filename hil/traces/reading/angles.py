"""Angles as instruments give them: in radians, round the compass, or with an encoder's jitter."""

import numpy as np

from drivers.support.numpy_types import Floats, Integers
from hil.traces.reading.context import Reading
from hil.traces.reading.names import words_of

CLEAR_GAP = 4.0  # times the widest gap within one beam's angles
JITTER_DEG, JITTER_SHARE = 1.0, 0.1  # a share of the gap between beams


def in_degrees(angles: Floats, name: str, reading: Reading, wrap: bool = True) -> Floats:
    """From boresight, so that 350° lies beside 0°."""
    reading.read_as["angles"] = " and ".join(filter(None, [reading.read_as.get("angles"), name]))
    if "phase" in words_of(name):
        reading.warn(f"{name} was taken for the beams' angles. --beam-angles settles it.")
    is_uneven = (np.abs(angles * 20 % 1 - 0.5) < 0.45).any()  # not all are steps of 0.05°
    if {"rad", "radians"} & set(words_of(name)):
        angles = np.degrees(angles)
    elif len(angles) > 3 and (np.abs(angles) < 6.3).all() and is_uneven:
        reading.warn(f"{name} was read as degrees, but looks like radians. Give --beam-angles.")
    if wrap and np.fmax.reduce(angles) > 370:  # an encoder that counts on through its turns
        angles = angles % 360
    straddles_zero = wrap and not ((angles > 90) & (angles < 270)).any()
    return np.where((angles >= 270) & (angles < 360) & straddles_zero, angles - 360, angles)


def moves_like_an_angle(keys: Floats) -> bool:
    """It covers a wide range in small steps, and rests at each of its values or comes back."""
    step = max(np.median(np.abs(np.diff(keys))), 1)
    is_wide = np.abs(keys).max() <= 360 and np.ptp(keys) > 20 * step
    return bool(is_wide and 2 < len(distinct_angles(keys, None)[0]) <= len(keys) / 2)


def distinct_angles(angles_deg: Floats, reading: Reading | None) -> tuple[Floats, Integers]:
    """The beams' angles in order, and the beam of each one given. Jitter makes no new beam."""
    near_north = (angles_deg > 360 - JITTER_DEG) & (angles_deg < 360)
    shifted_deg = np.where(near_north, angles_deg - 360, angles_deg)
    distinct_deg, places = np.unique(shifted_deg, return_inverse=True)
    is_exact = np.bincount(places[np.diff(places, prepend=-1) != 0]).min(initial=2) > 1  # all recur
    gaps = np.diff(distinct_deg[: 0 if is_exact else None])
    ranked = np.unique(gaps)
    for least_gap in ranked[1:][ranked[1:] >= CLEAR_GAP * ranked[:-1]][::-1]:
        groups = np.concatenate([[0], np.cumsum(gaps >= least_gap)])
        centres_deg = np.bincount(groups, distinct_deg) / np.bincount(groups)
        width = 2 * np.std(distinct_deg - centres_deg[groups])
        is_narrow = width < min(JITTER_DEG, least_gap) or width <= JITTER_SHARE * least_gap
        if is_narrow and np.mean(np.bincount(groups) > 1) >= 0.5 and groups[-1] > 1:
            if reading:
                said = f"angles about {width:.2g}° apart were taken for one beam"
                reading.read_as["jitter"] = said
                if width > JITTER_SHARE * least_gap:
                    reading.warn(f"{said.capitalize()}.")
            beams = groups[places]
            return (np.bincount(beams, shifted_deg) / np.bincount(beams)).round(6), beams
    return np.unique(angles_deg, return_inverse=True)
