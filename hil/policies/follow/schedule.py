"""When `follow` measures in a track. The data slots' own readings are free, and others rationed."""

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import WATCH_SLOTS, InUse, Probe, Tracker
from hil.policies.belief.prior import Prior
from hil.policies.follow.beam_tracker import LOOK_READINGS, BeamTracker
from hil.policies.layout import layout_of
from hil.policies.observations import Observations

SLOTS_PER_UPDATE = 200  # tuned: sets the range of speeds that the motion's filters cover
LOOKING_SHARE = 0.025  # tuned: the most of the slots that go to looking, in the long run


def following(
    codebook: Codebook, budget: int, rng: np.random.Generator, prior: Prior | None = None
) -> Tracker:
    """A token bucket holds the readings that may be spent, so no vain search goes on for long."""
    beam_tracker, layout = BeamTracker(codebook, prior), layout_of(codebook)
    answer = yield from beam_tracker.update(budget)
    allowance, looked, since_flanks = float(budget), 0, 0
    while True:
        in_use, probe = Observations(codebook.beams), Probe(answer.beam, WATCH_SLOTS)
        in_use.add(probe, (yield InUse(probe, answer.diagnostics)))
        free, slots = in_use.spent, in_use.spent + looked
        allowance = min(allowance + LOOKING_SHARE * slots, budget)
        since_flanks += slots
        # One beam's level cannot tell a slow turn from a slow fade, so its flanks are read too.
        if since_flanks >= SLOTS_PER_UPDATE and allowance >= 2:
            since_flanks = 0
            for beam in layout.flanks(answer.beam)[: int(allowance)]:
                yield from in_use.read(Probe(beam))
        # Half is kept for a loss. Spent as it drips in, it would then never reach past the path.
        if answer.diagnostics:
            usable = allowance if allowance >= min(2 * LOOK_READINGS, budget) else 0
        else:
            usable = allowance - budget / 2
        most = max(free + int(usable), in_use.spent)
        answer = yield from beam_tracker.update(most, slots / SLOTS_PER_UPDATE, in_use)
        looked = beam_tracker.spent - free
        allowance -= looked
