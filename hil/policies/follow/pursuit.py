"""Keep to the strongest path: look at it, glance at its rivals, and search afresh if it is lost."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.policies.base import GOOD_ENOUGH_DB, Answer, Policy, Probe, Search, mean_db
from hil.policies.contrast import stands_out
from hil.policies.doubt import Doubt, Kind, has
from hil.policies.evidence import Evidence
from hil.policies.follow.path import FADED_BY_DB, Path, Sighting
from hil.policies.follow.scout import Scout
from hil.policies.guided.learned import learned_search
from hil.policies.guided.policy import guided_search
from hil.policies.guided.prior import Prior, shapes_from
from hil.policies.guided.shapes import lobes_of, shapes_of
from hil.policies.layout import layout_of

LOOK_READINGS, GLANCE_READINGS = 6, 3  # the most, for each axis, at the path in use and at a rival
SEARCH_CONFIDENCE = 0.9
MOST_RIVALS, RIVALS_APART = 3, 1.5  # in beam widths
RIVAL_WITHIN_DB, FORGET_UNDER_DB = 6.0, 10.0  # of the path in use
UNFORESEEN_DB, CLEAR_PEAK_DB = 3.0, 12.0
MISSED_RIVAL_DB = 1.0  # it may only be blocked, so it is marked down by no more than this
SWITCH_FOR_DB = 0.5
LOST = Doubt(
    Kind.NO_SOURCE,
    "The source is lost: no beam stands out from the noise. It may be blocked, or too weak.",
)

Reading = Generator[Probe, Floats, Answer]


def follow(
    codebook: Codebook, budget: int, rng: np.random.Generator, prior: Prior | None = None
) -> Search:
    """Used once, it is a pursuit's first update."""
    return (yield from Pursuit(codebook, prior).update(budget))


def remembering_follow(codebook: Codebook, prior: Prior | None = None) -> Policy:
    pursuit = Pursuit(codebook, prior)
    return lambda codebook, budget, rng, prior=None: pursuit.update(budget)


class Pursuit:
    def __init__(self, codebook: Codebook, prior: Prior | None = None) -> None:
        self._codebook, self._layout, self._prior = codebook, layout_of(codebook), prior
        shapes = shapes_of(codebook) or lobes_of(codebook)
        if prior is not None:
            prior.check_beams(codebook)
            shapes = shapes_from(prior, self._layout)
        self._shapes = shapes and replace(shapes, tried=True)
        self._path: Path | None = None
        self._rivals: list[Path] = []
        self._scout = Scout(self._layout)
        self._left = 0
        self.beam: int | None = None
        self.searches = 0
        """How often it has had to start afresh, the first time included."""
        self.spent = 0
        """By the last update."""

    def update(
        self,
        budget: int,
        time: float = 1.0,
        in_use: tuple[Probe, Floats] | None = None,
        may_search: bool = True,
        has_sunk: bool = False,
    ) -> Reading:
        """`time` has passed, in updates. `in_use` are readings of the beam that cost nothing.

        Those alone cannot tell a slow turn from a slow fade. So it looks round if they sank.
        """
        evidence, path, self._left = Evidence(self._codebook.beams), self._path, budget
        if in_use:
            evidence.add(*in_use)
        for each in filter(None, [path, *self._rivals]):
            each.advance(time)
        sighting = None
        if path and (may_search or not path.has_faded(evidence)):
            before, free = path.motion.now, evidence.spent
            if not in_use:
                evidence.add(Probe(beam := path.beam), (yield Probe(beam)))
            most = free + min(budget, LOOK_READINGS * len(self._layout.axes))
            if has_sunk:
                path.motion.unsettle()
                for beam in self._layout.flanks(evidence.order[0])[: most - evidence.spent]:
                    evidence.add(Probe(beam), (yield Probe(beam)))
            sighting = yield from path.look(evidence, most, 0 if in_use else 2)
            self._left -= evidence.spent - free
            change = path.motion.now - before
            for rival in self._rivals if np.abs(change[0]).max() < 1 else ():
                rival.motion.nudge(change)  # if the array turns, all paths turn with it
        if path and sighting:
            answer = yield from self._consider_others(path, sighting, time)
        elif may_search or self.beam is None:
            answer = yield from self._search(evidence)
        else:
            answer = Answer(self.beam, None, 0.0, (LOST,))
        self.beam, self.spent = answer.beam, budget - self._left
        return answer

    def _consider_others(self, path: Path, best: Sighting, time: float) -> Reading:
        for beam in self._scout.beams(best.level_db, time)[: self._left]:
            level_db, self._left = mean_db((yield Probe(beam))), self._left - 1
            if level_db > best.expected_db[beam] + UNFORESEEN_DB:
                self._add_rival(beam, level_db, path)
        for rival in list(self._rivals):
            if not (rival.is_due(path, time) and self._left):
                continue
            if (seen := (yield from self._glance(rival, best))) is None:
                rival.level_db -= MISSED_RIVAL_DB if rival.was_seen else math.inf
                continue
            weaker_db = min(seen.level_db, best.level_db)
            if weaker_db - np.median(best.expected_db) > CLEAR_PEAK_DB and _rivals(rival, path):
                self._scout.saw_two_paths()
            if seen.level_db > best.level_db + SWITCH_FOR_DB:
                self._rivals[self._rivals.index(rival)] = path
                self._scout.source_turned_up(seen.answer.beam)
                self._path, path, best = rival, rival, seen
        self._rivals = [rival for rival in self._rivals if _rivals(rival, path)]
        return best.answer

    def _glance(self, rival: Path, best: Sighting) -> Generator[Probe, Floats, Sighting | None]:
        """One reading, and a closer look only if the path in use does not explain it."""
        probe, evidence, seen = Probe(rival.beam), Evidence(self._codebook.beams), None
        evidence.add(probe, readings := (yield probe))
        if mean_db(readings) > best.expected_db[probe.beam] + UNFORESEEN_DB:
            most = min(self._left, GLANCE_READINGS * len(self._layout.axes))
            seen = yield from rival.look(evidence, most, 2, jumps=False)
        self._left -= evidence.spent
        return seen

    def _add_rival(self, beam: int, level_db: float, path: Path) -> None:
        if self._shapes and path.level_db - RIVAL_WITHIN_DB < level_db < math.inf:
            rival = Path(self._shapes, self._layout, beam, level_db, like=path)
            if all(_rivals(rival, other) for other in [path, *self._rivals]):
                ranked = sorted([*self._rivals, rival], key=lambda each: -each.level_db)
                self._rivals = ranked[:MOST_RIVALS]

    def _search(self, evidence: Evidence) -> Reading:
        """A search from nothing. A doubtful answer must beat the old beam on new readings."""
        self.searches += 1
        checks = 0 if self.beam is None or self._left < 6 else max(self._left // 16, 1)
        most = evidence.spent + self._left - 2 * checks
        hints = [self.beam, *self._scout.haunts, *(rival.beam for rival in self._rivals)]
        unread = [b for b in dict.fromkeys(hints) if b is not None and not evidence.reads[b]]
        for beam in unread[: (most - evidence.spent) // 3]:
            evidence.add(Probe(beam), (yield Probe(beam)))
        if self._prior is None:
            search = guided_search(evidence, self._codebook, most, SEARCH_CONFIDENCE)
        else:
            search = learned_search(evidence, self._codebook, self._prior, most, SEARCH_CONFIDENCE)
        answer = yield from search
        self._left = 2 * checks + most - evidence.spent
        near = [answer.beam, *self._layout.beside(answer.beam)]
        level_db = float(evidence.levels_db[near].max()) + evidence.reference_db
        if self._is_noise(evidence, level_db):
            answer = replace(answer, confidence=0.0, doubts=(LOST,))
        if answer.doubts and self.beam not in (None, answer.beam):
            assert self.beam is not None
            if not checks:
                return Answer(self.beam, None, 0.0, answer.doubts)
            self._left -= 2 * checks
            new_db = mean_db((yield Probe(answer.beam, checks)))
            old_db = mean_db((yield Probe(self.beam, checks)))
            if not new_db > max(old_db + GOOD_ENOUGH_DB, level_db - FADED_BY_DB / 2):
                return Answer(self.beam, None, 0.0, answer.doubts)
        if self._shapes and math.isfinite(level_db) and not has(answer.doubts, Kind.NO_SOURCE):
            self._adopt(
                Path(self._shapes, self._layout, answer.beam, level_db, self._path), evidence
            )
        return answer

    def _is_noise(self, evidence: Evidence, level_db: float) -> bool:
        """After a sudden fall, a faint bump is more likely the floor than the source."""
        if not evidence.heard:
            return True
        is_faint = level_db < _floor_db(evidence) + UNFORESEEN_DB
        if is_faint and self._path and level_db < self._path.level_db - FADED_BY_DB / 2:
            return True
        return not (self._prior or stands_out(evidence, self._layout))

    def _adopt(self, path: Path, evidence: Evidence) -> None:
        """A stronger path that was lost may only be blocked, so it stays as a rival."""
        old, self._path = self._path, path
        if old and old.motion.apart(path.motion) > 1:
            self._scout.source_turned_up(path.beam)
        blocked = [old] if old and old.level_db > path.level_db + FADED_BY_DB / 2 else []
        self._rivals = [rival for rival in blocked + self._rivals if _rivals(rival, path)]
        levels_db = evidence.levels_db + evidence.reference_db
        for beam in np.flatnonzero(levels_db > _floor_db(evidence) + UNFORESEEN_DB).tolist():
            self._add_rival(beam, float(levels_db[beam]), path)


def _floor_db(evidence: Evidence) -> float:
    return float(np.median(evidence.finite_db())) + evidence.reference_db


def _rivals(one: Path, path: Path) -> bool:
    is_apart = one.motion.apart(path.motion) > RIVALS_APART
    return is_apart and one.level_db > path.level_db - FORGET_UNDER_DB
