"""Score a pick against a known truth."""

import math
from typing import NamedTuple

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


class Score(NamedTuple):
    best_beam: int
    loss_db: float
    """Against the best beam, which weights may beat."""
    rank: int
    """One more than the number of beams that are stronger, so the best has 1."""
    best_level_db: float


def score_of(backend: Backend, answer: Answer) -> Score | None:
    """None if the backend does not know the truth."""
    truth_db = backend.true_rss_db()
    if truth_db is None or math.isnan(np.fmax.reduce(truth_db)):
        return None
    truth_db = in_range(truth_db)
    best = int(np.fmax(truth_db, -np.inf).argmax())  # NaN ranks last
    if answer.weights is None:
        lost_db = loss_db(truth_db, answer.beam)
    elif isinstance(backend, KnowsItsChannel):
        level_db = backend.true_level_db(answer.weights)
        lost_db = float(np.fmin(truth_db[best] - level_db, DEEPEST_LOSS_DB))  # NaN is no power
    else:
        return None
    return Score(best, lost_db, rank_of(truth_db, lost_db), float(truth_db[best]))


def rank_of(true_rss_db: Floats, lost_db: float) -> int:
    """The place among the beams of a pick that lost this much. Ties share the better place."""
    level_db = np.fmax.reduce(true_rss_db) - lost_db
    return 1 + int(np.count_nonzero(true_rss_db > level_db + TIED_WITHIN_DB))


def pointing_error_deg(beam_deg: Floats | float, source_deg: Floats | float) -> Floats:
    """A half-wave array's beam at 90° points at both endfires, so the nearer one counts."""
    pointed_deg = np.where(np.abs(beam_deg) == 90, np.copysign(90, source_deg), beam_deg)
    return np.asarray(pointed_deg - source_deg, dtype=float)


def shannon_bits(snr_db: Floats | float) -> Floats:
    """log₂(1 + SNR), in bit/s/Hz."""
    return np.asarray(np.log2(1 + 10 ** (snr_db / 10)))


def snr_db_for(bits: float) -> float:
    """The inverse of `shannon_bits`."""
    return 10 * math.log10(math.expm1(bits * math.log(2)))
