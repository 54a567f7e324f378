"""A receiver that saturates shows a flat top. The best beam is then in the middle of it."""

import numpy as np

from drivers.support.numpy_types import Integers
from hil.policies.layout import Layout
from hil.policies.observations import Observations

COARSE_FROM_DB = 0.1  # derived: a receiver that reports in such steps gives ties without saturating


def beside_plateau(observations: Observations, layout: Layout) -> int | None:
    """An unread beam at the edge of a flat top, whose middle is known only once its edges are."""
    if len(top := plateau(observations)) <= 2:
        return None
    around = np.concatenate([layout.beside(beam) for beam in top.tolist()])
    return next(iter(around[observations.reads[around] == 0].tolist()), None)


def plateau(observations: Observations) -> Integers:
    """The beams that share the very top level, as they do when the receiver saturates."""
    top = np.flatnonzero(observations.levels_db >= observations.levels_db.max() - 1e-6)
    return top if len(top) < len(observations.order) else top[:1]  # all alike is a floor, not a top


def is_saturated(observations: Observations) -> bool:
    """Whether the top is flatter than chance, or the receiver's steps, would make it."""
    top, top_db = plateau(observations), observations.levels_db.max()
    if top_db == np.inf:
        return True
    if len(top) < 3 or top_db == -np.inf:
        return False
    distinct_db = np.unique(np.concatenate(list(observations.detected_db.values())))
    steps_db = np.diff(distinct_db[distinct_db <= top_db + 1e-6])
    return len(steps_db) > 1 and (
        steps_db.min() < COARSE_FROM_DB or steps_db[-1] > 1.5 * steps_db.min()
    )


def middle_of_plateau(beam: int, observations: Observations, layout: Layout) -> int:
    """The middle of a plateau, in place of any of its beams."""
    top = plateau(observations)
    if len(top) < 2 or not observations.detected_db:
        return beam
    levels_db = observations.finite_db()
    powers, reach = 10 ** ((levels_db - levels_db.max()) / 10), len(top) ** (1 / len(layout.axes))
    around = [
        powers @ np.exp(-2 * (layout.apart(b)[observations.order] / reach) ** 2) for b in top[:256]
    ]
    return int(top[np.argmax(around)])
