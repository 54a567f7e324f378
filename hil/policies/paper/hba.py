"""Hierarchical Beam Alignment: an optimistic tree search that reads only narrow beams."""

import math
from dataclasses import dataclass, field

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic
from drivers.errors import UsageError, check_range
from hil.policies.base import Probe, Search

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
) -> Search:
    """Unlike the other policies, it must be told the range of the readings, and their noise."""
    if len(reward_range_db) != 2 or not reward_range_db[0] < reward_range_db[1]:
        raise UsageError(f"the reward range must be a low and a high level, not {reward_range_db}")
    low_db, span_db = reward_range_db[0], reward_range_db[1] - reward_range_db[0]
    sigma = check_range("noise_db", noise_db, 0, 100) / span_db
    root = Node(0, 0)
    root.split()
    tree = [root]  # parents before children
    for slot in range(1, budget + 1):
        path = _descend(root, rng)
        leaf = path[-1]
        leaf.split()
        tree.append(leaf)
        (level_db,) = (yield Probe(leaf.centre(codebook.beams))).tolist()
        if 2.0**-leaf.depth < ZETA / codebook.beams:
            return leaf.centre(codebook.beams)
        reward = 0.0 if math.isnan(level_db) else min(max((level_db - low_db) / span_db, 0), 1)
        for node in path:
            node.count += 1
            node.mean += (reward - node.mean) / node.count
        spread = 2 * sigma**2 * math.log(slot)
        for node in reversed(tree):
            own = node.mean + math.sqrt(spread / node.count) + RHO * GAMMA**node.depth
            node.bound = min(own, max(node.children[0].bound, node.children[1].bound))
    return _most_visited(root).centre(codebook.beams)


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


def range_diagnostics(
    strongest_db: float, reward_range_db: tuple[float, float] = REWARD_RANGE_DB, **_: object
) -> list[Diagnostic]:
    low_db, high_db = reward_range_db
    if low_db < strongest_db < high_db + SATURATED_BY_DB:
        return []
    text = (
        f"The strongest level, {strongest_db:.0f} dB, is outside hba's range of {low_db:g} "
        f"to {high_db:g}, where it cannot tell beams apart. Give --reward-range."
    )
    return [Diagnostic(text, Code.UNSUITED)]
