"""Run a policy that decides for itself which slots carry data, and when to look elsewhere."""

from drivers.support.numpy_types import Floats
from hil.policies.base import Answer, InUse, Tracker
from hil.policies.catalogue import ChosenPolicy
from hil.policies.evidence import Evidence
from hil.search.doubts import doubts
from hil.search.tracking.accounts import Accounts

WARN_OF_DOUBT_FROM = 0.1  # of the data slots


class Continuous:
    """Periods here only measure the time."""

    def __init__(
        self, accounts: Accounts, policy: ChosenPolicy, tracker: Tracker, period: int
    ) -> None:
        self._accounts, self._controller = accounts, accounts.controller
        self._policy, self._tracker, self._period = policy, tracker, period
        self._step = next(tracker)
        self._evidence = Evidence(self._controller.backend.codebook.beams)
        self._controller.listeners.append(self._evidence.add)
        self._doubted_slots, self._last_doubt = 0, ""

    def run_period(self, number: int) -> bool:
        end, is_marked = (number + 1) * self._period, False
        while (left := end - self._controller.readings) > 0:
            step = self._step
            if isinstance(step, InUse) and not is_marked:
                self._accounts.mark_aligned(number, step.probe.beam)
                is_marked = True
            self._step = self._tracker.send(self._read(left))
        return False

    def _read(self, most: int) -> Floats:
        """The end of a period may cut a block short."""
        step = self._step
        if not isinstance(step, InUse):
            return self._controller.read(step._replace(count=min(step.count, most)))
        slots = min(step.probe.count, most)
        if step.doubts:
            self._doubted_slots, self._last_doubt = self._doubted_slots + slots, step.doubts[0]
        return self._accounts.use(step.probe._replace(count=slots))

    def warnings(self) -> list[str]:
        # With a confidence it gets no second opinion, which would take motion for a fault.
        answer = Answer(self._accounts.beam or 0, None, 1.0)
        found = doubts(self._evidence, answer, self._controller.backend.codebook, self._policy)
        if (share := self._doubted_slots / max(self._accounts.data_slots, 1)) >= WARN_OF_DOUBT_FROM:
            found.append(f"The beam was in doubt for {share:.0%} of the time. {self._last_doubt}")
        return found
