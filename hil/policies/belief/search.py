"""The loop that every belief shares: read what promises most, until sure or out of readings."""

from collections.abc import Generator

import numpy as np

from drivers.support.numpy_types import Floats
from hil.policies.base import GOOD_ENOUGH_DB, Answer, Expected, Probe
from hil.policies.belief.answer import (
    WARN_OF_A_BAD_LOSS_FROM,
    chance_of_a_path_unseen,
    chance_within,
    leader_of,
    likelier_peak,
    safest,
    unsure,
)
from hil.policies.belief.belief import Belief
from hil.policies.belief.choice import next_beam
from hil.policies.belief.diagnosis import chance_of_misfit, meter_diagnostics
from hil.policies.belief.direction_grid import reach
from hil.policies.duel import block_size
from hil.policies.layout import Layout
from hil.policies.observations import Observations
from hil.policies.plateau import beside_plateau, is_saturated, middle_of_plateau, plateau

RECONSIDER_EVERY = 4  # cap: readings, while some of them have had to be set aside


def read_until_detected(
    beams: list[int], observations: Observations, layout: Layout, budget: int
) -> Generator[Probe, Floats, None]:
    """Read these beams, and then on into the widest gaps until something is detected."""
    gaps = np.full(len(observations.reads), np.inf)
    for beam in beams[: budget - observations.spent]:
        yield from observations.read(Probe(beam))
    entered = 0
    while not observations.detected_db and observations.spent < budget:
        for beam in observations.order[entered:]:
            gaps = np.minimum(gaps, layout.apart(beam))
        entered = len(observations.order)
        is_least_read = observations.reads == observations.reads.min()
        probe = Probe(int(np.where(is_least_read, gaps, -1).argmax()))
        yield from observations.read(probe)


def refine(
    belief: Belief, budget: int, confidence: float | None
) -> Generator[Probe, Floats, Answer]:
    """Call it after a detection. It stops early at `confidence`, but never on one reading."""
    observations, beams = belief.observations, len(belief.observations.reads)
    while left := budget - observations.spent:
        unread = beams - len(observations.order)
        if observations.spent % RECONSIDER_EVERY == 0 and not belief.best.hypothesis.is_plain:
            belief.reconsider()
        if (beam := beside_plateau(observations, belief.layout)) is None:
            if confidence is not None and observations.spent > 1 and _is_sure(belief, confidence):
                return _answer(leader_of(belief), belief)
            beam = next_beam(belief, leader_of(belief))
        probe = Probe(beam, block_size(observations, beam, max(1, left - unread)))
        yield from observations.read(probe)
    belief.reconsider()
    return _answer(safest(belief), belief)


def _is_sure(belief: Belief, confidence: float) -> bool:
    if _confidence_in(leader_of(belief), belief) < confidence:
        return False
    belief.reconsider()
    return _confidence_in(leader_of(belief), belief) >= confidence


def _confidence_in(beam: int, belief: Belief) -> float:
    on_this_path = chance_within(GOOD_ENOUGH_DB, beam, belief)
    return on_this_path * (1 - chance_of_misfit(belief)) * (1 - chance_of_a_path_unseen(belief))


def _answer(beam: int, belief: Belief) -> Answer:
    observations, diagnostics = belief.observations, meter_diagnostics(belief)
    if is_saturated(observations):  # the model has seen nothing of the top
        at_top = np.count_nonzero(observations.levels_db >= observations.levels_db.max() - 1e-6)
        is_all = at_top == len(observations.order)  # then the unread beams may be there too
        confidence = 1 / len(observations.reads) if is_all else min(2 / int(at_top), 0.9)
        return Answer(middle_of_plateau(beam, observations, belief.layout), None, confidence)
    if beam in plateau(observations):
        beam = middle_of_plateau(beam, observations, belief.layout)
    confidence = _confidence_in(beam, belief)
    if (rival := likelier_peak(beam, belief)) is not None:
        advice = f", which may be near beam {rival}. Try a larger budget."
        diagnostics.append(unsure(confidence, advice))
    elif chance_of_a_path_unseen(belief) >= WARN_OF_A_BAD_LOSS_FROM:
        share = reach(observations.order, belief.layout)
        advice = (
            f", since it has looked in only {share:.0%} of the directions. Try a larger budget."
        )
        diagnostics.append(unsure(confidence, advice))
    expected = Expected(
        belief.forecast.expected_db.astype(float) + observations.reference_db,
        np.sqrt(belief.forecast.total_variance_db2.astype(float)),
    )
    return Answer(beam, None, confidence, tuple(diagnostics), expected=expected)
