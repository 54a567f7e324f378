"""The guided search: an even grid, and then one well-chosen beam at a time."""

from collections.abc import Generator

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import UsageError, check_range
from drivers.support.numpy_types import Floats, Integers
from hil.policies.base import Answer, Probe, Search
from hil.policies.duel import block_size
from hil.policies.guided.answer import confidence_in, direction_of, leader_of
from hil.policies.guided.belief import Belief
from hil.policies.guided.choice import next_beam
from hil.policies.guided.coverage import Coverage
from hil.policies.sweep import even_grid
from hil.policies.tally import Tally

GRID_SHARE = 0.4  # of the budget, but never more than a beam per beam width
# Just enough to tell the families apart. A search that may stop early starts with no more.
SHORT_GRID = 8
# With this many readings per beam, no beam stays unread, so even a wrong model cannot hide one.
READ_ALL_FROM = 1.5


def guided(
    codebook: Codebook, budget: int, rng: np.random.Generator, confidence: float | None = None
) -> Search:
    """With `confidence`, stop once the leader is that likely to be within 1 dB of the best."""
    if not codebook.has_geometry:
        raise UsageError(
            "guided needs the beams' angles and the array's elements and spacing",
            "Give --beam-angles and --elements (Codebook.dft or Codebook.from_angles), "
            "or use ub3-backtrack, which needs none",
        )
    if confidence is not None:
        check_range("confidence", confidence, 0.5, 0.9999)
    tally, coverage = Tally(codebook.beams), Coverage(codebook)
    left = yield from _first_look(codebook, budget, tally, may_stop=confidence is not None)
    if not tally.detections.any():
        return 0
    belief = Belief(codebook, tally)
    for beam in np.flatnonzero(tally.reads).tolist():
        belief.enter(beam)
    coverage.enter(np.flatnonzero(tally.reads), belief.levels_db)
    unread, reads_all = int(np.sum(tally.reads == 0)), budget >= READ_ALL_FROM * codebook.beams

    while True:
        forecast = belief.forecast()
        leader = leader_of(forecast, tally)
        promise = coverage.promise(forecast, belief.levels_db[leader])
        if not left or (
            confidence and confidence_in(leader, forecast, promise, codebook) >= confidence
        ):
            direction = direction_of(belief, codebook, leader)
            return Answer(leader, direction, confidence_in(leader, forecast, promise, codebook))
        beam = next_beam(
            forecast, leader, promise, tally, codebook.wraps, reads_all and unread >= left
        )
        is_new = not tally.reads[beam]
        probe = Probe(beam, block_size(tally, beam, max(1, left - unread)))
        tally.add(probe, (yield probe))
        left -= probe.count
        belief.enter(beam)
        if is_new:
            coverage.enter(beam, belief.levels_db)
            unread -= 1


def _first_look(
    codebook: Codebook, budget: int, tally: Tally, may_stop: bool
) -> Generator[Probe, Floats, int]:
    """Read the grid, and on into its gaps until something is detected. Return the budget left."""
    widths = min(codebook.beams, round(codebook.beams / codebook.oversampling))
    wanted = SHORT_GRID if may_stop else max(SHORT_GRID, int(GRID_SHARE * budget))
    points = max(1, min(wanted, widths, budget // 2))
    by_angle = codebook.phase_steps_deg.argsort(kind="stable")
    grid = by_angle[even_grid(codebook.beams, points)].tolist()
    for spent in range(budget):
        if spent < points:
            beam = grid[spent]
        elif tally.detections.any():
            return budget - spent
        else:
            beam = _middle_of_widest_gap(by_angle, tally)
        probe = Probe(beam)
        tally.add(probe, (yield probe))
    return 0


def _middle_of_widest_gap(by_angle: Integers, tally: Tally) -> int:
    """Among the beams read least often."""
    reads = tally.reads[by_angle]
    fences = np.concatenate([[-1], np.flatnonzero(reads > reads.min()), [len(reads)]])
    widest = np.diff(fences).argmax()
    return int(by_angle[(fences[widest] + fences[widest + 1]) // 2])
