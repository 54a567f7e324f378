"""The other lobes that a search came across: backup beams, for when the main path is blocked."""

from dataclasses import dataclass

import numpy as np

from drivers.codebook import Codebook, is_shaped
from hil.policies.belief.direction_grid import likely_width
from hil.policies.layout import layout_of
from hil.policies.observations import Observations

WITHIN_DB = 9.0  # a uniform array's side lobes are 13 dB down, and readings of them scatter
OVER_FLOOR_DB = 6.0  # noise alone lifts a beam by less
APART_WIDTHS = 1.25  # past the main lobe's first null


@dataclass(frozen=True)
class OtherPath:
    beam: int
    angle_deg: float | None
    level_db: float
    """Against the answer's level."""


def other_paths(observations: Observations, answer: int, codebook: Codebook) -> list[OtherPath]:
    """Strongest first. Each is the strongest beam that was read in its own lobe."""
    levels_db, axes = observations.rss_db, layout_of(codebook).axes
    is_read = np.isfinite(levels_db)
    if not is_read[answer] or is_shaped(codebook):  # shaped beams may have high lobes of their own
        return []
    # A search lingers on strong beams, so the floor is judged by the lower part of what it read.
    floor_db = np.quantile(levels_db[is_read], 0.3)
    (strong,) = (is_read & (levels_db > floor_db + OVER_FLOOR_DB)).nonzero()
    found, passed = [], [answer]
    for beam in sorted(set(strong.tolist()) - {answer}, key=lambda beam: -levels_db[beam]):
        together_db = 20 * np.log10(np.sum(10 ** ((levels_db[passed] - levels_db[beam]) / 20)))
        if together_db > WITHIN_DB:  # the side lobes of the stronger paths may add up to this
            break
        widths = [axis.apart(beam)[passed] / likely_width(axis) for axis in axes]
        if np.max(widths, axis=0).min() > APART_WIDTHS:
            under_db = float(levels_db[beam] - levels_db[answer])
            found.append(OtherPath(beam, codebook.angle_deg(beam), under_db))
            passed.append(beam)
    return found
