"""The loop that every belief shares: read what promises most, until sure or out of readings."""

from collections.abc import Generator

import numpy as np

from drivers.support.numpy_types import Floats
from hil.policies.base import GOOD_ENOUGH_DB, Answer, Probe
from hil.policies.doubt import Doubt, Kind
from hil.policies.duel import block_size
from hil.policies.evidence import SURPRISE_DB, Evidence
from hil.policies.guided.answer import (
    chance_within,
    leader_of,
    likelier_peak,
    safest,
)
from hil.policies.guided.belief import Belief
from hil.policies.guided.choice import next_beam
from hil.policies.guided.forecast import Forecast
from hil.policies.layout import Layout
from hil.policies.second_look import is_saturated, plateau, second_look, settled, unconfirmed

# With this many readings per beam, no beam stays unread, so even a wrong model cannot hide one.
READ_ALL_FROM = 1.5
HELD_BACK = 8  # readings, to settle whatever the last of those beams shows
SURE_ENOUGH_TO_DISBELIEVE = 0.8
VOUCHES_FROM = 0.5


def read_until_heard(
    beams: list[int], evidence: Evidence, layout: Layout, budget: int
) -> Generator[Probe, Floats, None]:
    """Read these beams, and then on into the widest gaps until something is detected."""
    gaps = np.full(len(evidence.reads), np.inf)
    for beam in beams[: budget - evidence.spent]:
        evidence.add(Probe(beam), (yield Probe(beam)))
    entered = 0
    while not evidence.heard and evidence.spent < budget:
        for beam in evidence.order[entered:]:
            gaps, entered = np.minimum(gaps, layout.apart(beam)), entered + 1
        probe = Probe(int(np.where(evidence.reads == evidence.reads.min(), gaps, -1).argmax()))
        evidence.add(probe, (yield probe))


def refine(
    belief: Belief, budget: int, confidence: float | None, least: int = 0
) -> Generator[Probe, Floats, Answer]:
    """Call it once something is heard. It stops early if the leader reaches `confidence`."""
    evidence, layout = belief.evidence, belief.layout
    beams, earlier = len(evidence.reads), None
    while left := budget - evidence.spent:
        # A leader that a tried shape foresees is no surprise, and needs no second reading.
        is_wary = not belief.is_tried or belief.forecast().reliance < VOUCHES_FROM
        if is_wary and (beam := second_look(evidence, layout, left)) is not None:
            evidence.add(Probe(beam), (yield Probe(beam)))
            continue
        forecast = belief.forecast()
        leader = leader_of(forecast, evidence)
        earlier, unread = (leader, forecast), beams - len(evidence.order)
        may_stop = confidence and evidence.spent >= least
        if may_stop and chance_within(GOOD_ENOUGH_DB, leader, forecast, layout) >= (
            confidence or 1
        ):
            if not is_wary or (beam := unconfirmed(evidence)) is None:
                return _answer(leader, forecast, belief)
        else:
            must_cover = budget >= READ_ALL_FROM * beams and unread >= max(left - HELD_BACK, 1)
            beam = next_beam(forecast, leader, evidence, layout, must_cover)
        probe = Probe(beam, block_size(evidence, beam, max(1, left - unread)))
        evidence.add(probe, (yield probe))

    last = belief.forecast()
    surprise = unconfirmed(evidence) if last.reliance < VOUCHES_FROM else None
    if earlier and surprise is not None and evidence.reads[surprise] == 1:  # the very last reading
        leader, forecast = earlier
        if chance_within(SURPRISE_DB, leader, forecast, layout) > SURE_ENOUGH_TO_DISBELIEVE:
            doubt = (
                f"Beam {surprise} read far stronger than beam {leader}, but only once, and no "
                "reading was left to check it. Try a larger budget."
            )
            return Answer(leader, None, 0.5, (Doubt(Kind.UNSURE, doubt),))
    return _answer(safest(last, evidence, layout), last, belief)


def _answer(beam: int, forecast: Forecast, belief: Belief) -> Answer:
    evidence, layout = belief.evidence, belief.layout
    if is_saturated(evidence):  # the model has seen nothing of the top
        return Answer(settled(beam, evidence, layout), None, min(2 / len(plateau(evidence)), 0.9))
    beam = settled(beam, evidence, layout)
    confidence = chance_within(GOOD_ENOUGH_DB, beam, forecast, layout)
    if (rival := likelier_peak(beam, forecast, layout)) is None:
        return Answer(beam, None, confidence)
    doubt = (
        f"The search is only {confidence:.0%} sure that this beam is within 1 dB of the best, "
        f"which may be near beam {rival}. Try a larger budget."
    )
    return Answer(beam, None, confidence, (Doubt(Kind.UNSURE, doubt),))
