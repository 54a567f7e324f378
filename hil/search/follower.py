"""Follow a moving source from the user's own loop."""

import weakref
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Self

from drivers.codebook import Codebook
from drivers.errors import UsageError, check_count
from drivers.support.displayable import Displayable
from hil.policies.doubt import texts
from hil.runs.recorder import Destination, Recorder
from hil.search.adapters import as_codebook, level_from
from hil.search.asking import Asking, ToldBackend, told_unasked, too_early
from hil.search.controller import Controller
from hil.search.preparing import MAX_BUDGET, Prepared, prepare
from hil.search.steps import JudgedSteps
from hil.search.tracking.periodic import DoubtCount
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
        backend = ToldBackend(as_codebook(codebook))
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
            self._updates.abandon()  # after an error, the next update starts anew
        return self.result

    def ask(self) -> int | None:
        """The beam to read. None ends an update, and the next `ask` starts another."""
        if not self._open.alive:
            raise UsageError("this follower is closed")
        if self._has_ended:
            self._has_ended = False
            return None
        return (self._updates.asking or self._updates.start()).ask()

    def tell(self, level_db: float | None) -> None:
        """One reading of the beam that `ask` named. NaN or None is nothing detected."""
        if (asking := self._updates.asking) is None:
            raise told_unasked()
        asking.take(level_db)
        asking.advance()
        if asking.is_over:
            self._updates.finish()
            self._has_ended = True

    @property
    def result(self) -> Update:
        """The update that has just ended."""
        if self._updates.latest is None or self._updates.asking is not None:
            raise too_early()
        return self._updates.latest

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._open.detach():
            self._updates.close(error)


class _Updates:
    """One search after another. The run file holds them as a track with no data slots."""

    def __init__(self, backend: ToldBackend, prepared: Prepared, out: Destination) -> None:
        self._prepared, self._codebook, self._rng = prepared, backend.codebook, prepared.rng()
        self._policy = prepared.policy.remembering(backend.codebook)
        self._recorder = Recorder(out, "track", backend, prepared.settings, prepared.seed)
        self._controller = Controller(backend, [self._recorder.add])
        self._doubted, self._switches = DoubtCount(), 0
        self.asking: Asking | None = None
        self.latest: Update | None = None

    def start(self) -> Asking:
        self._steps = JudgedSteps(self._policy, self._codebook, self._prepared.budget, self._rng)
        self.asking = Asking(self._controller, self._steps)
        return self.asking

    def abandon(self) -> None:
        if self.asking is not None:
            self.asking.stop()
            self.asking = None

    def finish(self) -> None:
        answer, found, number = self._steps.answer, self._steps.doubts(), self._doubted.searches
        self._doubted.add(found)
        self._switches += self.latest is not None and self.latest.beam != answer.beam
        level_db = self._steps.evidence.levels_db.max() + self._steps.evidence.reference_db
        self._recorder.mark(
            "aligned", {"period": number, "beam": answer.beam, "level_db": level_db}
        )
        self._recorder.mark("period_end", {"period": number, "early": False})
        self.asking = None
        self.latest = Update(
            beam=answer.beam,
            angle_deg=self._codebook.angle_deg(answer.beam),
            readings=self._steps.evidence.spent,
            confidence=answer.confidence or 0.0,
            warnings=(self._prepared.warnings if number == 0 else []) + texts(found),
        )._made_from(self._recorder.kept)

    def close(self, error: BaseException | None) -> None:
        try:
            self.abandon()
        finally:
            self._recorder.result = asdict(self._summary(self.latest)) if self.latest else None
            self._recorder.end(error or (None if self.latest else SystemExit()))

    def _summary(self, latest: Update) -> Tracking:
        return Tracking(
            periods=self._doubted.searches,
            beam=latest.beam,
            angle_deg=latest.angle_deg,
            slots=self._controller.readings,
            search_slots=self._controller.readings,
            switches=self._switches,
            early_realignments=0,
            throughput=None,
            outage_slots=0,
            outage_rate=0.0,
            policy=self._policy.name,
            seed=self._prepared.seed,
            warnings=self._prepared.warnings + self._doubted.warnings(),
            run_file=self._recorder.path,
        )
