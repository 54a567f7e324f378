"""Score a pick against a known truth."""

import numpy as np

from drivers.levels import in_range
from drivers.support.numpy_types import Floats


def loss_db(true_rss_db: Floats, beam: int) -> float:
    """How far `beam` lies under the best. An undetected beam counts as the weakest detected."""
    true_rss_db = in_range(true_rss_db)
    level_db = true_rss_db[beam]
    if np.isnan(level_db):
        level_db = np.nanmin(true_rss_db)
    return float(np.fmax.reduce(true_rss_db) - level_db)


def is_best(true_rss_db: Floats, beam: int) -> bool:
    """Whether no beam is stronger. Beams that tie for the top are all best."""
    return bool(true_rss_db[beam] >= np.fmax.reduce(true_rss_db) - 1e-9)


def pointing_error_deg(beam_deg: Floats | float, source_deg: Floats | float) -> Floats:
    """A half-wave array's beam at 90° points at both endfires, so the nearer one counts."""
    pointed_deg = np.where(np.abs(beam_deg) == 90, np.copysign(90, source_deg), beam_deg)
    return np.asarray(pointed_deg - source_deg, dtype=float)
