"""The answer: which beam to choose, and the probability that it is good enough."""

import math
from collections.abc import Sequence

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.support.numpy_types import Singles
from hil.policies.base import GOOD_ENOUGH_DB
from hil.policies.belief.belief import Belief
from hil.policies.belief.direction_grid import reach
from hil.policies.belief.forecast import Forecast
from hil.policies.belief.link import chance_of_reflections

BAD_LOSS_DB = 3.0  # derived: half the power
WARN_OF_A_BAD_LOSS_FROM, WARN_OF_ANY_LOSS_FROM = 0.35, 0.7  # tuned: as probabilities
WARN_WITH_A_PRIOR_FROM = 0.2  # tuned: of a bad loss. A few weak readings fit a wrong prior too
CANDIDATES = 3  # cap: beams besides the leader whose chances are worked out
HIDDEN_PATH = 0.2  # tuned: the chance of a second, stronger path if no beam were known at all
ENOUGH_REACH = 0.5  # derived: every other direction then lies beside one that was read
UNKNOWN_FROM_DB2 = 30.0  # derived: the variance of Rayleigh fading


def leader_of(belief: Belief) -> int:
    """Of the beams that gave a reading, the one expected to be strongest."""
    pooled = belief.best.link.pooled
    was_detected = belief.by_beam((pooled.counts > 0) & ~pooled.is_silent)
    return int(np.where(was_detected, belief.forecast.expected_db, -np.inf).argmax())


def safest(belief: Belief) -> int:
    """The beam likeliest to be good enough, which may be one that there was no time to read."""
    leader, pooled = leader_of(belief), belief.best.link.pooled
    is_end = belief.layout.needless_ends(belief.forecast.expected_db)  # too often dead
    is_ruled_out = belief.by_beam(pooled.is_silent) | (is_end & (belief.observations.reads == 0))
    likeliest = np.argsort(-belief.forecast.expected_db)[:CANDIDATES]
    candidates = dict.fromkeys([leader, *likeliest[~is_ruled_out[likeliest]].tolist()])
    return max(candidates, key=lambda beam: chance_within(GOOD_ENOUGH_DB, beam, belief))


def chance_within(
    margin_db: float, beam: int, belief: Belief, ignored: Sequence[int] = ()
) -> float:
    """The probability that no other beam, the `ignored` aside, is stronger by over the margin."""
    forecast, beams_per_lobe = belief.forecast, belief.layout.beams_per_lobe
    safe = chance_not_beaten(margin_db, beam, forecast)  # (R, K)
    safe[:, list(ignored)] = 1
    # Beams that share a lobe stand or fall together, and must not each count as a risk.
    together = safe.prod(axis=1) ** (1 / beams_per_lobe)
    # No normal distribution expects a second, stronger path in a beam that nothing is known of.
    unknown_share = np.minimum(forecast.variance_db2 / UNKNOWN_FROM_DB2, 1).mean(axis=1)
    hidden = HIDDEN_PATH * (1 - belief.reliance) * unknown_share / beams_per_lobe
    chances = np.minimum(together, safe.min(axis=1) * (1 - hidden))  # (R,)
    return min(float(forecast.weights @ chances), 1.0)


def chance_of_a_path_unseen(belief: Belief) -> float:
    """That a stronger path lies where a search that missed most directions has not looked.

    The readings of one path fit its template just as well if it is only a reflection. If they show
    that there are others, it is as likely as not the strongest.
    """
    knows_its_widths = all(axis.period < math.inf for axis in belief.layout.axes)
    if belief.templates is None or belief.templates.is_measured or not knows_its_widths:
        return 0.0
    unseen = 1 - reach(belief.observations.order, belief.layout) / ENOUGH_REACH
    if unseen <= 0:
        return 0.0
    return unseen * max(HIDDEN_PATH, chance_of_reflections(belief.best.link) / 2)


def likelier_peak(beam: int, belief: Belief) -> int | None:
    """Where the peak probably is, if `beam` is doubtful enough to warn of."""
    any_loss = 1 - chance_within(GOOD_ENOUGH_DB, beam, belief)
    has_prior = belief.reliance and not belief.has_memory
    warn_from = WARN_WITH_A_PRIOR_FROM if has_prior else WARN_OF_A_BAD_LOSS_FROM
    if any_loss < warn_from:  # a bad loss is rarer still
        return None
    if not is_worth_a_warning(any_loss, 1 - chance_within(BAD_LOSS_DB, beam, belief), warn_from):
        return None
    forecast = belief.forecast
    beats_it = 1 - forecast.weights @ chance_not_beaten(GOOD_ENOUGH_DB, beam, forecast)  # (K,)
    is_likeliest = beats_it >= 0.9 * beats_it.max()
    return int(np.where(is_likeliest, forecast.expected_db, -np.inf).argmax())


def unsure(confidence: float, advice: str = "") -> Diagnostic:
    text = f"The search is only {confidence:.0%} sure that this beam is within 1 dB of the best"
    return Diagnostic(text + (advice or ". Try a larger budget."), Code.UNSURE)


def is_worth_a_warning(
    any_loss: float, bad_loss: float, warn_from: float = WARN_OF_A_BAD_LOSS_FROM
) -> bool:
    """From the probabilities of losing over 1 dB, and over 3 dB."""
    return any_loss >= WARN_OF_ANY_LOSS_FROM or bad_loss >= warn_from


def chance_not_beaten(margin_db: float, beam: int, forecast: Forecast) -> Singles:
    """Φ((μ[beam] + margin − μ[k]) / √(σ²[beam] + σ²[k])), for each component and beam k: (R, K)."""
    lead_db = forecast.level_db[:, beam, None] + margin_db - forecast.level_db
    spread_db = np.sqrt(forecast.variance_db2 + forecast.variance_db2[:, beam, None])
    safe = normal_cdf(lead_db / spread_db)
    safe[:, beam] = 1
    return safe


def normal_cdf(z: Singles) -> Singles:
    """Page's approximation, good to 2e-4. SciPy takes longer to import than a search to run."""
    z = z.clip(-10, 10)
    return np.asarray(0.5 + 0.5 * np.tanh(z * (0.7979 + 0.0357 * z * z)), np.float32)
