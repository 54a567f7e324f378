"""`guided` and `learned`: a few opening beams, and then one well-chosen beam at a time."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic, has
from drivers.shifters import Shifters
from drivers.support.numpy_types import Floats
from hil.policies.base import Answer, Probe, Probing
from hil.policies.belief.belief import Belief
from hil.policies.belief.direction import direction_of
from hil.policies.belief.link import LEAST_MODEL_SHARE
from hil.policies.belief.prior import Prior, templates_from
from hil.policies.belief.search import read_until_detected, refine
from hil.policies.belief.templates import templates_of
from hil.policies.layout import Layout, layout_of
from hil.policies.needs import Needs
from hil.policies.observations import Observations
from hil.policies.wide.aperture import aperture_of, is_worth_widening
from hil.policies.wide.search import WideSearch

SPREAD_SHARE = 0.4  # tuned: of the budget
SHORT_SPREAD = 8  # tuned
"""Just enough to tell the kinds of link apart. A search that may stop early starts with these."""
MISFIT = Diagnostic(
    "The readings fit none of the prior's sweeps, so the search went on without it. Is it of this "
    "array, with these beams and this calibration?",
    Code.UNSUITED,
)


def guided(
    codebook: Codebook,
    budget: int,
    rng: np.random.Generator,
    confidence: float | None = None,
    *,
    shifters: Shifters | None = None,
) -> Probing:
    """With `confidence`, stop once the leader is that likely to be within 1 dB of the best."""
    return guided_from(Observations(codebook.beams), codebook, budget, rng, confidence, shifters)


def guided_from(
    observations: Observations,
    codebook: Codebook,
    budget: int,
    rng: np.random.Generator,
    confidence: float | None,
    shifters: Shifters | None,
) -> Generator[Probe, Floats, Answer]:
    """`observations` may hold readings already, which count against the budget."""
    left = budget - observations.spent
    of_wide: tuple[Diagnostic, ...] = ()
    if shifters is not None and is_worth_widening(codebook, left):
        wide = WideSearch(aperture_of(codebook, shifters.bits), rng)
        if answer := (yield from wide.run(left, confidence)):
            return answer
        of_wide = wide.diagnostics
        budget = left - wide.spent
        observations = Observations(codebook.beams)  # a meter's faults show only in unbroken runs
    answer, _ = yield from guided_search(observations, codebook, budget, confidence)
    unsaid = [each for each in of_wide if not has(answer.diagnostics, each.code)]
    return replace(answer, diagnostics=(*unsaid, *answer.diagnostics))


def learned(
    codebook: Codebook,
    budget: int,
    rng: np.random.Generator,
    prior: Prior | None = None,
    confidence: float | None = None,
) -> Probing:
    """The same search, started from earlier sweeps of the array."""
    observations = Observations(codebook.beams)
    answer, _ = yield from guided_search(observations, codebook, budget, confidence, prior)
    return answer


def learned_needs(codebook: Codebook) -> Needs:
    return Needs(prior=True)


def guided_search(
    observations: Observations,
    codebook: Codebook,
    budget: int,
    confidence: float | None,
    prior: Prior | None = None,
) -> Generator[Probe, Floats, tuple[Answer, Belief | None]]:
    """`observations` may hold readings already, which count against the budget."""
    layout = layout_of(codebook)
    templates = templates_from(prior, codebook) if prior else templates_of(codebook)
    if prior and templates:
        opening = [int(templates.expected_db(templates.prior).argmax())]
    else:
        wanted = SHORT_SPREAD if confidence else int(SPREAD_SHARE * budget)
        opening = first_look(layout, min(wanted, (budget - observations.spent) // 2))
    unread = [beam for beam in opening if not observations.reads[beam]]
    yield from read_until_detected(unread, observations, layout, budget)
    if not observations.detected_db:
        return Answer(0, None, 0.0), None
    belief = Belief(observations, layout, templates, budget)
    answer = yield from refine(belief, budget, confidence)
    link = belief.best.link
    if prior:
        misfit = (MISFIT,) * (link.template_probability < LEAST_MODEL_SHARE)
        return replace(answer, diagnostics=misfit + answer.diagnostics), belief
    if not codebook.has_geometry or link.template_fit is None:
        return answer, belief
    probabilities = link.template_fit.posterior().probabilities.sum(axis=1, dtype=float)
    direction = direction_of(probabilities, link.template_probability, codebook, answer.beam)
    return replace(answer, direction=direction), belief


def first_look(layout: Layout, most: int) -> list[int]:
    """Never more than a beam for each beam width.

    They come in two passes. Neighbours in time are then no neighbours in angle, and a meter that
    lags cannot pass for a shifted peak.
    """
    widths = round(math.prod(axis.span / axis.lobe for axis in layout.axes))
    spread = layout.spread(max(1, min(most, widths, layout.beams)))
    return spread[::2] + spread[1::2]
