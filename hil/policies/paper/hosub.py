"""Hierarchical Optimal Sampling of Unimodal Bandits: from wide beams down to narrow ones."""

import math
from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np

from drivers.codebook import Codebook, is_shaped
from drivers.errors import UsageError
from drivers.support.numpy_types import Complexes
from hil.policies.base import Probe, Probing
from hil.policies.needs import Needs, require_geometry

START_NODES = range(6, 14)  # derived: the eight of level 2
EXPLORATION = math.log(2 / 0.01) / 2  # derived: c·ln(2/δ)/2, with the author's c = 1 and δ = 0.01
LEADER_READ_EVERY = 4  # derived


def hosub_needs(codebook: Codebook) -> Needs:
    require_geometry(codebook, "hosub")
    if is_shaped(codebook):
        raise UsageError(
            "hosub builds wide beams from plain ones, and not shaped ones", "Use guided"
        )
    starts = min(len(START_NODES), codebook.beams)
    return Needs(starts, wide_beams=codebook.beams > starts)


def hosub(codebook: Codebook, budget: int, rng: np.random.Generator) -> Probing:
    starts = START_NODES[: codebook.beams]
    counts: Counter[int] = Counter()
    turns: Counter[int] = Counter()
    means: dict[int, float] = defaultdict(float)

    first_db = []
    for node in starts:
        probe, boost_db = _probe(codebook, node)
        first_db.append(float((yield probe)[0]) + boost_db)
    # The index is not scale-free, so rewards are relative to the best of these first readings.
    reference_db = max((level for level in first_db if math.isfinite(level)), default=math.nan)

    def record(node: int, level_db: float) -> None:
        reward = 10 ** min((level_db - reference_db) / 10, 30)
        counts[node] += 1
        means[node] += ((0.0 if math.isnan(reward) else reward) - means[node]) / counts[node]

    def index(node: int) -> float:
        return means[node] + math.sqrt(EXPLORATION / counts[node]) if counts[node] else math.inf

    for node, level_db in zip(starts, first_db, strict=True):
        record(node, level_db)
    for left in range(budget - len(starts), -1, -1):
        leader = min(means, key=lambda node: (-means[node], node))
        if not left or len(_span(codebook.beams, leader)) == 1:
            break
        turns[leader] += 1
        is_leaders_turn = turns[leader] % LEADER_READ_EVERY == 1
        node = leader if is_leaders_turn else max(_neighbours(leader), key=index)
        probe, boost_db = _probe(codebook, node)
        record(node, float((yield probe)[0]) + boost_db)
    return _probe(codebook, leader)[0].beam


def _span(beams: int, node: int) -> range:
    """The narrow beams under a node. Node i has children 2i + 2 and 2i + 3."""
    if node in START_NODES:
        parts, part = min(beams, len(START_NODES)), node - START_NODES[0]
        return range(beams * part // parts, beams * (part + 1) // parts)
    parent = _span(beams, node // 2 - 1)
    return parent[len(parent) // 2 :] if node % 2 else parent[: len(parent) // 2]


def _neighbours(node: int) -> list[int]:
    children = [2 * node + 2, 2 * node + 3]
    if node in START_NODES:
        return [max(node - 1, START_NODES[0]), min(node + 1, START_NODES[-1]), *children]
    return [node // 2 - 1, *children]


@lru_cache(maxsize=4096)
def _probe(codebook: Codebook, node: int) -> tuple[Probe, float]:
    """How to read a node, and the dB that bring its reading to a narrow beam's total power."""
    span = _span(codebook.beams, node)
    if len(span) == 1:
        return Probe(span[0], 1, span), 0.0
    weights = wide_beam(codebook, span)
    return Probe(span[len(span) // 2], 1, span, weights), -10 * math.log10(
        np.mean(abs(weights) ** 2)
    )


def wide_beam(codebook: Codebook, span: range) -> Complexes:
    """The sum of these beams, each in quadrature with its neighbours at the array's centre.

    Their powers then add, so the wide beam reads about their mean, as HOSUB's tree assumes.
    """
    elements = codebook.weights.shape[1]
    to_centre = np.exp(-1j * np.radians(codebook.phase_steps_deg[span]) * (elements - 1) / 2)
    weights: Complexes = (to_centre * 1j ** (np.arange(len(span)) % 2)) @ codebook.weights[span]
    weights /= np.abs(weights).max()
    return weights
