"""Which readings might be an outlier? These are only proposals: the evidence decides."""

import math
from collections.abc import Iterator

import numpy as np

from drivers.support.numpy_types import Floats
from hil.policies.belief.meter import BURST_STEADY_DB, IDEAL, FaultHypothesis, Series
from hil.policies.observations import SURPRISE_DB, outlier_beyond_db

MOST_STEP_SLOTS = 6  # cap: the latest slots in which the step may have come


def variants(
    hypothesis: FaultHypothesis, series: Series, first_new: int, is_surprise: bool
) -> Iterator[FaultHypothesis]:
    """Hypotheses a little unlike this one. After a surprise, old readings are suspect too."""
    levels_db = series.levels_db
    trusted_db = levels_db.copy()
    trusted_db[list(hypothesis.outliers)] = np.nan
    strongest = int(np.fmax(trusted_db, -np.inf).argmax())
    yield hypothesis._replace(outliers=hypothesis.outliers | _odd_ones_out(levels_db, first_new))
    yield hypothesis._replace(outliers=hypothesis.outliers | {strongest})
    if np.isnan(levels_db[0 if is_surprise else first_new :]).any():
        yield hypothesis._replace(loses_readings=not hypothesis.loses_readings)
    yield from _with_step(hypothesis, series)
    if not is_surprise:
        return
    # The new readings may be valid, and whatever they contradict an outlier.
    earlier = frozenset(slot for slot in hypothesis.outliers if slot < first_new)
    yield hypothesis._replace(outliers=earlier | {strongest})
    yield hypothesis._replace(outliers=earlier | _burst_around(strongest, levels_db))


def _with_step(hypothesis: FaultHypothesis, series: Series) -> Iterator[FaultHypothesis]:
    """If a beam no longer reads as it did, the gain may have changed in any slot since."""
    _, places, levels_db = series
    (slots,) = (places[:-1] == places[-1]).nonzero()
    if hypothesis.meter != IDEAL or hypothesis.step or not len(slots):
        return
    step_db = levels_db[-1].item() - levels_db[slots[-1]].item()
    if SURPRISE_DB <= abs(step_db) < math.inf:
        for slot in range(slots[-1] + 1, len(places))[-MOST_STEP_SLOTS:]:
            outliers = frozenset(earlier for earlier in hypothesis.outliers if earlier < slot)
            yield hypothesis._replace(outliers=outliers, step=(slot, step_db))


def _odd_ones_out(levels_db: Floats, first_new: int) -> set[int]:
    """The last reading, or else those of a block that lie far from the rest of it."""
    new_db = levels_db[first_new:].tolist()
    real_db = [level_db for level_db in new_db if math.isfinite(level_db)]
    if len(real_db) < 3:
        return {len(levels_db) - 1}
    middle_db, limit_db = outlier_beyond_db(real_db)
    return {slot for slot, db in enumerate(new_db, first_new) if abs(db - middle_db) > limit_db}


def _burst_around(slot: int, levels_db: Floats) -> set[int]:
    """The slots in a row, with this one among them, that all read much the same."""
    is_alike = [abs(db - levels_db[slot].item()) < BURST_STEADY_DB for db in levels_db.tolist()]
    first = last = slot
    while first > 0 and is_alike[first - 1]:
        first -= 1
    while last + 1 < len(is_alike) and is_alike[last + 1]:
        last += 1
    return set(range(first, last + 1))
