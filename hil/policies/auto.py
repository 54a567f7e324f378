"""UB3, for as long as it can be trusted. After that, `guided` takes over."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.shifters import Shifters
from drivers.support.numpy_types import Floats
from hil.policies.axes import ub3_on_any_axes
from hil.policies.base import GOOD_ENOUGH_DB, Answer, Probe, Probing, as_answer
from hil.policies.belief.answer import chance_within
from hil.policies.belief.belief import Belief
from hil.policies.belief.direction_grid import reach
from hil.policies.belief.link import chance_of_reflections
from hil.policies.belief.templates import templates_of
from hil.policies.guided import guided_from
from hil.policies.layout import layout_of
from hil.policies.observations import Observations
from hil.policies.paper.ub3 import ub3_needs

CHECK_AT = 0.55  # tuned: the share of the budget
MOST_RISK = 0.17  # tuned: UB3 then still answers in over 80% of runs on the paper's link
LEAST_REACH = 0.4  # tuned: just under what UB3 reaches of 16 beams


def auto(
    codebook: Codebook,
    budget: int,
    rng: np.random.Generator,
    average: str = "db",
    *,
    shifters: Shifters | None = None,
) -> Probing:
    observations = Observations(codebook.beams)
    if budget >= ub3_needs(codebook).least_budget:
        ub3 = ub3_on_any_axes(codebook, budget, rng, average, shifters)
        answer = yield from _while_trusted(ub3, observations, codebook, budget)
        if answer is not None:
            return replace(answer, policy="ub3")
    handover = observations.spent
    answer = yield from guided_from(observations, codebook, budget, rng, None, shifters)
    return replace(answer, policy="guided", handover=handover)


def _while_trusted(
    ub3: Probing, observations: Observations, codebook: Codebook, budget: int
) -> Generator[Probe, Floats, Answer | None]:
    """Run UB3 to its answer, or else stop it and return None."""
    is_checked = False
    try:
        probe = next(ub3)
        while True:
            window = probe.in_play or ()
            if observations.spent and not is_checked:
                if reach([*observations.order, *window], layout_of(codebook)) < LEAST_REACH:
                    return None
                is_checked = observations.spent + probe.count > CHECK_AT * budget
                if is_checked and _risk(list(window), observations, codebook) > MOST_RISK:
                    return None
            probe = ub3.send((yield from observations.read(probe)))
    except StopIteration as end:
        return as_answer(end.value)


def _risk(window: list[int], observations: Observations, codebook: Codebook) -> float:
    """About the probability that a beam outside the window beats the window's best by 1 dB.

    The belief knows only the path that was found. If the readings show a reflection too, a
    stronger path may lie in any direction that UB3 will never look in.
    """
    if len(window) == codebook.beams:
        return 0.0
    if not observations.detected_db:
        return 1.0
    beams_read = len(observations.order)
    belief = Belief(observations, layout_of(codebook), templates_of(codebook), beams_read)
    best = window[int(belief.forecast.expected_db[window].argmax())]
    on_this_path = 1 - chance_within(GOOD_ENOUGH_DB, best, belief, ignored=window)
    out_of_reach = 1 - reach([*observations.order, *window], layout_of(codebook))
    return on_this_path + chance_of_reflections(belief.best.link) * out_of_reach
