"""Run a policy that decides for itself which slots carry data, and when to look elsewhere."""

import math

from drivers.diagnostics import DiagnosticCount
from drivers.support.numpy_types import Floats
from hil.analysis.diagnose import diagnose
from hil.policies.base import Answer, InUse, Tracker
from hil.policies.observations import Observations
from hil.policies.policy import Policy
from hil.search.preparing import capabilities_of
from hil.search.search import checked
from hil.search.tracking.link_statistics import LinkStatistics

WARN_OF_DOUBT_FROM = 0.1  # of the data slots


class Continuous:
    """Periods here only measure the time. The budget limits each look between data slots."""

    def __init__(
        self, statistics: LinkStatistics, policy: Policy, tracker: Tracker, budget: int, period: int
    ) -> None:
        self._statistics, self._controller = statistics, statistics.controller
        self._policy, self._tracker, self._period = policy, tracker, period
        self._budget = self._left = budget
        self._array = capabilities_of(self._controller.backend)
        self._step = next(tracker)
        self._observations = Observations(
            self._controller.backend.codebook.beams, keeps_slots=False
        )
        self._controller.listeners.append(self._observations.add)
        self.doubted = DiagnosticCount()

    def run_period(self, number: int) -> bool:
        end, is_marked = (number + 1) * self._period, False
        while (left := self._statistics.slots_until(end)) > 0:
            step = self._step
            if isinstance(step, InUse) and not is_marked:
                self._statistics.mark_aligned(number, step.probe.beam)
                is_marked = True
            self._step = self._tracker.send(self._read(left))
        return False

    def _read(self, most: int) -> Floats:
        """The end of a period may cut a block short."""
        step = self._step
        if not isinstance(step, InUse):
            probe = checked(step, self._left, self._policy, self._array)
            readings = self._controller.read(probe._replace(count=min(probe.count, most)))
            self._left -= len(readings)
            return readings
        probe = checked(step.probe, math.inf, self._policy, self._array)
        self._left = self._budget
        slots = min(probe.count, most)
        self.doubted.add(step.diagnostics, slots)
        return self._statistics.use(probe._replace(count=slots))

    def warnings(self) -> list[str]:
        # With a confidence it gets no second opinion, which would take motion for a fault.
        answer = Answer(self._statistics.beam or 0, None, 1.0)
        found = diagnose(self._observations, answer, self._array.beams_as_made, self._policy)
        return [*found, *self.doubted.warnings("data slots", WARN_OF_DOUBT_FROM)]
