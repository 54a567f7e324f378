"""The guided search: an even spread of beams, and then one well-chosen beam at a time."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import check_range
from drivers.support.numpy_types import Floats
from hil.policies.base import Answer, Probe, Search
from hil.policies.evidence import Evidence
from hil.policies.guided.belief import Belief
from hil.policies.guided.direction import direction_of
from hil.policies.guided.hypotheses import hypotheses_of
from hil.policies.guided.search import read_until_heard, refine
from hil.policies.layout import Layout, layout_of

SPREAD_SHARE = 0.4  # of the budget
SHORT_SPREAD = 8
"""Just enough to tell the kinds of link apart. A search that may stop early starts with these."""


def guided(
    codebook: Codebook, budget: int, rng: np.random.Generator, confidence: float | None = None
) -> Search:
    """With `confidence`, stop once the leader is that likely to be within 1 dB of the best."""
    check_confidence(confidence)
    return (yield from guided_search(Evidence(codebook.beams), codebook, budget, confidence))


def guided_search(
    evidence: Evidence, codebook: Codebook, budget: int, confidence: float | None
) -> Generator[Probe, Floats, Answer]:
    """`evidence` may hold readings already, which count against the budget."""
    layout = layout_of(codebook)
    wanted = SHORT_SPREAD if confidence else int(SPREAD_SHARE * budget)
    spread = first_look(layout, min(wanted, (budget - evidence.spent) // 2))
    yield from read_until_heard(spread, evidence, layout, budget)
    if not evidence.heard:
        return Answer(0, None, 0.0)
    belief = Belief(evidence, layout, hypotheses_of(codebook), budget)
    answer = yield from refine(belief, budget, confidence)
    if not codebook.has_geometry or belief.hypotheses is None:
        return answer
    probabilities = belief.hypotheses.posterior().odds.sum(axis=1, dtype=float)
    return replace(answer, direction=direction_of(probabilities, belief.fit, codebook, answer.beam))


def first_look(layout: Layout, most: int) -> list[int]:
    """Never more than a beam for each beam width."""
    widths = round(math.prod(axis.span / axis.lobe for axis in layout.axes))
    return layout.spread(max(1, min(most, widths, len(layout.ends))))


def check_confidence(confidence: float | None) -> None:
    if confidence is not None:
        check_range("confidence", confidence, 0.5, 0.9999)
