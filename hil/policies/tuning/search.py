"""The search for weights: find a starting point, learn the channel, and check the answer."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from drivers.codebook import Codebook
from drivers.shifters import nearest_states
from drivers.support.numpy_types import Complexes, Floats
from hil.policies.base import Answer, Probe, as_answer, relayed
from hil.policies.chosen import choose_policy
from hil.policies.needs import Capabilities, Needs
from hil.policies.tuning.retrieval import best_states, fit_channel
from hil.policies.tuning.trials import Setting, TriedSettings
from hil.policies.tuning.verdict import SLOW_METER, check, diagnostics_of

REDRAWN_SHARE = 0.45  # tuned: of the elements, in each copy of the best setting
ROUNDS = 12  # tuned: how often the channel is fitted again
CHECK_SHARE, FEWEST_CHECKS = 0.1, 4  # tuned: the readings that check the answer


@dataclass(frozen=True, kw_only=True)
class TunedAnswer(Answer):
    """Its `beam` is the starting point."""

    states: Setting
    level_db: float
    start_level_db: float


def needed_budget(elements: int, bits: int) -> int:
    """With one bit a reading tells less."""
    return max(6 * elements if bits == 1 else 4 * elements, 24)


def tuning_needs(codebook: Codebook) -> Needs:
    return Needs(codebook.weights.shape[1] + 2 * FEWEST_CHECKS, wide_beams=True)


def tune_weights(
    codebook: Codebook, budget: int, rng: np.random.Generator, bits: int
) -> Generator[Probe, Floats, TunedAnswer]:
    elements = codebook.weights.shape[1]
    trials = TriedSettings(bits)
    learning = budget - max(int(CHECK_SHARE * budget), FEWEST_CHECKS)
    opening = min(elements, learning)

    beam = yield from _best_beam(codebook, min(opening, codebook.beams), trials, rng)
    start = _setting(codebook.weights[beam], bits)
    while trials.readings < opening:
        yield from trials.read(_redrawn(start, 1.0, bits, rng))

    channel = None
    for round_end in np.linspace(opening, learning, ROUNDS + 1)[1:].round():
        rows, amplitudes, _ = trials.for_fitting()
        channel = fit_channel(rows, amplitudes, channel, rng)
        best = tuple(best_states(channel, bits).tolist())
        while trials.readings < round_end:
            yield from trials.read(_redrawn(best, REDRAWN_SHARE, bits, rng))

    learnt = trials.for_fitting()
    channel = fit_channel(learnt.rows, learnt.amplitudes, channel, rng)
    fitted = tuple(best_states(channel, bits).tolist())
    answer, is_stale = yield from check(fitted, start, channel, trials, budget)
    return TunedAnswer(
        beam,
        weights=trials.weights(answer),
        diagnostics=(SLOW_METER,)
        if is_stale
        else diagnostics_of(fitted, answer, channel, learnt, trials),
        states=answer,
        level_db=trials.level_db(answer),
        start_level_db=trials.level_db(start),
    )


def _best_beam(
    codebook: Codebook, budget: int, trials: TriedSettings, rng: np.random.Generator
) -> Generator[Probe, Floats, int]:
    """An ordinary search of the codebook. Its readings also serve the fit."""
    policy = "sweep" if budget == codebook.beams else "guided"
    search = choose_policy(policy).start(Capabilities(codebook), budget, rng)

    def read(probe: Probe) -> Generator[Probe, Floats, Floats]:
        return trials.read(_setting(codebook.weights[probe.beam], trials.bits), probe.beam)

    return as_answer((yield from relayed(search, read))).beam


def _setting(weights: Complexes, bits: int) -> Setting:
    return tuple(nearest_states(weights, bits).tolist())


def _redrawn(setting: Setting, share: float, bits: int, rng: np.random.Generator) -> Setting:
    """Near the best setting the level is high, so the receiver's noise matters least."""
    states = np.array(setting)
    chosen = rng.choice(len(states), math.ceil(share * len(states)), replace=False)
    states[chosen] = rng.integers(1 << bits, size=len(chosen))
    return tuple(states.tolist())
