"""UB3, with a check halfway. If its window has lost the peak, `guided` takes over."""

from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.shifters import Shifters
from hil.policies.axes import ub3_on_any_axes
from hil.policies.base import GOOD_ENOUGH_DB, Probe, Probing, as_answer
from hil.policies.belief.answer import chance_within
from hil.policies.belief.belief import Belief
from hil.policies.belief.templates import templates_of
from hil.policies.guided import guided, guided_search
from hil.policies.layout import layout_of
from hil.policies.observations import Observations
from hil.policies.paper.ub3 import ub3_needs

CHECK_AT, WINDOW_SURE = 0.55, 0.9  # tuned: the share of the budget, and the least chance to go on


def auto(
    codebook: Codebook,
    budget: int,
    rng: np.random.Generator,
    average: str = "db",
    *,
    shifters: Shifters | None = None,
) -> Probing:
    if budget < ub3_needs(codebook).least_budget:
        found = yield from guided(codebook, budget, rng, shifters=shifters)
        return replace(as_answer(found), policy="guided", handover=0)
    search = ub3_on_any_axes(codebook, budget, rng, average, shifters)
    observations, is_checked = Observations(codebook.beams), False
    try:
        probe = next(search)
        while True:
            is_due = observations.spent + probe.count > CHECK_AT * budget
            if is_due and observations.spent and not is_checked:
                is_checked = True
                if not _window_holds(probe, observations, codebook):
                    break
            observations.add(probe, readings := (yield probe))
            probe = search.send(readings)
    except StopIteration as end:
        return replace(as_answer(end.value), policy="ub3")
    handover = observations.spent
    answer, _ = yield from guided_search(observations, codebook, budget, None)
    return replace(answer, policy="guided", handover=handover)


def _window_holds(next_probe: Probe, observations: Observations, codebook: Codebook) -> bool:
    """Whether it is likely that no beam outside the window beats the window's best by 1 dB."""
    window = list(next_probe.in_play or ())
    if len(window) == codebook.beams:
        return True
    if not observations.detected_db:
        return False
    beams_read = len(observations.order)
    belief = Belief(observations, layout_of(codebook), templates_of(codebook), beams_read)
    best = window[int(belief.forecast.expected_db[window].argmax())]
    return chance_within(GOOD_ENOUGH_DB, best, belief, ignored=window) >= WINDOW_SURE
