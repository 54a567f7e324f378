"""Say when the readings do not support the answer."""

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import GOOD_ENOUGH_DB, Answer
from hil.policies.catalogue import (
    ASSUME_ONE_PEAK,
    NEED_NO_CONTRAST,
    TAKE_A_SECOND_LOOK,
    ChosenPolicy,
)
from hil.policies.contrast import LEAST_REPEATS, stands_out
from hil.policies.evidence import Evidence
from hil.policies.guided.answer import likelier_peak
from hil.policies.guided.belief import Belief
from hil.policies.guided.hypotheses import hypotheses_of
from hil.policies.layout import layout_of
from hil.policies.paper.hba import REWARD_RANGE_DB
from hil.search.faults import faults, wild_beam

SIGNIFICANT_ERRORS = 3.5
PAPER_NOISE_DB = 2.0
# A uniform array's first side lobe is 13 dB down, so anything higher is a peak of its own.
RIVAL_PEAK_WITHIN_DB = 11.0
OVERSAMPLED_FROM = 1.25
SATURATED_BY_DB = 4.0  # more than noise on a level at the very top of the range
MOST_BEAMS_FOR_SHAPES = 1024  # more would make a second opinion slow
ALIAS_HEARD_WITHIN_DEG = 80.0  # real elements hear little from further round
USE_GUIDED = "The policy guided or ub3-backtrack would do better."


def doubts(
    evidence: Evidence, answer: Answer, codebook: Codebook, chosen: ChosenPolicy
) -> list[str]:
    found, policy, one_peak = faults(evidence), chosen.name, chosen.name in ASSUME_ONE_PEAK
    # A handful of readings shows no contrast. These have other ways to know a source.
    is_vouched_for = policy in NEED_NO_CONTRAST and not answer.doubts
    if not evidence.order:
        found.append("No beam of the codebook was itself read, so the answer is a guess.")
    elif not evidence.heard:
        found.append("Nothing was detected on any beam that was read, so the answer is arbitrary.")
    elif codebook.beams > 1 and not (
        found or is_vouched_for or stands_out(evidence, layout_of(codebook))
    ):
        found.append(
            "No beam stands out from the noise. The signal may be absent or weak, or lie on a beam "
            f"that was not read. {USE_GUIDED if one_peak else 'Try a larger budget.'}"
        )
        found += answer.doubts if policy in NEED_NO_CONTRAST else ()
    else:
        found += answer.doubts
        is_mostly_wide = len(evidence.wide_db) > evidence.reads.sum()  # the model cannot use those
        if codebook.beams > 1 and answer.confidence is None and not is_mostly_wide:
            found += _second_opinion(evidence, answer.beam, codebook, policy)
        found += _aliases(answer, codebook)
    if one_peak and codebook.oversampling >= OVERSAMPLED_FROM:
        found.append(
            f"The codebook is oversampled ({codebook.oversampling:.2g} beams per beam width), so "
            f"it shows side lobes, and {policy} is unreliable on it. {USE_GUIDED}"
        )
    if policy == "hba" and evidence.heard:
        low_db, high_db = chosen.options.get("reward_range_db", REWARD_RANGE_DB)
        strongest_db = evidence.levels_db.max() + evidence.reference_db
        if not low_db < strongest_db < high_db + SATURATED_BY_DB:
            found.append(
                f"The strongest level, {strongest_db:.0f} dB, is outside hba's range of {low_db:g} "
                f"to {high_db:g}, where it cannot tell beams apart. Give --reward-range."
            )
    return found


def _second_opinion(evidence: Evidence, beam: int, codebook: Codebook, policy: str) -> list[str]:
    """Show the readings that another policy took to the model of `guided`."""
    layout, beams_read = layout_of(codebook), len(evidence.order)
    if policy not in TAKE_A_SECOND_LOOK and (wild := wild_beam(evidence, layout, beam)) is not None:
        return [
            f"Beam {wild} gave a wild reading, and {policy} does not check such readings. "
            + USE_GUIDED
        ]
    hypotheses = hypotheses_of(codebook) if beams_read <= MOST_BEAMS_FOR_SHAPES else None
    forecast = Belief(evidence, layout, hypotheses, beams_read).forecast()
    if (peak := likelier_peak(beam, forecast, layout)) is not None:
        angle_deg = None if codebook.axes else codebook.angle_deg(peak)
        where = f"beam {peak}" + ("" if angle_deg is None else f" ({angle_deg:+.1f}°)")
        advice = "Try a larger budget." if policy in TAKE_A_SECOND_LOOK else USE_GUIDED
        return [
            f"The readings do not bear out beam {beam}: the peak is probably near {where}. {advice}"
        ]
    may_wrap = codebook.kind != "angles"  # beams of unknown shape are often a DFT's
    if (
        policy in ASSUME_ONE_PEAK
        and not codebook.axes
        and (peak := _second_peak(evidence, may_wrap)) is not None
    ):
        return [
            f"The readings contradict a single peak: there is another near beam {peak}, and "
            f"{policy} may have missed a stronger one. {USE_GUIDED}"
        ]
    return []


def _aliases(answer: Answer, codebook: Codebook) -> list[str]:
    angle_deg = answer.direction.angle_deg if answer.direction else codebook.angle_deg(answer.beam)
    if angle_deg is None or not codebook.has_geometry:
        return []
    heard = [
        f"{a:+.1f}°" for a in codebook.aliases_deg(angle_deg) if abs(a) < ALIAS_HEARD_WITHIN_DEG
    ]
    if not heard or codebook.spacing_wavelengths <= 0.5:
        return []
    return [
        f"The direction is ambiguous: with elements {codebook.spacing_wavelengths:.2g} wavelengths "
        "apart, "
        f"{angle_deg:+.1f}° has an alias at {' and '.join(heard)}. The beam is right either way."
    ]


def _second_peak(evidence: Evidence, wraps: bool) -> int | None:
    """A strong beam with a clear valley on every way from it to the strongest."""
    noise_db = evidence.noise_db if evidence.repeats >= LEAST_REPEATS else PAPER_NOISE_DB
    # Two such margins together make SIGNIFICANT_ERRORS standard errors of a difference.
    margin_db = SIGNIFICANT_ERRORS * noise_db / np.sqrt(2 * np.maximum(evidence.counts, 1))
    margin_db, levels = np.maximum(margin_db, GOOD_ENOUGH_DB / 2), evidence.levels_db
    at_least, at_most = levels - margin_db, np.where(evidence.reads, levels + margin_db, np.inf)
    top = int(at_least.argmax())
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
