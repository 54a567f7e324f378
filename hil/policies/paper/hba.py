"""Hierarchical Beam Alignment: an optimistic tree search that reads only narrow beams."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic
from drivers.levels import DEEPEST_LOSS_DB
from drivers.support.numpy_types import Floats
from hil.policies.base import Answer, Probe, Probing

RHO, GAMMA, ZETA = 3.0, 0.5, 0.1  # derived: the UB3 paper's values
REWARD_RANGE_DB = (-80.0, -20.0)  # derived: the span of the paper's channel
SATURATED_BY_DB = 4.0  # derived: more than noise on a level at the very top of the range


@dataclass(slots=True)
class Node:
    """Covers [index, index + 1] / 2**depth of the codebook."""

    depth: int
    index: int
    count: int = 0
    mean: float = 0.0
    bound: float = math.inf
    """The most that any beam under this node may be worth: Q."""
    children: list["Node"] = field(default_factory=list)

    def centre(self, beams: int) -> int:
        return beams * (2 * self.index + 1) >> (self.depth + 1)

    def split(self) -> None:
        self.children = [Node(self.depth + 1, 2 * self.index + side) for side in (0, 1)]


def hba(
    codebook: Codebook,
    budget: int,
    rng: np.random.Generator,
    reward_range_db: tuple[float, float] = REWARD_RANGE_DB,
    noise_db: float = 2.0,
) -> Probing:
    """Unlike the other policies, it must be told the range of the readings, and their noise."""
    low_db, high_db = reward_range_db
    span_db = high_db - low_db
    sigma = noise_db / span_db
    read_db: dict[int, list[float]] = defaultdict(list)
    root = Node(0, 0)
    root.split()
    tree = [root]  # parents before children
    for slot in range(1, budget + 1):
        path = _descend(root, rng)
        leaf = path[-1]
        leaf.split()
        tree.append(leaf)
        beam = leaf.centre(codebook.beams)
        (level_db,) = (yield Probe(beam)).tolist()
        if math.isfinite(level_db):
            read_db[beam].append(level_db)
        if 2.0**-leaf.depth < ZETA / codebook.beams:
            break
        reward = 0.0 if math.isnan(level_db) else min(max((level_db - low_db) / span_db, 0), 1)
        for node in path:
            node.count += 1
            node.mean += (reward - node.mean) / node.count
        spread = 2 * sigma**2 * math.log(slot)
        for node in reversed(tree):
            own = node.mean + math.sqrt(spread / node.count) + RHO * GAMMA**node.depth
            node.bound = min(own, max(node.children[0].bound, node.children[1].bound))
    else:
        beam = _most_visited(root).centre(codebook.beams)
    return Answer(beam, diagnostics=_if_out_of_range(read_db, low_db, high_db))


def _descend(root: Node, rng: np.random.Generator) -> list[Node]:
    """Follow the larger bound to the first node that has not been read."""
    path = [root]
    while path[-1].children:
        left, right = path[-1].children
        goes_left = rng.random() < 0.5 if left.bound == right.bound else left.bound > right.bound
        path.append(left if goes_left else right)
    return path


def _most_visited(node: Node) -> Node:
    while any(child.count for child in node.children):
        node = max(node.children, key=lambda child: (child.count, child.mean))
    return node


def reward_range_of(rss_db: Floats) -> tuple[float, float]:
    """The range of a trace's levels (sweeps, beams), less any nulls that would stretch it."""
    rss_db = np.where(np.isfinite(rss_db), rss_db, np.nan)
    if np.isnan(rss_db).all():
        return REWARD_RANGE_DB
    peaks_db = np.fmax.reduce(rss_db, axis=1)
    low_db = max(np.nanmin(rss_db), np.nanmin(peaks_db) - DEEPEST_LOSS_DB)
    high_db = max(np.nanmax(peaks_db), low_db + 1)  # the levels may all be equal
    return float(math.floor(low_db)), float(math.ceil(high_db))


def _if_out_of_range(
    read_db: dict[int, list[float]], low_db: float, high_db: float
) -> tuple[Diagnostic, ...]:
    if not read_db:
        return ()
    strongest_db = max(sum(levels_db) / len(levels_db) for levels_db in read_db.values())
    if low_db < strongest_db < high_db + SATURATED_BY_DB:
        return ()
    text = (
        f"The strongest level, {strongest_db:.0f} dB, is outside hba's range of {low_db:g} "
        f"to {high_db:g}, where it cannot tell beams apart. Give --reward-range."
    )
    return (Diagnostic(text, Code.OPTION),)
