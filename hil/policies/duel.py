"""Settle the last doubt: the leader against its closest rival, on pooled readings."""

import numpy as np

from hil.policies.base import Probe
from hil.policies.observations import Observations

# A beam's next block is this share of its readings so far, which keeps steers few.
BLOCK_GROWTH = 0.5  # tuned


def block_size(observations: Observations, beam: int, left: int) -> int:
    return min(left, max(1, int(BLOCK_GROWTH * observations.reads[beam])))


def next_duel(observations: Observations, left: int) -> Probe:
    """Of the leader and the rival fewest standard errors behind it, read the less known."""
    leader, reads = observations.leader, observations.reads
    if len(observations.detected_db) < 2:  # no rival: perhaps another reading will detect one
        beam = int(reads.argmin())
        return Probe(beam, block_size(observations, beam, left))
    levels_db = np.full(len(reads), -np.inf)
    levels_db[observations.order] = observations.finite_db()
    behind = (levels_db[leader] - levels_db) / np.sqrt(1 / np.maximum(reads, 1) + 1 / reads[leader])
    # A tie could otherwise take every reading, and starve a third beam that was merely unlucky.
    behind += observations.noise_db * np.sqrt(np.log1p(reads))
    behind[leader] = np.inf
    rival = int(behind.argmin())
    beam = rival if reads[rival] <= reads[leader] else leader
    return Probe(beam, block_size(observations, beam, left), (leader, rival))
