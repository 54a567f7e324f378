"""The paper's frame: search for a beam, then use it until the period ends."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.diagnostics import DiagnosticCount
from drivers.errors import UsageError, check_count, check_range
from hil.policies.base import WATCH_SLOTS, Probe, mean_db
from hil.policies.policy import Policy
from hil.search.preparing import capabilities_of
from hil.search.search import Search
from hil.search.tracking.link_statistics import LinkStatistics

HYSTERESIS_SLOTS = 8  # for each of the two beams compared
PEEK_AFTER_SLOTS, PEEK_PATIENCE = 20, 0.1  # each wait also grows by this share of the time away


@dataclass(frozen=True)
class Rules:
    budget: int
    period: int
    realign_drop_db: float | None
    hysteresis_db: float
    outage_level_db: float | None

    def __post_init__(self) -> None:
        check_range("hysteresis_db", self.hysteresis_db, 0, 100)
        if self.realign_drop_db is not None:
            check_range("realign_drop_db", self.realign_drop_db, 0.1, 100)
        check_count("period", self.period)

    def check_room_for_data(self) -> None:
        least = self.budget + 1 + (2 * HYSTERESIS_SLOTS if self.hysteresis_db else 0)
        if self.period < least:
            raise UsageError(
                f"a period of {self.period} slots leaves none for data",
                f"With this budget the least is {least}",
            )


@dataclass
class _Home:
    """The beam that was in use before the level fell. It may only be blocked."""

    beam: int
    level_db: float
    left_at: int
    peek_at: float = 0


class Periodic:
    def __init__(
        self,
        statistics: LinkStatistics,
        policy: Policy,
        rules: Rules,
        rng: np.random.Generator,
    ) -> None:
        self._statistics, self._controller = statistics, statistics.controller
        self._policy, self._rules, self._rng = policy, rules, rng
        self._home: _Home | None = None
        self.doubted = DiagnosticCount()
        self._array = capabilities_of(self._controller.backend)

    def run_period(self, number: int) -> bool:
        """Returns whether it ended early."""
        controller, drop_db = self._controller, self._rules.realign_drop_db
        end, beam, first_db = controller.readings + self._rules.period, self._realign(), None
        self._statistics.mark_aligned(number, beam)
        while (left := self._statistics.slots_until(end)) > 0:
            level_db = mean_db(self._statistics.use(Probe(beam, min(left, WATCH_SLOTS))))
            first_db = level_db if first_db is None else first_db
            if drop_db is None or left <= WATCH_SLOTS:
                continue
            if level_db < first_db - drop_db:
                self._home = self._home or _Home(beam, first_db, controller.readings)
                return True
            if left > 2 * WATCH_SLOTS and (home := self._home_if_back(beam, level_db, drop_db)):
                beam, first_db = home.beam, home.level_db
        if drop_db is not None and first_db is not None:  # the next search may meet a blockage
            self._home = self._home or _Home(beam, first_db, controller.readings)
        return False

    def warnings(self) -> list[str]:
        return self.doubted.warnings("searches")

    def _realign(self) -> int:
        old = self._statistics.beam
        search = Search(self._policy, self._array, self._rules.budget, self._rng)
        answer = self._controller.run(search)
        if answer.weights is not None:
            raise UsageError(
                f"policy {self._policy.name} answers with weights, and a track needs a beam"
            )
        self.doubted.add(search.diagnostics())
        self._statistics.answered_by.add(answer.policy or self._policy.name)
        if old is None or answer.beam == old or not self._rules.hysteresis_db:
            return answer.beam
        new_db, old_db = (self._level_db(beam, HYSTERESIS_SLOTS) for beam in (answer.beam, old))
        return answer.beam if new_db > old_db + self._rules.hysteresis_db else old

    def _home_if_back(self, beam: int, level_db: float, drop_db: float) -> _Home | None:
        """While the level stays down, look at the old beam now and then, for up to a period."""
        home, now = self._home, self._controller.readings
        if home is None:
            return None
        wanted_db = max(home.level_db - drop_db, level_db + drop_db / 2)
        is_back = level_db > home.level_db - drop_db
        if is_back or now > home.left_at + self._rules.period:
            self._home = None
            was_blocked = home.peek_at > 0  # and so the beam in use was chosen nearly blind
            return home if is_back and (beam == home.beam or was_blocked) else None
        if beam == home.beam or now < home.peek_at:
            return None
        home.peek_at = now + PEEK_AFTER_SLOTS + math.floor(PEEK_PATIENCE * (now - home.left_at))
        if all(self._level_db(home.beam, slots) > wanted_db for slots in (1, HYSTERESIS_SLOTS)):
            self._home = None
            return home
        return None

    def _level_db(self, beam: int, slots: int) -> float:
        return mean_db(self._controller.read(Probe(beam, slots)))
