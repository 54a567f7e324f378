"""Settle the last doubt: the leader against its closest rival, on pooled readings."""

import numpy as np

from hil.policies.base import Probe
from hil.policies.tally import Tally

# A beam's next block is this share of its readings so far, which keeps steers few.
BLOCK_GROWTH = 0.5


def block_size(tally: Tally, beam: int, left: int) -> int:
    return min(left, max(1, int(BLOCK_GROWTH * tally.reads[beam])))


def next_duel(tally: Tally, left: int) -> Probe:
    """Of the leader and the rival fewest standard errors behind it, read the less known."""
    leader, levels = tally.leader, tally.relative_db
    detected = tally.detections > 0
    if np.count_nonzero(detected) < 2:  # no rival: perhaps another reading will detect one
        beam = int(tally.reads.argmin())
        return Probe(beam, block_size(tally, beam, left))
    errors = np.sqrt(1 / np.maximum(tally.reads, 1) + 1 / tally.reads[leader])
    behind = (levels[leader] - levels) / errors
    # A tie could otherwise take every reading, and starve a third beam that was merely unlucky.
    behind += tally.noise_db * np.sqrt(np.log1p(tally.reads))
    behind[leader] = np.inf
    rival = int(behind.argmin())
    beam = rival if tally.reads[rival] <= tally.reads[leader] else leader
    return Probe(beam, block_size(tally, beam, left), (leader, rival))
