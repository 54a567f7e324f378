"""The same search as `guided`, started from earlier sweeps of the array."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import UsageError
from drivers.support.numpy_types import Floats
from hil.policies.base import Answer, Probe, Search
from hil.policies.doubt import Doubt, Kind
from hil.policies.evidence import Evidence
from hil.policies.guided.belief import Belief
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
    prior.check_beams(codebook)
    check_confidence(confidence)
    return (
        yield from learned_search(Evidence(codebook.beams), codebook, prior, budget, confidence)
    )


def learned_search(
    evidence: Evidence, codebook: Codebook, prior: Prior, budget: int, confidence: float | None
) -> Generator[Probe, Floats, Answer]:
    """`evidence` may hold readings already, which count against the budget."""
    layout = layout_of(codebook)
    shapes = shapes_from(prior, layout)
    yield from read_until_heard([shapes.seldom_weak(shapes.prior)], evidence, layout, budget)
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
    return replace(answer, doubts=(Doubt(Kind.UNSUITED, misfit), *answer.doubts))
