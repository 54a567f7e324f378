"""Follow a moving source from the user's own loop."""

import weakref
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from calibration.displayable import Displayable
from drivers.codebook import Codebook
from drivers.diagnostics import DiagnosticCount, texts
from drivers.errors import UsageError, check_count
from hil.analysis.diagnose import qualified
from hil.policies.needs import Capabilities
from hil.policies.policy import Policy
from hil.runs.recorder import Destination, Recorder
from hil.search.adapters import as_codebook, as_told, level_from
from hil.search.preparing import MAX_BUDGET, prepare, settings_of
from hil.search.search import TOLD_UNASKED, TOO_EARLY, Search
from hil.search.tracking.track import Tracking
from hil.settings.seeds import settle_seed

UPDATE_BUDGET = 16


@dataclass(frozen=True)
class Update(Displayable):
    """An update of a `Follower` gives the beam to use now, and the readings that it cost."""

    beam: int
    angle_deg: float | None
    readings: int
    confidence: float
    """The probability that the beam is within 1 dB of the best."""
    warnings: list[str]


class Follower:
    """A follower keeps to a moving source. It remembers its direction, speed, level and paths.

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
        codebook = as_codebook(codebook)
        budget = check_count("budget", budget, 2, MAX_BUDGET)
        policy = prepare("follow", codebook, budget, {"prior": prior})
        self._updates = _Updates(policy, codebook, budget, settle_seed(seed), out)
        self._has_ended = False  # an update has, and `ask` has yet to say so
        self._open = weakref.finalize(self, self._updates.close, None)

    def update(self, measure: Callable[[int], float | None]) -> Update:
        """Run one update, with `measure` as for `find_beam`. Call it at a steady pace."""
        self._has_ended = False
        try:
            while (beam := self.ask()) is not None:
                self.tell(level_from(measure, beam))
        finally:
            self._updates.search = None  # after an error, the next update starts anew
        return self.result

    def ask(self) -> int | None:
        """Return the beam to read. None ends an update, and the next `ask` starts another."""
        if not self._open.alive:
            raise UsageError("this follower is closed")
        if self._has_ended:
            self._has_ended = False
            return None
        probe = (self._updates.search or self._updates.start()).ask()
        assert probe is not None  # every update takes a reading
        return probe.beam

    def tell(self, level_db: float | None) -> None:
        """Give one reading of the beam that `ask` named. NaN or None is nothing detected."""
        search = self._updates.search
        if search is None:
            raise UsageError(*TOLD_UNASKED)
        probe = search.asked
        readings = as_told(level_db)
        self._updates.recorder.add(probe, readings)
        self._updates.slots += 1
        search.tell(readings)
        if search.is_over:
            self._updates.finish(search)
            self._has_ended = True

    @property
    def result(self) -> Update:
        """This is the update that has just ended."""
        if self._updates.latest is None or self._updates.search is not None:
            raise UsageError(*TOO_EARLY)
        return self._updates.latest

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._open.detach():
            self._updates.close(error)


class _Updates:
    """One search after another. The run file holds them as a track with no data slots."""

    def __init__(
        self, policy: Policy, codebook: Codebook, budget: int, seed: int, out: Destination
    ) -> None:
        self._array = Capabilities(codebook)
        self._policy = policy.remembering(self._array)
        self._budget = budget
        self._rng = np.random.default_rng(seed)
        settings = settings_of(policy, self._array, budget)
        self.recorder = Recorder(out, "track", codebook, settings, seed)
        self._doubted = DiagnosticCount()
        self._switches = 0
        self.slots = 0
        self.search: Search | None = None
        self.latest: Update | None = None

    def start(self) -> Search:
        self.search = Search(self._policy, self._array, self._budget, self._rng)
        return self.search

    def finish(self, search: Search) -> None:
        found = search.diagnostics()
        answer = qualified(search.answer, search.observations, found)
        number = self._doubted.total
        self._doubted.add(found)
        if self.latest is not None and self.latest.beam != answer.beam:
            self._switches += 1
        level_db = search.observations.level_db(search.observations.leader)
        self.recorder.mark("aligned", {"period": number, "beam": answer.beam, "level_db": level_db})
        self.recorder.mark("period_end", {"period": number, "early": False})
        self.search = None
        self.latest = Update(
            beam=answer.beam,
            angle_deg=self._array.codebook.angle_deg(answer.beam),
            readings=search.readings,
            confidence=answer.confidence or 0.0,
            warnings=texts([*(self._policy.warnings if number == 0 else []), *found]),
        )._made_from(self.recorder.kept)

    def close(self, error: BaseException | None) -> None:
        self.search = None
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
            seed=self.recorder.header.seed,
            warnings=[*self._policy.warnings, *self._doubted.warnings("searches")],
            run_file=self.recorder.path,
        )
