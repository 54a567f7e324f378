"""Score a pick against a known truth."""

import numpy as np

from drivers.abilities import KnowsItsChannel
from drivers.backend import Backend
from drivers.levels import DEEPEST_LOSS_DB, in_range
from drivers.support.numpy_types import Floats
from hil.policies.base import Answer

TIED_WITHIN_DB = 1e-9


def loss_db(true_rss_db: Floats, beam: int) -> float:
    """How far `beam` lies under the best. An undetected beam counts as the weakest detected."""
    true_rss_db = in_range(true_rss_db)
    level_db = true_rss_db[beam]
    if np.isnan(level_db):
        level_db = np.nanmin(true_rss_db)
    return min(float(np.fmax.reduce(true_rss_db) - level_db), DEEPEST_LOSS_DB)


def loss_of_answer_db(backend: Backend, answer: Answer) -> float | None:
    """Against the best beam, which weights may beat. None if the backend does not know."""
    truth_db = backend.true_rss_db()
    if truth_db is None or np.isnan(np.fmax.reduce(truth_db)):
        return None
    if answer.weights is None:
        return loss_db(truth_db, answer.beam)
    if not isinstance(backend, KnowsItsChannel):
        return None
    lost_db = np.fmax.reduce(truth_db) - backend.true_level_db(answer.weights)
    return float(np.fmin(lost_db, DEEPEST_LOSS_DB))  # NaN is no power at all


def pointing_error_deg(beam_deg: Floats | float, source_deg: Floats | float) -> Floats:
    """A half-wave array's beam at 90° points at both endfires, so the nearer one counts."""
    pointed_deg = np.where(np.abs(beam_deg) == 90, np.copysign(90, source_deg), beam_deg)
    return np.asarray(pointed_deg - source_deg, dtype=float)
