"""The same search as `guided`, started from earlier sweeps of the array."""

from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import UsageError
from hil.policies.base import Answer, Search
from hil.policies.evidence import Evidence
from hil.policies.guided.belief import Belief
from hil.policies.guided.families import DEPTHS_DB
from hil.policies.guided.hypotheses import Hypotheses
from hil.policies.guided.policy import check_confidence
from hil.policies.guided.prior import Prior, shapes_from
from hil.policies.guided.search import read_until_heard, refine
from hil.policies.layout import layout_of

MISFIT_UNDER = 0.5


def learned(
    codebook: Codebook,
    budget: int,
    rng: np.random.Generator,
    prior: Prior | None = None,
    confidence: float | None = None,
) -> Search:
    if prior is None:
        raise UsageError("policy learned needs earlier sweeps", "Give --prior, or use guided")
    prior.check_beams(codebook.beams)
    check_confidence(confidence)
    layout, evidence, shapes = layout_of(codebook), Evidence(codebook.beams), shapes_from(prior)
    seldom_weak = int((DEPTHS_DB[shapes.depths[0]] @ shapes.prior).argmin())
    yield from read_until_heard([seldom_weak], evidence, layout, budget)
    if not evidence.heard:
        return Answer(0, None, 0.0)
    belief = Belief(evidence, layout, Hypotheses(shapes), budget)
    answer = yield from refine(belief, budget, confidence)
    if belief.fit > MISFIT_UNDER:
        return answer
    misfit = (
        "The readings fit none of the prior's sweeps, so the search went on without it. Is it of "
        "this array, with these beams and this calibration?"
    )
    return replace(answer, doubts=(misfit, *answer.doubts))
