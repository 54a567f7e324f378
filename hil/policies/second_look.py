"""One reading never decides: what to read again, and what to answer, when readings misbehave."""

import numpy as np

from drivers.support.numpy_types import Integers
from hil.policies.evidence import SURPRISE_DB, Evidence
from hil.policies.layout import Layout

# The next readings are usually of a new leader's neighbours, which may bear it out for free.
READINGS_OF_GRACE = 4
MOST_TRIES = 6
SPARE_FROM = 16  # with more readings left than this, one can go to see whether silence is real
COARSE_FROM_DB = 0.1  # a receiver that reports in such steps gives ties without saturating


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
    if len(top := plateau(evidence)) > 2:
        around = np.concatenate([layout.beside(beam) for beam in top.tolist()])
        return next(iter(around[evidence.reads[around] == 0].tolist()), None)
    return None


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


def plateau(evidence: Evidence) -> Integers:
    """The beams that share the very top level, as they do when the receiver saturates."""
    top = np.flatnonzero(evidence.levels_db >= evidence.levels_db.max() - 1e-6)
    return top if len(top) < len(evidence.order) else top[:1]  # all alike is a floor, not a top


def is_saturated(evidence: Evidence) -> bool:
    """Whether the top is flatter than chance, or the receiver's steps, would make it."""
    top, top_db = plateau(evidence), evidence.levels_db.max()
    if top_db == np.inf:
        return True
    if len(top) < 3 or top_db == -np.inf:
        return False
    distinct_db = np.unique(
        [db for heard in evidence.heard.values() for db in heard if db < np.inf]
    )
    steps_db = np.diff(distinct_db[distinct_db <= top_db + 1e-6])
    return len(steps_db) > 1 and (
        steps_db.min() < COARSE_FROM_DB or steps_db[-1] > 1.5 * steps_db.min()
    )


def settled(beam: int, evidence: Evidence, layout: Layout) -> int:
    """The middle of a plateau, in place of any of its beams."""
    top = plateau(evidence)
    if len(top) < 2 or not evidence.heard:
        return beam
    levels_db = evidence.finite_db()
    powers, reach = 10 ** ((levels_db - levels_db.max()) / 10), len(top) ** (1 / len(layout.axes))
    around = [
        powers @ np.exp(-2 * (layout.apart(b)[evidence.order] / reach) ** 2) for b in top[:256]
    ]
    return int(top[np.argmax(around)])
