"""UB3 with backtracking: a quick UB3, then the beams that it dropped, then duels."""

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.policies.axes import ub3_on_any_axes
from hil.policies.base import Probe, Probing, relayed
from hil.policies.duel import next_duel
from hil.policies.layout import Axis, layout_of
from hil.policies.observations import Observations
from hil.policies.paper.ub3 import ub3_needs
from hil.policies.plateau import middle_of_plateau
from hil.policies.second_look import second_look

# What a beam's distance from any reading is worth, beside a level that runs from 0 to 1.
GAP_BONUS = 0.15  # tuned


def ub3_backtrack(codebook: Codebook, budget: int, rng: np.random.Generator) -> Probing:
    observations = Observations(codebook.beams)
    layout = layout_of(codebook)
    quick = ub3_on_any_axes(codebook, ub3_needs(codebook).least_budget, rng)
    yield from relayed(quick, observations.read)
    while left := budget - observations.spent:
        unread = np.flatnonzero(observations.reads == 0)
        if (beam := second_look(observations, layout, left)) is not None:
            probe = Probe(beam)
        elif len(unread):
            promise = sum(_promise(axis, observations) for axis in layout.axes)
            probe = Probe(int(unread[np.argmax(np.take(promise, unread))]), 1, unread.tolist())
        else:
            probe = next_duel(observations, left)
        yield from observations.read(probe)
    return middle_of_plateau(observations.leader, observations, layout)


def _promise(axis: Axis, observations: Observations) -> Floats:
    """High for a beam that lies, along this axis, beside strong readings or in a wide gap."""
    levels_db = observations.finite_db()
    places, place_of = np.unique(axis.positions[observations.order], return_inverse=True)
    heights = np.zeros(len(places))
    np.maximum.at(heights, place_of, (levels_db - levels_db.min()) / (np.ptp(levels_db) or 1))
    after = np.searchsorted(places, axis.positions).clip(max=len(places) - 1)
    before = (np.searchsorted(places, axis.positions, "right") - 1).clip(0)
    gaps = np.abs([axis.positions - places[before], places[after] - axis.positions]).min(axis=0)
    promise: Floats = np.maximum(heights[before], heights[after]) + GAP_BONUS * gaps.round(6)
    return promise
