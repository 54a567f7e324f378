"""What `ub3-backtrack` reads again, so that no one reading decides. It has no model to go by."""

import numpy as np

from hil.policies.layout import Layout
from hil.policies.observations import SURPRISE_DB, Observations
from hil.policies.plateau import beside_plateau

MOST_TRIES = 6  # cap: readings of one doubtful beam


def second_look(observations: Observations, layout: Layout, left: int) -> int | None:
    """A beam that must be read before the search goes on, if there is one."""
    if not observations.detected_db:
        return None
    if (beam := unconfirmed(observations)) is not None:
        return beam
    beam = _dropout(observations, layout, left)
    return beside_plateau(observations, layout) if beam is None else beam


def unconfirmed(observations: Observations) -> int | None:
    """A beam that would lead by far, on readings that have not been borne out."""
    levels_db, leader = observations.levels_db, observations.leader
    for beam, detected_db in observations.detected_db.items():
        is_split = len(detected_db) == 2 and observations.counts[beam] == 1
        if is_split and max(detected_db) > levels_db[leader]:
            return beam if observations.reads[beam] < MOST_TRIES else None  # a third will settle it
    detected_db = observations.detected_db[leader]
    against = sum(level_db < levels_db[leader] - SURPRISE_DB for level_db in detected_db)
    if len(detected_db) - against >= against + 2 or observations.reads[leader] >= MOST_TRIES:
        return None
    near_the_top = np.count_nonzero(levels_db >= levels_db[leader] - SURPRISE_DB)
    return leader if near_the_top == 1 and len(observations.order) > 1 else None


def _dropout(observations: Observations, layout: Layout, left: int) -> int | None:
    """A silent beam is weak, or its reading was lost. Trying some of them again shows which."""
    silent = [beam for beam in observations.order if beam not in observations.detected_db]
    if not silent:
        return None
    untried = [beam for beam in silent if observations.reads[beam] == 1]
    lost = sum(
        observations.reads[beam] > len(detected_db) and len(detected_db) < 3
        for beam, detected_db in observations.detected_db.items()
    )
    has_time = left > len(observations.reads) - len(observations.order) + len(untried)
    if untried and (has_time or 2 * lost + 1 > len(silent) - len(untried)):
        return untried[0]
    beside, tries = layout.beside(observations.leader).tolist(), MOST_TRIES if lost else 2
    return next(
        (beam for beam in silent if beam in beside and observations.reads[beam] < tries), None
    )
