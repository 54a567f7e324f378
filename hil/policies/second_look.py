"""What `ub3-backtrack` reads again, so that no one reading decides. It has no model to go by."""

import numpy as np

from hil.policies.evidence import SURPRISE_DB, Evidence
from hil.policies.layout import Layout
from hil.policies.plateau import beside_plateau

# The next readings are usually of a new leader's neighbours, which may bear it out for free.
READINGS_OF_GRACE = 4  # tuned
MOST_TRIES = 6  # cap
# tuned: with more readings left than this, one can go to see whether silence is real
SPARE_FROM = 16


def second_look(evidence: Evidence, layout: Layout, left: int) -> int | None:
    """A beam that must be read before the search goes on, if there is one."""
    if not evidence.heard:
        return None
    if (beam := unconfirmed(evidence)) is not None:
        waited = evidence.reads[beam] > 1 or beam not in evidence.order[-READINGS_OF_GRACE:]
        if waited or left <= 2:
            return beam
    if (
        len(evidence.heard) < len(evidence.order)
        and (beam := _dropout(evidence, layout, left)) is not None
    ):
        return beam
    return beside_plateau(evidence, layout)


def unconfirmed(evidence: Evidence) -> int | None:
    """A beam that would lead by far, on readings that have not been borne out."""
    levels_db, leader = evidence.levels_db, evidence.leader
    for beam, heard in evidence.heard.items():
        if len(heard) == 2 and evidence.counts[beam] == 1 and max(heard) > levels_db[leader]:
            return beam if evidence.reads[beam] < MOST_TRIES else None  # a third will settle it
    heard = evidence.heard[leader]
    against = sum(level_db < levels_db[leader] - SURPRISE_DB for level_db in heard)
    if len(heard) - against >= against + 2 or evidence.reads[leader] >= MOST_TRIES:
        return None
    near_the_top = np.count_nonzero(levels_db >= levels_db[leader] - SURPRISE_DB)
    return leader if near_the_top == 1 and len(evidence.order) > 1 else None


def _dropout(evidence: Evidence, layout: Layout, left: int) -> int | None:
    """A silent beam is weak, or its reading was lost. Trying some of them again shows which."""
    silent = [beam for beam in evidence.order if beam not in evidence.heard]
    untried = [beam for beam in silent if evidence.reads[beam] == 1]
    lost = sum(
        evidence.reads[beam] > len(heard) and len(heard) < 3
        for beam, heard in evidence.heard.items()
    )
    has_time = left > len(evidence.reads) - len(evidence.order) + len(untried)
    if untried and (has_time or 2 * lost + (left > SPARE_FROM) > len(silent) - len(untried)):
        return untried[0]
    beside, tries = layout.beside(evidence.leader).tolist(), MOST_TRIES if lost else 2
    return next((beam for beam in silent if beam in beside and evidence.reads[beam] < tries), None)
