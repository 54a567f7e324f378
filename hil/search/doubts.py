"""Say when the readings do not support the answer."""

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.policies.base import Answer
from hil.policies.catalogue import ASSUME_ONE_PEAK, ChosenPolicy
from hil.policies.hba import REWARD_RANGE_DB
from hil.policies.tally import Tally

# How often pure noise may pass for a pattern, were it Gaussian. Its real tails are longer.
FALSE_PATTERN_RATE = 1e-3
LEAST_REPEATS = 6
# Without repeats the noise is unknown. Receiver noise alone seldom peaks this far over its median,
CLEAR_CONTRAST_DB = 11.0
# nor does any noise rise by so many of its own steps from one beam to the next.
CLEAR_CONTRAST_STEPS = 5.0
SIGNIFICANT_ERRORS = 3.5
LEAST_DIFFERENCE_DB = 1.0
# A uniform array's first side lobe is 13 dB down, so anything higher is a peak of its own.
RIVAL_PEAK_WITHIN_DB = 11.0
OVERSAMPLED_FROM = 1.25
SATURATED_BY_DB = 4.0  # more than noise on a level at the very top of the range
UNSURE_BELOW, SURE_ABOVE = 0.5, 0.95


def doubts(tally: Tally, answer: Answer, codebook: Codebook, chosen: ChosenPolicy) -> list[str]:
    found, beam, policy = [], answer.beam, chosen.name
    better = (
        "guided or ub3-backtrack"
        if all(line.has_geometry for line in codebook.axes or [codebook])
        else "ub3-backtrack"
    )
    advice = f"The policy {better} would do better."
    one_peak = policy in ASSUME_ONE_PEAK
    # Some searches spend their readings near the peak, and have other evidence that it is one.
    is_evident = tally.wide_contrast_db > CLEAR_CONTRAST_DB or (
        (answer.confidence or 0) > SURE_ABOVE
        and tally.detections.any()
        and tally.level_db(beam) - tally.weakest_db > CLEAR_CONTRAST_DB
    )
    may_wrap = codebook.kind != "angles"  # beams of unknown shape are often a DFT's
    if not tally.reads.any():
        found.append("No beam of the codebook was itself read, so the answer is a guess.")
    elif not tally.detections.any():
        found.append("Nothing was detected on any beam that was read, so the answer is arbitrary.")
    elif codebook.beams > 1 and not is_evident and not _stands_out(tally):
        found.append(
            "No beam stands out from the noise. The signal may be absent or weak, or lie on a beam "
            f"that was not read. {advice if one_peak else 'Try a larger budget.'}"
        )
    elif (rival := _stronger_beam(tally, beam)) is not None and one_peak:
        found.append(
            f"The readings contradict a single peak: beam {rival} read stronger than beam {beam}, "
            f"but was dropped. {advice}"
        )
    elif one_peak and (rival := _second_peak(tally, may_wrap)) is not None:
        found.append(
            f"The readings contradict a single peak: there is another near beam {rival}, and "
            f"{policy} may have missed a stronger one. {advice}"
        )
    elif answer.confidence is not None and answer.confidence < UNSURE_BELOW:
        found.append(
            f"The search is only {answer.confidence:.0%} sure that this beam is within 1 dB of the "
            "best. Try a larger budget."
        )
    if one_peak and codebook.oversampling >= OVERSAMPLED_FROM:
        found.append(
            f"The codebook is oversampled ({codebook.oversampling:.2g} beams per beam width), so "
            f"it shows side lobes, and {policy} is unreliable on it. {advice}"
        )
    if policy == "hba" and tally.detections.any():
        low_db, high_db = chosen.options.get("reward_range_db", REWARD_RANGE_DB)
        strongest_db = tally.rss_db[tally.leader]
        if not low_db < strongest_db < high_db + SATURATED_BY_DB:
            found.append(
                f"The strongest level, {strongest_db:.0f} dB, is outside hba's range of {low_db:g} "
                f"to {high_db:g}, where it cannot tell beams apart. Give --reward-range."
            )
    return found


def _stands_out(tally: Tally) -> bool:
    detected = tally.detections > 0
    levels, counts = tally.relative_db[detected], tally.detections[detected]
    if np.count_nonzero(tally.reads) > 2 * len(levels):
        return True  # most beams detected nothing, so those that did stand out
    if len(levels) < 2 or np.ptp(levels) == 0:
        return False
    if tally.repeats < LEAST_REPEATS:
        step_db = float(np.median(np.abs(np.diff(levels))))
        contrast_db = float(levels.max() - np.median(levels))
        return contrast_db > min(CLEAR_CONTRAST_DB, CLEAR_CONTRAST_STEPS * step_db)
    from scipy.special import fdtri  # SciPy is slow to import

    # One-way analysis of variance: do the beams differ more than repeats of one beam do?
    spread = counts @ (levels - np.average(levels, weights=counts)) ** 2 / (len(levels) - 1)
    threshold = fdtri(len(levels) - 1, tally.repeats, 1 - FALSE_PATTERN_RATE)
    return bool(spread > threshold * tally.noise_db**2)


def _bounds(tally: Tally) -> tuple[Floats, Floats]:
    """For each beam, levels that it is surely above and surely below."""
    noise_db = tally.noise_db if tally.repeats >= LEAST_REPEATS else 2.0  # the paper's shadowing
    # Two such margins together make SIGNIFICANT_ERRORS standard errors of a difference.
    margin = SIGNIFICANT_ERRORS * noise_db / np.sqrt(2 * np.maximum(tally.detections, 1))
    margin = np.maximum(margin, LEAST_DIFFERENCE_DB / 2)
    return tally.relative_db - margin, np.where(tally.reads > 0, tally.relative_db + margin, np.inf)


def _stronger_beam(tally: Tally, beam: int) -> int | None:
    at_least, at_most = _bounds(tally)
    return int(at_least.argmax()) if at_least.max() > at_most[beam] else None


def _second_peak(tally: Tally, wraps: bool) -> int | None:
    """A strong beam with a clear valley on every way from it to the strongest."""
    at_least, at_most = _bounds(tally)
    top, levels = int(at_least.argmax()), tally.relative_db
    order = np.roll(np.arange(len(levels)), -top)  # the top, up to the last, then from beam 0
    valley_going_up, valley_going_down = np.empty((2, len(levels)))
    valley_going_up[order] = np.minimum.accumulate(at_most[order])
    valley_going_down[order[::-1]] = np.minimum.accumulate(at_most[order[::-1]])
    if wraps:
        valley = np.maximum(valley_going_up, valley_going_down)
    else:
        valley = np.where(np.arange(len(levels)) >= top, valley_going_up, valley_going_down)
    rivals = (at_least > valley) & (levels > levels[top] - RIVAL_PEAK_WITHIN_DB)
    rivals[top] = False
    return int(np.where(rivals, levels, -np.inf).argmax()) if rivals.any() else None
