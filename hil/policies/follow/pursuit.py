"""Keep to the strongest path: look at it, glance at its rivals, and search afresh if it is lost."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.policies.base import GOOD_ENOUGH_DB, Answer, Probe, Search, mean_db
from hil.policies.contrast import stands_out
from hil.policies.evidence import Evidence
from hil.policies.follow.path import FADED_BY_DB, Path, Sighting
from hil.policies.guided.learned import learned_search
from hil.policies.guided.policy import guided_search
from hil.policies.guided.prior import Prior, shapes_from
from hil.policies.guided.shapes import lobes_of, shapes_of
from hil.policies.layout import layout_of

LOOK_READINGS = 6  # for each axis, before a path counts as lost
SEARCH_CONFIDENCE = 0.9
SCOUTING_RATE = 0.25  # readings in each update that go to look for new paths
RIVAL_WITHIN_DB, FORGET_UNDER_DB, MOST_RIVALS = 6.0, 10.0, 3
HOPE_FADES_DB = 0.3  # with each glance that does not find a rival
SWITCH_FOR_DB = 0.5
GOLDEN = (math.sqrt(5) - 1) / 2

Reading = Generator[Probe, Floats, Answer]


def follow(
    codebook: Codebook, budget: int, rng: np.random.Generator, prior: Prior | None = None
) -> Search:
    """Used once, it is a pursuit's first update."""
    return (yield from Pursuit(codebook, prior).update(budget))


class Pursuit:
    def __init__(self, codebook: Codebook, prior: Prior | None = None) -> None:
        self._codebook, self._layout, self._prior = codebook, layout_of(codebook), prior
        shapes = shapes_of(codebook) or lobes_of(codebook)
        if prior is not None:
            prior.check_beams(codebook.beams)
            shapes = shapes_from(prior, self._layout)
        self._shapes = shapes and replace(shapes, tried=True)
        self._path: Path | None = None
        self._rivals: list[Path] = []
        self._scouted = 0.0
        self._left = 0
        self.beam: int | None = None
        self.searches = 0
        """How often it has had to start afresh, the first time included."""

    def update(
        self,
        budget: int,
        time: float = 1.0,
        in_use: tuple[Probe, Floats] | None = None,
        may_search: bool = True,
    ) -> Reading:
        """`time` has passed, in updates. `in_use` are readings of the beam that cost nothing."""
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
            sighting = yield from path.look(evidence, 0 if in_use else 2, most)
            self._left -= evidence.spent - free
            for rival in self._rivals:  # if the array turns, all paths turn with it
                rival.motion.nudge(path.motion.now - before)
        if path and sighting:
            answer = yield from self._consider_others(path, sighting, time)
        elif may_search or self.beam is None:
            answer = yield from self._search(evidence)
        else:
            answer = Answer(self.beam, None, 0.0, (LOST,))
        self.beam = answer.beam
        return answer

    def _consider_others(self, path: Path, best: Sighting, time: float) -> Reading:
        yield from self._scout(path, best, time)
        for rival in list(self._rivals):
            lead_db = rival.level_db - path.level_db
            rival.urge += time * np.logaddexp(0, lead_db / 3 + 1) * 0.8
            if rival.urge < 1 or not self._left:
                continue
            rival.urge, beam, evidence = 0.0, rival.beam, Evidence(self._codebook.beams)
            evidence.add(Probe(beam), (yield Probe(beam)))
            sighting = None
            if not rival.has_faded(evidence):
                most = min(self._left, LOOK_READINGS // 2)
                sighting = yield from rival.look(evidence, 2, most, jumps=False)
            self._left -= evidence.spent
            if sighting is None:
                rival.level_db -= HOPE_FADES_DB
            elif sighting.level_db > best.level_db + SWITCH_FOR_DB:
                self._rivals[self._rivals.index(rival)] = path
                self._path, path, best = rival, rival, sighting
        self._rivals = [r for r in self._rivals if self._is_rival(r, path)]
        return best.answer

    def _scout(self, path: Path, best: Sighting, time: float) -> Generator[Probe, Floats, None]:
        """Now and then read some other beam. One that is stronger than foreseen is a new rival."""
        before, self._scouted = int(self._scouted), self._scouted + SCOUTING_RATE * time
        if int(self._scouted) > before and self._left:
            beam = int(before * GOLDEN % 1 * self._codebook.beams)
            level_db, self._left = mean_db((yield Probe(beam))), self._left - 1
            if level_db > max(best.expected_db[beam] + 3, best.level_db - RIVAL_WITHIN_DB):
                self._add_rival(beam, min(level_db, best.level_db), path)

    def _add_rival(self, beam: int, level_db: float, path: Path) -> None:
        assert self._shapes is not None
        rival = Path(self._shapes, self._layout, beam, level_db, like=path)
        rival.urge = 1.0
        if all(self._is_rival(rival, other) for other in [path, *self._rivals]):
            self._rivals = sorted([*self._rivals, rival], key=lambda r: -r.level_db)[:MOST_RIVALS]

    def _is_rival(self, rival: Path, path: Path) -> bool:
        return (
            rival.level_db > path.level_db - FORGET_UNDER_DB and rival.motion.apart(path.motion) > 1
        )

    def _search(self, evidence: Evidence) -> Reading:
        """A search from nothing. Its answer, if doubtful, must beat the old beam on new readings."""
        self.searches += 1
        checks = 0 if self.beam is None or self._left < 6 else max(self._left // 16, 1)
        most = evidence.spent + self._left - 2 * checks
        for rival in self._rivals[: most - evidence.spent]:
            evidence.add(Probe(beam := rival.beam), (yield Probe(beam)))
        if self._prior is None:
            search = guided_search(evidence, self._codebook, most, SEARCH_CONFIDENCE)
        else:
            search = learned_search(evidence, self._codebook, self._prior, most, SEARCH_CONFIDENCE)
        answer = yield from search
        if not evidence.heard or not (self._prior or stands_out(evidence, self._layout)):
            answer = replace(answer, doubts=(LOST,))
        level_db = (
            float(
                np.fmax.reduce(evidence.levels_db[[answer.beam, *self._layout.beside(answer.beam)]])
            )
            + evidence.reference_db
        )
        if answer.doubts and self.beam not in (None, answer.beam):
            assert self.beam is not None
            if not checks:
                return Answer(self.beam, None, 0.0, answer.doubts)
            new_db = mean_db((yield Probe(answer.beam, checks)))
            old_db = mean_db((yield Probe(self.beam, checks)))
            if not new_db > max(old_db + GOOD_ENOUGH_DB, level_db - FADED_BY_DB / 2):
                return Answer(self.beam, None, 0.0, answer.doubts)
        if self._shapes and math.isfinite(level_db) and answer.doubts != (LOST,):
            self._adopt(
                Path(self._shapes, self._layout, answer.beam, level_db, self._path), evidence
            )
        return answer

    def _adopt(self, path: Path, evidence: Evidence) -> None:
        """A stronger path that was lost may only be blocked, so it stays as a rival."""
        old, self._path = self._path, path
        blocked = [old] if old and old.level_db > path.level_db + FADED_BY_DB / 2 else []
        self._rivals = [rival for rival in blocked + self._rivals if self._is_rival(rival, path)]
        for beam in evidence.heard:
            level_db = float(evidence.levels_db[beam]) + evidence.reference_db
            if path.level_db - RIVAL_WITHIN_DB / 2 < level_db < math.inf:
                self._add_rival(beam, level_db, path)


LOST = "The source is lost: no beam stands out from the noise. It may be blocked, or too weak."
