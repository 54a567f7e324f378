"""Search a planar array, or a pair of arrays, one axis at a time with any policy."""

import math
from collections.abc import Callable, Generator, Sequence
from functools import partial

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic
from drivers.shifters import Shifters
from drivers.support.numpy_types import Complexes, Floats
from hil.policies.base import (
    Answer,
    Probe,
    Probing,
    as_answer,
    relayed,
)
from hil.policies.needs import Needs
from hil.policies.paper.ub3 import ub3, ub3_needs

Start = Callable[[Codebook, int], Probing]
"""Starts the policy on one axis, with a budget."""


def by_axes(
    name: str,
    start: Start,
    needs: Callable[[Codebook], Needs],
    codebook: Codebook,
    budget: int,
    shifters: Shifters | None,
) -> Probing:
    """As in IEEE 802.11ad, the first axis is searched while the other listens all round.

    A backend with no element weights cannot do that, and holds a beam that may lie in a null. And
    with several paths, the best beam of each axis need not make the best pair. So if the budget
    allows, the first axis is searched again at the end, with narrow beams.
    """
    least = [needs(axis).least_budget for axis in codebook.axes]
    stages = [0, 1] if budget < sum(least) + least[0] else [0, 1, 0]
    chosen = [Answer(axis.beams // 2) for axis in codebook.axes]
    for stage, axis in enumerate(stages):
        coming = stages[stage:]
        spare = budget - sum(least[other] for other in coming)
        search = start(codebook.axes[axis], least[axis] + spare // len(coming))
        held = chosen[1 - axis].beam
        all_round = stage == 0 and shifters is not None and shifters.sets_amplitudes
        chosen[axis], spent = yield from _along(search, codebook, axis, held, all_round)
        budget -= spent
    known = [answer.confidence for answer in chosen if answer.confidence is not None]
    beam = codebook.beam_at(chosen[0].beam, chosen[1].beam)
    unchecked = (
        f"{name} searches one axis at a time, and needs a budget of {sum(least) + least[0]} to "
        "check the first again. The policy guided searches both together."
    )
    diagnostics = [each for answer in chosen for each in answer.diagnostics]
    if len(stages) < 3:
        diagnostics.append(Diagnostic(unchecked, Code.UNSUITED))
    return Answer(beam, None, math.prod(known) if known else None, tuple(diagnostics))


def ub3_on_any_axes(
    codebook: Codebook,
    budget: int,
    rng: np.random.Generator,
    average: str = "db",
    shifters: Shifters | None = None,
) -> Probing:
    """UB3 as the first part of another policy."""
    start = partial(ub3, rng=rng, average=average)
    if not codebook.axes:
        return start(codebook, budget)
    return by_axes("ub3", start, ub3_needs, codebook, budget, shifters)


def _along(
    search: Probing, codebook: Codebook, axis: int, held: int, all_round: bool
) -> Generator[Probe, Floats, tuple[Answer, int]]:
    """Pass on one axis's probes as the whole codebook's. Return its answer, and what it spent."""
    own, other = codebook.axes[axis], codebook.axes[1 - axis]
    order = slice(None, None, -1 if axis else 1)

    def whole(beam: int) -> int:
        return codebook.beam_at(*[own.check_beam(beam), held][order])

    def read(probe: Probe) -> Generator[Probe, Floats, Floats]:
        counts.append(probe.count)
        beam, weights = whole(probe.beam), probe.weights
        if all_round or weights is not None:
            along = own.weights[probe.beam] if weights is None else weights
            across = _one_element(other) if all_round else other.weights[held]
            weights = np.asarray(np.kron(*[along, across][order]), dtype=complex)
        in_play: Sequence[int] | None = probe.in_play and [whole(b) for b in probe.in_play]
        if in_play and isinstance(probe.in_play, range):  # a window stays one
            in_play = range(in_play[0], in_play[-1] + 1, 1 if axis else other.beams)
        return (yield Probe(beam, probe.count, in_play, weights))

    counts: list[int] = []
    return as_answer((yield from relayed(search, read))), sum(counts)


def _one_element(axis: Codebook) -> Complexes:
    """One element alone has no pattern. It is the middle one, or the strongest of a taper."""
    elements = axis.weights.shape[1]
    chosen = np.abs(axis.taper).argmax() if axis.taper else elements // 2
    return np.array(np.arange(elements) == chosen, dtype=np.complex128)
