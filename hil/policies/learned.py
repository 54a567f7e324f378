"""The same search as `guided`, started from earlier sweeps of the array."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic, has
from drivers.errors import UsageError
from drivers.support.numpy_types import Floats
from hil.policies.base import Answer, Probe, Search
from hil.policies.belief.answer import BAD_LOSS_DB, chance_within
from hil.policies.belief.belief import Belief
from hil.policies.belief.prior import Prior, templates_from
from hil.policies.belief.search import read_until_detected, refine
from hil.policies.guided import check_confidence
from hil.policies.layout import layout_of
from hil.policies.observations import Observations

MISFIT_UNDER = 0.02  # tuned: the probability that one of the sweeps fits
WARN_OF_A_RISK_FROM = 0.2  # tuned: the probability of losing over 3 dB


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
    observations = Observations(codebook.beams)
    answer, _ = yield from learned_search(observations, codebook, prior, budget, confidence)
    return answer


def learned_search(
    observations: Observations,
    codebook: Codebook,
    prior: Prior,
    budget: int,
    confidence: float | None,
) -> Generator[Probe, Floats, tuple[Answer, Belief | None]]:
    """`observations` may hold readings already, which count against the budget."""
    layout = layout_of(codebook)
    templates = templates_from(prior, layout)
    likeliest = int(templates.expected_db(templates.prior).argmax())
    yield from read_until_detected([likeliest], observations, layout, budget)
    if not observations.detected_db:
        return Answer(0, None, 0.0), None
    belief = Belief(observations, layout, templates, budget)
    answer = yield from refine(belief, budget, confidence)
    diagnostics = (*_prior_diagnostics(answer, belief), *answer.diagnostics)
    return replace(answer, diagnostics=diagnostics), belief


def _prior_diagnostics(answer: Answer, belief: Belief) -> list[Diagnostic]:
    """A few weak readings fit a wrong prior too, so what rests on one is doubted sooner."""
    if belief.best.link.template_probability < MISFIT_UNDER:
        text = (
            "The readings fit none of the prior's sweeps, so the search went on without it. Is it "
            "of this array, with these beams and this calibration?"
        )
        return [Diagnostic(text, Code.UNSUITED)]
    risk = 1 - chance_within(BAD_LOSS_DB, answer.beam, belief)
    if risk < WARN_OF_A_RISK_FROM or has(answer.diagnostics, Code.UNSURE):
        return []
    text = (
        f"There is a chance of {risk:.0%} that another beam is over 3 dB stronger, and more if the "
        "prior is not of this array. Try a larger budget."
    )
    return [Diagnostic(text, Code.UNSURE)]
