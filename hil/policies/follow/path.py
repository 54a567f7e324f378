"""One path from the source: what is remembered of it, and a look at it."""

from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats
from hil.policies.base import Answer, Probe
from hil.policies.doubt import Doubt, Kind
from hil.policies.evidence import Evidence
from hil.policies.follow.motion import Motion
from hil.policies.guided.belief import Belief
from hil.policies.guided.families import DEPTHS_DB
from hil.policies.guided.hypotheses import Hypotheses, Start
from hil.policies.guided.search import refine
from hil.policies.guided.shapes import Shapes
from hil.policies.layout import Layout

SURE = 0.75
SURE_IN_USE = 0.65  # a look costs data slots, and the next level will show a fault anyway
JUMP_RATE = 0.01  # to anywhere at all
LEVEL_DRIFT_DB2, FIRST_LEVEL_DB2 = 1.0, 4.0
FORGETTING = 0.1  # of what kind of link it is, in each update
FADED_BY_DB = 5.0
LOST_UNDER_FIT = 0.2
GLANCE_RATE = 0.8
UNSURE = Doubt(
    Kind.UNSURE, "The readings near this beam show no clear peak, so another may be stronger."
)


class Sighting(NamedTuple):
    answer: Answer
    expected_db: Floats
    """Every beam's level."""

    @property
    def level_db(self) -> float:
        return float(self.expected_db[self.answer.beam])


class Path:
    def __init__(
        self, shapes: Shapes, layout: Layout, beam: int, level_db: float, like: "Path | None"
    ) -> None:
        """One that peaks near this beam, with the speed and the kind of link of `like`."""
        self._shapes, self._layout = shapes, layout
        depths_db = DEPTHS_DB[shapes.at_beam(beam)]
        odds = np.exp(depths_db.min() - depths_db)
        self.motion: Motion = Motion(shapes.places, odds, like.motion.now[1] if like else 0.0)
        self.level_db, self._level_db2 = level_db, FIRST_LEVEL_DB2
        size = shapes.places.kind.max() + 1, shapes.families.level_db.shape[1]
        self._links: Floats = like._links if like else np.ones(size)
        """The odds of each kind of shape, in each family."""
        self.was_seen = False
        self._urge = 1.0

    def advance(self, time: float) -> None:
        self.motion.advance(time)
        self._level_db2 += LEVEL_DRIFT_DB2 * time
        self._links = (self._links / self._links.max() + 1e-4) ** (1 - FORGETTING * min(time, 1))

    @property
    def beam(self) -> int:
        """The best one, as far as can be foreseen."""
        kinds = self._links.sum(axis=1)[self._shapes.places.kind]
        beam = self._shapes.seldom_weak(self.motion.odds() * kinds)
        if self._layout.ends[beam]:  # such beams are often dead, which would look like a loss
            beam = min(self._layout.beside(beam).tolist(), key=self._layout.ends.__getitem__)
        return beam

    def is_due(self, in_use: "Path", time: float) -> bool:
        """A rival is looked at in every update if it is as strong, and seldom if it is weak."""
        self._urge += (
            time * GLANCE_RATE * np.logaddexp(0, (self.level_db - in_use.level_db) / 3 + 1)
        )
        is_due = self._urge >= 1
        self._urge *= not is_due
        return bool(is_due)

    def has_faded(self, evidence: Evidence, by_db: float = FADED_BY_DB) -> bool:
        """Whether everything read is far weaker than this path should be."""
        top_db = float(evidence.levels_db.max()) + evidence.reference_db
        return not top_db > self.level_db - by_db

    def look(
        self, evidence: Evidence, most: int, least: int, jumps: bool = True
    ) -> Generator[Probe, Floats, Sighting | None]:
        """Read on until sure, and remember the result. None if the path is not as it was.

        With a `least` of 0 readings the evidence is of data slots, and may do by itself.
        """
        if not evidence.heard:
            return None
        near = self.motion.odds()
        odds = near + (JUMP_RATE if jumps else 1e-12) * self._shapes.prior
        joint = odds[:, None] * self._links[self._shapes.places.kind]
        joint = (joint / joint.sum() + 1e-30).astype(np.float32)
        level_db = np.nan_to_num(self.level_db - evidence.reference_db).clip(-200, 200)
        hypotheses = Hypotheses(self._shapes, Start(joint, float(level_db), self._level_db2))
        for beam in evidence.heard:
            hypotheses.expect_mean(beam, int(evidence.counts[beam]))
        belief = Belief(evidence, self._layout, hypotheses, most)
        answer = yield from refine(belief, most, SURE if least else SURE_IN_USE, least)
        is_odd = bool(answer.doubts) or belief.fit < LOST_UNDER_FIT
        if self.has_faded(evidence, FADED_BY_DB / 2 if is_odd else FADED_BY_DB):
            return None
        self.was_seen = True
        self._remember(hypotheses.posterior(), odds, near, evidence.reference_db)
        answer = replace(answer, doubts=(UNSURE,) * bool(answer.doubts))
        return Sighting(answer, belief.expected_db + evidence.reference_db)

    def _remember(self, found: Start, odds: Floats, near: Floats, reference_db: float) -> None:
        places, posterior = self._shapes.places, found.odds.sum(axis=1, dtype=float)
        if posterior @ (near / odds) < 0.5:  # it jumped
            self.motion = Motion(places, posterior)
        else:
            self.motion.correct(posterior / odds)
        self._links = np.array(
            [found.odds[places.kind == k].sum(axis=0) for k in range(len(self._links))]
        )
        self.level_db, self._level_db2 = found.peak_db + reference_db, found.peak_db2
