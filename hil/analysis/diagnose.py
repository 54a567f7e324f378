"""Say when the readings do not support the answer."""

from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook, has_reversed_elements
from drivers.diagnostics import Code, Diagnostic, code_of, has
from drivers.pair import ENDS
from hil.analysis.faults import faults
from hil.policies.base import GOOD_ENOUGH_DB, Answer
from hil.policies.belief.answer import likelier_peak
from hil.policies.belief.belief import Belief
from hil.policies.belief.diagnosis import meter_diagnostics
from hil.policies.belief.templates import templates_of
from hil.policies.contrast import CLEAR_CONTRAST_DB, LEAST_REPEATS, stands_out
from hil.policies.layout import layout_of
from hil.policies.observations import Observations
from hil.policies.policy import Policy

SIGNIFICANT_ERRORS = 3.5
PAPER_NOISE_DB = 2.0
# A uniform array's first side lobe is 13 dB down, so anything higher is a peak of its own.
RIVAL_PEAK_WITHIN_DB = 11.0
OVERSAMPLED_FROM = 1.25
MOST_BEAMS_FOR_TEMPLATES = 1024  # more would make a second opinion slow
# In each beam width. A sweep reads the nulls, whose depth changes fast with the direction.
FINE_DIRECTIONS = 16
ALIAS_WITHIN_DEG = 80.0  # real elements receive little from further round
DIFFERENCE_BEAMS = (
    "Some amplitudes are negative, so the strongest beam is not steered at the source. A "
    "difference beam has its null there."
)
USE_GUIDED = "The policy guided or ub3-backtrack would do better."


def diagnose(
    observations: Observations, answer: Answer, codebook: Codebook, policy: Policy
) -> list[Diagnostic]:
    found = faults(observations)
    if has(found, Code.MAX_HOLD):
        return found
    if answer.weights is not None:  # the models below are of the codebook's beams
        return found + list(answer.diagnostics)
    if absent := _no_source(observations, answer, codebook, policy, is_faulty=bool(found)):
        found.append(Diagnostic(absent, Code.NO_SOURCE))
        if policy.detects_its_source and observations.detected_db:
            found += answer.diagnostics
        else:  # of the rest, only a wrong option can explain why no source was seen
            found += [each for each in answer.diagnostics if code_of(each) == Code.OPTION]
    else:
        found += answer.diagnostics
        is_mostly_wide = observations.spent > 2 * observations.reads.sum()  # of no use to a model
        if codebook.beams > 1 and answer.confidence is None and not is_mostly_wide:
            found += _second_opinion(observations, answer.beam, codebook, policy)
        found += _mirror_image(answer, codebook) + _aliases(answer, codebook)
        if has_reversed_elements(codebook):
            found.append(Diagnostic(DIFFERENCE_BEAMS, Code.AMBIGUOUS))
        found += _idle_ends(observations, answer.beam, codebook)
    if policy.assumes_one_peak and codebook.oversampling >= OVERSAMPLED_FROM:
        text = (
            f"The codebook is oversampled ({codebook.oversampling:.2g} beams per beam width), so "
            f"it shows side lobes, and {policy.name} is unreliable on it. {USE_GUIDED}"
        )
        found.append(Diagnostic(text, Code.UNSUITED))
    return found


def qualified(answer: Answer, observations: Observations, found: list[Diagnostic]) -> Answer:
    """If the beams that were read all tie, a model's confidence in one of them means nothing."""
    if (
        answer.confidence is None
        or not observations.order
        or not has(found, Code.NO_SOURCE, Code.MAX_HOLD)
    ):
        return answer
    return replace(answer, confidence=0.0, direction=None)


def _no_source(
    observations: Observations,
    answer: Answer,
    codebook: Codebook,
    policy: Policy,
    is_faulty: bool,
) -> str | None:
    if not observations.order:
        return "No beam of the codebook was itself read, so the answer is a guess."
    if not observations.detected_db:
        return "Nothing was detected on any beam that was read, so the answer is arbitrary."
    is_modelled = observations.wide_db and answer.confidence is not None
    is_vouched_for = (policy.detects_its_source or is_modelled) and not has(
        answer.diagnostics, Code.NO_SOURCE, Code.UNSURE, Code.UNSUITED
    )
    if codebook.beams == 1 or is_faulty or is_vouched_for:
        return None
    if stands_out(observations, layout_of(codebook)):
        return None
    advice = USE_GUIDED if policy.assumes_one_peak else _more_readings(policy)
    return (
        "No beam stands out from the noise. The signal may be absent or weak, or lie on a beam "
        f"that was not read. {advice}"
    )


def _more_readings(policy: Policy) -> str:
    """`ub3 sweep` has repeats, and no budget."""
    return "Take more readings." if policy.reads_every_beam else "Try a larger budget."


def _second_opinion(
    observations: Observations, beam: int, codebook: Codebook, policy: Policy
) -> list[Diagnostic]:
    """Show the readings that another policy took to the model of `guided`."""
    layout = layout_of(codebook)
    beams_read = len(observations.order)
    templates = (
        templates_of(codebook, FINE_DIRECTIONS) if beams_read <= MOST_BEAMS_FOR_TEMPLATES else None
    )
    belief = Belief(observations, layout, templates, beams_read)
    belief.presume_ideal_meter()
    belief.reconsider()
    if faulty := meter_diagnostics(belief):
        return faulty
    if (peak := likelier_peak(beam, belief)) is not None:
        angle_deg = None if codebook.axes else codebook.angle_deg(peak)
        where = f"beam {peak}" + ("" if angle_deg is None else f" ({angle_deg:+.1f}°)")
        is_thorough = policy.checks_readings or beams_read == codebook.beams
        advice = _more_readings(policy) if is_thorough else USE_GUIDED
        text = f"The readings do not bear out beam {beam}: the peak is probably near {where}."
        return [Diagnostic(f"{text} {advice}", Code.UNSURE)]
    if not policy.assumes_one_peak or codebook.axes:
        return []
    may_wrap = codebook.kind != "angles"  # beams of unknown shape are often a DFT's
    if (peak := _second_peak(observations, may_wrap)) is None:
        return []
    text = (
        f"The readings contradict a single peak: there is another near beam {peak}, and "
        f"{policy.name} may have missed a stronger one. {USE_GUIDED}"
    )
    return [Diagnostic(text, Code.UNSUITED)]


def _idle_ends(observations: Observations, beam: int, codebook: Codebook) -> list[Diagnostic]:
    """An end of a pair whose beams, over half of its range, all read alike within the noise."""
    if codebook.kind != "pair" or np.ptp(observations.finite_db()) < CLEAR_CONTRAST_DB:
        return []
    levels_db = observations.levels_db.reshape(codebook.axes[0].beams, -1)
    row, column = divmod(beam, levels_db.shape[1])
    noise_db = observations.noise_db if observations.repeats >= LEAST_REPEATS else GOOD_ENOUGH_DB
    found = []
    for end, line_db in zip(ENDS, (levels_db[:, column], levels_db[row]), strict=True):
        (read,) = np.isfinite(line_db).nonzero()
        is_wide = len(read) >= 4 and 2 * np.ptp(read) >= len(line_db)
        if is_wide and line_db[read].std() <= max(1.5 * noise_db, GOOD_ENOUGH_DB / 2):
            text = (
                f"The {end}'s beam makes no difference to the level, so its answer is arbitrary. "
                "Check that it obeys its commands, with `ub3 doctor`."
            )
            found.append(Diagnostic(text, Code.INSTRUMENT))
    return found


def _aliases(answer: Answer, codebook: Codebook) -> list[Diagnostic]:
    angle_deg = answer.direction.angle_deg if answer.direction else codebook.angle_deg(answer.beam)
    if angle_deg is None or not codebook.has_geometry:
        return []
    grating_deg = replace(codebook, phase_bits=None).aliases_deg(angle_deg)
    aliases = [f"{each:+.1f}°" for each in grating_deg if abs(each) < ALIAS_WITHIN_DEG]
    if not aliases:
        return []
    text = (
        f"The direction is ambiguous: with elements this far apart, {angle_deg:+.1f}° has an alias "
        f"at {' and '.join(aliases)}. The beam is right either way."
    )
    return [Diagnostic(text, Code.AMBIGUOUS)]


def _mirror_image(answer: Answer, codebook: Codebook) -> list[Diagnostic]:
    """One-bit phases make real weights, whose pattern is the same on both sides of boresight."""
    lines = codebook.axes or (codebook,)
    has_one_bit = any(each.phase_bits == 1 for each in (codebook, *lines))
    if not has_one_bit or not all(line.has_geometry for line in lines):
        return []
    angle_deg = answer.direction.angle_deg if answer.direction else codebook.angle_deg(answer.beam)
    either = "the mirror image of this direction is just as likely"
    if angle_deg and not codebook.axes:
        either = f"it may be at {angle_deg:+.1f}° or at {-angle_deg:+.1f}°"
    text = (
        f"The source's side is unknown: one-bit phases point every beam both ways, so {either}. "
        "The beam is right either way."
    )
    return [Diagnostic(text, Code.AMBIGUOUS)]


def _second_peak(observations: Observations, wraps: bool) -> int | None:
    """A strong beam with a clear valley on every way from it to the strongest."""
    noise_db = observations.noise_db if observations.repeats >= LEAST_REPEATS else PAPER_NOISE_DB
    # Two such margins together make SIGNIFICANT_ERRORS standard errors of a difference.
    margin_db = SIGNIFICANT_ERRORS * noise_db / np.sqrt(2 * np.maximum(observations.counts, 1))
    margin_db, levels = np.maximum(margin_db, GOOD_ENOUGH_DB / 2), observations.levels_db
    at_least, at_most = levels - margin_db, np.where(observations.reads, levels + margin_db, np.inf)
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
