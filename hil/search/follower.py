"""Follow a moving source from the user's own loop."""

import weakref
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Self

from calibration.displayable import Displayable
from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.diagnostics import texts
from drivers.errors import UsageError, check_count
from hil.runs.recorder import Destination, Recorder
from hil.search.adapters import level_from, told_by_the_user
from hil.search.preparing import MAX_BUDGET, Prepared, prepare
from hil.search.searching import TOLD_UNASKED, TOO_EARLY, JudgedSteps
from hil.search.tracking.link_statistics import DiagnosticCount
from hil.search.tracking.track import Tracking

UPDATE_BUDGET = 16


@dataclass(frozen=True)
class Update(Displayable):
    """The beam to use now, and the readings that it cost."""

    beam: int
    angle_deg: float | None
    readings: int
    confidence: float
    """The probability that the beam is within 1 dB of the best."""
    warnings: list[str]


class Follower:
    """Follows a moving source. It remembers its direction, speed and level, and its other paths.

    `budget` is the most readings in one update. `prior` is as for the policy `learned`. `out`
    names a new run file, which a `with` block ends.
    """

    def __init__(
        self,
        codebook: Codebook | int,
        budget: int = UPDATE_BUDGET,
        prior: object = None,
        seed: int | None = 0,
        *,
        out: Destination = None,
    ) -> None:
        backend = told_by_the_user(codebook)
        check_count("budget", budget, 2, MAX_BUDGET)
        prepared = prepare(backend, "follow", budget, seed, {"prior": prior})
        self._updates = _Updates(backend, prepared, out)
        self._has_ended = False  # an update has, and `ask` has yet to say so
        self._open = weakref.finalize(self, self._updates.close, None)

    def update(self, measure: Callable[[int], float | None]) -> Update:
        """Call it at a steady pace, and steer to its beam. `measure` is as for `find_beam`."""
        self._has_ended = False
        try:
            while (beam := self.ask()) is not None:
                self.tell(level_from(measure, beam))
        finally:
            self._updates.steps = None  # after an error, the next update starts anew
        return self.result

    def ask(self) -> int | None:
        """The beam to read. None ends an update, and the next `ask` starts another."""
        if not self._open.alive:
            raise UsageError("this follower is closed")
        if self._has_ended:
            self._has_ended = False
            return None
        return (self._updates.steps or self._updates.start()).ask_beam()

    def tell(self, level_db: float | None) -> None:
        """One reading of the beam that `ask` named. NaN or None is nothing detected."""
        if (steps := self._updates.steps) is None:
            raise UsageError(*TOLD_UNASKED)
        steps.tell_level(steps.checked_level(level_db), [self._updates.recorder.add])
        self._updates.slots += 1
        if steps.probe is None:
            self._updates.finish(steps)
            self._has_ended = True

    @property
    def result(self) -> Update:
        """The update that has just ended."""
        if self._updates.latest is None or self._updates.steps is not None:
            raise UsageError(*TOO_EARLY)
        return self._updates.latest

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._open.detach():
            self._updates.close(error)


class _Updates:
    """One search after another. The run file holds them as a track with no data slots."""

    def __init__(self, backend: Backend, prepared: Prepared, out: Destination) -> None:
        self._prepared, self._backend, self._rng = prepared, backend, prepared.rng()
        self._policy = prepared.policy.remembering(backend.codebook)
        self.recorder = Recorder(out, "track", backend, prepared.settings, prepared.seed)
        self._doubted, self._switches, self.slots = DiagnosticCount("searches"), 0, 0
        self.steps: JudgedSteps | None = None
        self.latest: Update | None = None

    def start(self) -> JudgedSteps:
        self.steps = JudgedSteps(self._backend, self._policy, self._prepared.budget, self._rng)
        return self.steps

    def finish(self, steps: JudgedSteps) -> None:
        answer, found, number = steps.answer, steps.diagnostics(), self._doubted.total
        self._doubted.add(found)
        self._switches += self.latest is not None and self.latest.beam != answer.beam
        level_db = steps.observations.level_db(steps.observations.leader)
        self.recorder.mark("aligned", {"period": number, "beam": answer.beam, "level_db": level_db})
        self.recorder.mark("period_end", {"period": number, "early": False})
        self.steps = None
        self.latest = Update(
            beam=answer.beam,
            angle_deg=self._backend.codebook.angle_deg(answer.beam),
            readings=steps.readings,
            confidence=answer.confidence or 0.0,
            warnings=texts([*(self._prepared.warnings if number == 0 else []), *found]),
        )._made_from(self.recorder.kept)

    def close(self, error: BaseException | None) -> None:
        self.steps = None
        self.recorder.result = asdict(self._summary(self.latest)) if self.latest else None
        self.recorder.end(error or (None if self.latest else SystemExit()))

    def _summary(self, latest: Update) -> Tracking:
        return Tracking(
            periods=self._doubted.total,
            beam=latest.beam,
            angle_deg=latest.angle_deg,
            slots=self.slots,
            search_slots=self.slots,
            switches=self._switches,
            early_realignments=0,
            throughput=None,
            outage_slots=0,
            outage_rate=0.0,
            policy=self._policy.name,
            seed=self._prepared.seed,
            warnings=self._prepared.warnings + self._doubted.warnings(),
            run_file=self.recorder.path,
        )
