"""The 3 dB beamwidth and the highest side lobe of a measured pattern."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.traces.trace import best_beam

MAIN_LOBE_DB = 10.0  # points this near to the peak's level are fitted
LEAST_STEPS = 2.5  # across the beamwidth. With fewer, side lobes can pass for the main one
MOST_SCATTER_DB = 3.0  # beyond this the points are no lobe at all
RISE_DB = 3.0  # from a null to the next lobe. Less may be noise
POWER_EXPONENT = 0.2  # (sin x / x) ** 0.4 has no term in x⁴, so it is very nearly a parabola
FINE_POINTS = 2000


class Lobes(NamedTuple):
    beamwidth_deg: float | None = None
    beamwidth_margin_deg: float | None = None
    side_lobe_db: float | None = None
    centre_deg: float | None = None
    """Of the parabola through the main lobe, which may peak between two points."""


def lobes_of_sweep(codebook: Codebook, levels_db: Floats) -> Lobes:
    """On two axes, those of the row through the strongest beam."""
    row_length = codebook.axes[1].beams if codebook.axes else codebook.beams
    first = (best_beam(levels_db) or 0) // row_length * row_length
    row = slice(first, first + row_length)
    return lobes_of_pattern(codebook.angles_deg[row], levels_db[row])


def lobes_of_pattern(angles_deg: Floats, levels_db: Floats) -> Lobes:
    """All None if the points are too coarse to tell, or miss a side of the main lobe."""
    is_known = np.isfinite(angles_deg) & ~np.isnan(levels_db)
    if not is_known.any() or np.isinf(levels_db[is_known]).any():
        return Lobes()
    angles_deg, places = np.unique(angles_deg[is_known], return_inverse=True)
    levels_db = np.bincount(places, levels_db[is_known]) / np.bincount(places)
    levels_db -= levels_db.max()
    peak = int(levels_db.argmax())
    weak = np.flatnonzero(levels_db < -MAIN_LOBE_DB)
    main = slice(weak[weak < peak].max(initial=-1) + 1, weak[weak > peak].min(initial=len(places)))
    points = len(angles_deg[main])
    if points < 3:
        return Lobes()

    # A parabola gives the peak, which no noisy point does. The points themselves give the sides.
    heights = 10 ** (POWER_EXPONENT * levels_db / 10)
    parabola = Polynomial.fit(angles_deg[main], heights[main], 2)
    span = slice(max(main.start - 1, 0), main.stop + 1)
    fine_deg = np.linspace(angles_deg[span][0], angles_deg[span][-1], FINE_POINTS)
    departures = heights - parabola(angles_deg)
    curve = parabola(fine_deg) + np.interp(fine_deg, angles_deg, departures)
    top = float(parabola(fine_deg).max())
    half_power = top * 0.5**POWER_EXPONENT
    width_deg = float(np.mean(curve > half_power) * np.ptp(fine_deg))

    errors_db = 10 / POWER_EXPONENT / math.log(10) * departures[main] / heights[main]
    scatter_db = math.sqrt(np.sum(errors_db**2) / max(points - 3, 1))
    has_both_sides = np.maximum(curve, parabola(fine_deg))[[0, -1]].max() < half_power
    step_deg = float(np.diff(angles_deg[main]).mean())
    if not has_both_sides or width_deg < LEAST_STEPS * step_deg or scatter_db > MOST_SCATTER_DB:
        return Lobes()
    # The width goes as the root of the fall, so 1 dB of error in 3 dB changes it by a sixth.
    fall_error_db = scatter_db * math.sqrt(2.25 / points + 1 / 3)
    margin_deg = 2 * width_deg * fall_error_db / 6

    sides_db = [
        *_lobe_beyond(levels_db[main.start :: -1]),
        *_lobe_beyond(levels_db[main.stop - 1 :]),
    ]
    top_db = 10 / POWER_EXPONENT * math.log10(top)
    centre_deg = float(fine_deg[parabola(fine_deg).argmax()])
    return Lobes(width_deg, margin_deg, max(sides_db) - top_db if sides_db else None, centre_deg)


def _lobe_beyond(outwards_db: Floats) -> list[float]:
    """The highest level past the first null, if there is a null."""
    lowest_db = np.minimum.accumulate(outwards_db)
    has_risen = (outwards_db > lowest_db + RISE_DB) & (lowest_db < -MAIN_LOBE_DB)
    if not has_risen.any():
        return []
    highest = int(has_risen.argmax() + outwards_db[has_risen.argmax() :].argmax())
    if highest == len(outwards_db) - 1:
        return [float(outwards_db[highest])]
    # The top of a parabola through the amplitudes, since it falls between the points.
    before, at, after = 10 ** (outwards_db[highest - 1 : highest + 2] / 20)
    top = at + (after - before) ** 2 / (8 * (2 * at - before - after) or 1)
    return [20 * math.log10(top)]
