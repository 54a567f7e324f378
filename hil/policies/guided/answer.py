"""The answer: the beam, how sure we are of it, and what to say if we are not."""

import numpy as np

from drivers.support.numpy_types import Singles
from hil.policies.base import GOOD_ENOUGH_DB
from hil.policies.evidence import Evidence
from hil.policies.guided.forecast import Forecast
from hil.policies.layout import Layout

BAD_LOSS_DB = 3.0
WARN_OF_A_BAD_LOSS_FROM, WARN_OF_ANY_LOSS_FROM = 0.35, 0.7  # as probabilities
CANDIDATES = 3
# No normal distribution expects a second, stronger path in a beam that nothing is known of.
HIDDEN_PATH, UNKNOWN_FROM_DB2 = 0.2, 30.0  # its chance if all beams were so, and their variance
UNREAD_MUST_LEAD_BY = 0.02  # in probability, since a beam that was never read could be dead


def leader_of(forecast: Forecast, evidence: Evidence) -> int:
    """Of the beams that gave a reading, the one expected to be strongest."""
    return int(np.where(evidence.counts, forecast.weights @ forecast.level_db, -np.inf).argmax())


def safest(forecast: Forecast, evidence: Evidence, layout: Layout) -> int:
    """The beam likeliest to be good enough, which may be one that there was no time to read."""
    leader = leader_of(forecast, evidence)
    # The last beam of a line is too often dead to be chosen unread.
    ruled_out = (evidence.counts == 0) & ((evidence.reads > 0) | (layout.ends > 0))
    expected_db = np.where(ruled_out, -np.inf, forecast.weights @ forecast.level_db)
    likeliest = np.argsort(-expected_db)[:CANDIDATES]
    others = likeliest[~ruled_out[likeliest]].tolist()
    return max(
        [leader, *others],
        key=lambda beam: (
            chance_within(GOOD_ENOUGH_DB, beam, forecast, layout)
            + UNREAD_MUST_LEAD_BY * (beam == leader)
        ),
    )


def chance_within(margin_db: float, beam: int, forecast: Forecast, layout: Layout) -> float:
    """The probability that no other beam is stronger by more than the margin."""
    safe = _not_beaten(margin_db, beam, forecast)
    # Beams that share a lobe stand or fall together, and must not each count as a risk.
    together = safe.prod(axis=1) ** (1 / layout.beams_per_lobe)
    unknown = np.minimum(forecast.variance_db2 / UNKNOWN_FROM_DB2, 1).mean(axis=1)
    hidden = HIDDEN_PATH * (1 - forecast.reliance) * unknown / layout.beams_per_lobe
    return min(float(forecast.weights @ np.minimum(together, safe.min(axis=1) * (1 - hidden))), 1.0)


def likelier_peak(beam: int, forecast: Forecast, layout: Layout) -> int | None:
    """Where the peak probably is, if `beam` is doubtful enough to warn of."""
    any_loss = 1 - chance_within(GOOD_ENOUGH_DB, beam, forecast, layout)
    if any_loss < WARN_OF_A_BAD_LOSS_FROM or (
        any_loss < WARN_OF_ANY_LOSS_FROM
        and 1 - chance_within(BAD_LOSS_DB, beam, forecast, layout) < WARN_OF_A_BAD_LOSS_FROM
    ):
        return None
    return int((forecast.weights @ _not_beaten(GOOD_ENOUGH_DB, beam, forecast)).argmin())


def _not_beaten(margin_db: float, beam: int, forecast: Forecast) -> Singles:
    level_db, variance, *_ = forecast
    z = (level_db[:, beam, None] + margin_db - level_db) / np.sqrt(
        variance + variance[:, beam, None]
    )
    z = z.clip(-10, 10)
    safe: Singles = 0.5 + 0.5 * np.tanh(z * (0.7979 + 0.0357 * z * z))  # the normal distribution
    safe[:, beam] = 1
    return safe
