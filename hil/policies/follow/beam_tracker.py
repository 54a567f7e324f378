"""One update of the follower: look at the path in use, at its rival, and then further afield."""

import math
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic, has
from drivers.support.numpy_types import Floats
from hil.policies.base import Answer, PolicyFunction, Probe, Probing, mean_db, relayed
from hil.policies.belief.answer import WARN_OF_ANY_LOSS_FROM
from hil.policies.belief.diagnosis import slowness_diagnostics
from hil.policies.belief.prior import Prior, templates_from
from hil.policies.belief.templates import lobes_of, templates_of
from hil.policies.follow.off_path import OffPathLevels
from hil.policies.follow.path import Path, PathEstimate, measure_path
from hil.policies.guided import guided_search
from hil.policies.layout import layout_of
from hil.policies.observations import Observations

SURE_AT_FIRST, SURE = 0.9, 0.79  # tuned: the confidence that ends the first search, and a look
LOOK_READINGS = 5  # tuned: the most in one look at a path, for each axis
RIVAL_WITHIN_DB = 6.0  # tuned: a reading this near to the path's level is worth a look
LOST = Diagnostic(
    "The source is lost: no beam stands out from the noise. It may be blocked, or too weak.",
    Code.NO_SOURCE,
)
UNSURE = Diagnostic("Another beam may be stronger: the readings are too few to tell.", Code.UNSURE)

Reading: TypeAlias = Generator[Probe, Floats, None]


def follow(
    codebook: Codebook, budget: int, rng: np.random.Generator, prior: Prior | None = None
) -> Probing:
    """Used once, it is the follower's first update."""
    return (yield from BeamTracker(codebook, prior).update(budget))


def remembering_follow(codebook: Codebook, prior: Prior | None = None) -> PolicyFunction:
    beam_tracker = BeamTracker(codebook, prior)
    return lambda codebook, budget, rng, prior=None: beam_tracker.update(budget)


class Rival(NamedTuple):
    """The strongest other path that has been seen."""

    path: Path
    level_db: float
    age: float = 0.0
    """Since it was last read, in updates."""


class BeamTracker:
    def __init__(self, codebook: Codebook, prior: Prior | None = None) -> None:
        self._codebook, self._layout, self._prior = codebook, layout_of(codebook), prior
        templates = templates_of(codebook) or lobes_of(codebook)
        if prior is not None:
            templates = templates_from(prior, codebook)
        self._templates = templates and replace(templates, is_measured=True)
        self._path: Path | None = None
        self._rival: Rival | None = None
        self._estimate: PathEstimate | None = None
        """The path in use, as this update has found it. None while it is lost."""
        self._strong_path: Path
        """The last one that was near the link's recent peak. The first search sets it."""
        self._strong_beam = 0
        self._looks: list[Observations] = []
        self._was_high, self._high_beams = False, set[int]()

    @property
    def spent(self) -> int:
        """By this update."""
        return sum(look.spent for look in self._looks)

    def update(
        self, budget: int, time: float = 1.0, in_use: Observations | None = None
    ) -> Generator[Probe, Floats, Answer]:
        """`time` has passed, in updates. Readings `in_use` count as spent."""
        observations = in_use or Observations(self._codebook.beams)
        self._budget, self._looks = budget, [observations]
        if self._path is None:
            return (yield from self._first_search(observations))
        ceiling_db = self._off_path.decaying_peak_db + RIVAL_WITHIN_DB
        update = self._follow(self._path, observations, time)
        return (yield from relayed(update, partial(self._gated, ceiling_db)))

    def _gated(self, ceiling_db: float, probe: Probe) -> Generator[Probe, Floats, Floats]:
        """A reading far over the link's recent peak counts as that peak, until it is confirmed."""
        readings = yield probe
        is_high = bool((readings > ceiling_db).any())
        is_confirmed = self._was_high or probe.beam in self._high_beams
        self._was_high = is_high
        (self._high_beams.add if is_high else self._high_beams.discard)(probe.beam)
        if is_confirmed or not is_high:
            return readings
        return np.where(readings > ceiling_db, ceiling_db - RIVAL_WITHIN_DB, readings)

    def _follow(
        self, last: Path, observations: Observations, time: float
    ) -> Generator[Probe, Floats, Answer]:
        is_strong = last is self._strong_path
        self._path = path = last.later(time)
        self._strong_path = path if is_strong else self._strong_path.later(time)
        estimate = yield from self._look(path)
        self._off_path.advance(time, estimate.level_db if estimate else None)
        is_found = estimate and estimate.level_db > self._off_path.lost_under_db
        self._estimate = estimate if is_found else None
        if estimate and estimate.stray_beam is not None:
            read_db = float(observations.levels_db[estimate.stray_beam]) + observations.reference_db
            stray = self._new_path(estimate.stray_beam, read_db, path)
            self._offer_rival(Rival(stray, estimate.level_db, age=1.0))
        yield from self._check_rival(time)
        yield from self._check_off_path(path)
        if (estimate := self._estimate) is None:
            self._path = self._strong_path
            return Answer(self._strong_beam, None, 0.0, (LOST,))
        self._path, beam = estimate.path, estimate.answer.beam
        # A lost source is awaited where it was last strong, as a weak path may be only noise.
        if estimate.level_db > self._off_path.decaying_peak_db - RIVAL_WITHIN_DB:
            self._strong_path, self._strong_beam = estimate.path, beam
        unbeaten = self._off_path.chance_of_none_stronger(estimate)
        rival = self._rival
        is_unsure = (
            has(estimate.answer.diagnostics, Code.UNSURE)
            or 1 - unbeaten >= WARN_OF_ANY_LOSS_FROM
            or bool(rival and rival.age >= 1 and rival.level_db >= estimate.level_db)
        )
        confidence = (estimate.answer.confidence or 0) * unbeaten
        return Answer(beam, None, confidence, (UNSURE,) * is_unsure)

    def _first_search(self, observations: Observations) -> Generator[Probe, Floats, Answer]:
        """A look is too short to undo a slow meter, so behind one every update searches afresh."""
        answer, belief = yield from guided_search(
            observations, self._codebook, self._budget, SURE_AT_FIRST, self._prior
        )
        if belief is None:
            return replace(answer, diagnostics=(LOST,))
        beam, reference_db = answer.beam, observations.reference_db
        if self._templates and math.isfinite(reference_db) and not slowness_diagnostics(belief):
            self._off_path = OffPathLevels(self._layout, belief.forecast, reference_db, beam)
            level_db = self._off_path.path_db
            self._path = Path.near(self._templates, self._layout, beam, level_db, None)
            self._strong_path, self._strong_beam = self._path, beam
        return answer

    def _check_rival(self, time: float) -> Reading:
        """Read the rival's beam once it may have caught up, and look closer if it is there."""
        if self._rival is None:
            return
        rival_path, rival_db, age = self._rival
        self._rival = rival = Rival(rival_path.later(time), rival_db, age + time)
        off_path = self._off_path
        if self.spent == self._budget or not off_path.is_urgent(rival_db, rival.age):
            return
        self._rival = None
        if self._estimate and self._estimate.answer.beam == rival.path.beam:  # the two have merged
            return
        read_db = yield from self._read(rival.path.beam)
        if read_db > max(min(off_path.path_db, rival_db) - RIVAL_WITHIN_DB, off_path.lost_under_db):
            self._compare((yield from self._look(rival.path)))
        else:
            self._rival = Rival(rival.path, rival_db - off_path.step_db)  # it may only be blocked

    def _check_off_path(self, path: Path) -> Reading:
        off_path = self._off_path
        while self.spent < self._budget:
            # Before it is called lost, a source gets a second look's worth of readings elsewhere.
            is_searching = self._estimate is None and self.spent < 2 * LOOK_READINGS
            beam = off_path.next_check(self._estimate, is_searching)
            if beam is None:
                return
            read_db = yield from self._read(beam)
            is_news = off_path.is_news(beam, read_db, self._estimate)
            off_path.note(beam, read_db)
            least_db = max(off_path.path_db - RIVAL_WITHIN_DB, off_path.lost_under_db)
            if is_news and read_db > least_db:
                self._looks.append(Observations(self._codebook.beams))  # it may be an outlier
                self._compare((yield from self._look(self._new_path(beam, read_db, path))))

    def _new_path(self, beam: int, read_db: float, like: Path) -> Path:
        """One reading, which may be an outlier, is not believed far over the link's recent peak."""
        level_db = min(read_db, self._off_path.decaying_peak_db + RIVAL_WITHIN_DB / 2)
        return Path.near(like.templates, self._layout, beam, level_db, like)

    def _compare(self, other: PathEstimate | None) -> None:
        """The stronger comes into use. The weaker is the rival, unless that is stronger still."""
        estimate, off_path = self._estimate, self._off_path
        to_beat_db = estimate.level_db if estimate else off_path.lost_under_db
        if other is not None and other.level_db > to_beat_db:
            if estimate is None:  # it may come back
                self._offer_rival(Rival(self._strong_path, off_path.decaying_peak_db))
            off_path.path_db = other.level_db
            self._estimate, other = other, estimate
        if other is None or self._estimate is None:
            return
        if not off_path.in_lobe_of(self._estimate)[other.answer.beam]:
            off_path.note(other.answer.beam, other.level_db)
            self._offer_rival(Rival(other.path, other.level_db))

    def _offer_rival(self, rival: Rival) -> None:
        """Only one is remembered. A weak one must not push out a strong path that is blocked."""
        if self._rival is None or rival.level_db > self._rival.level_db:
            self._rival = rival

    def _look(self, path: Path) -> Generator[Probe, Floats, PathEstimate | None]:
        """It goes on from the latest readings."""
        observations = self._looks[-1]
        more = min(self._budget - self.spent, LOOK_READINGS * len(self._layout.axes))
        return measure_path(path, observations, observations.spent + more, SURE)

    def _read(self, beam: int) -> Generator[Probe, Floats, float]:
        self._looks.append(observations := Observations(self._codebook.beams))
        return mean_db((yield from observations.read(Probe(beam))))
