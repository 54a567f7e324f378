"""One search, a probe at a time. It knows no backend, and only what the array can do."""

from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import Diagnostic
from drivers.errors import HilError, UsageError
from drivers.support.numpy_types import Floats
from hil.analysis.diagnose import diagnose
from hil.policies.base import Answer, Capture, Probe, as_answer
from hil.policies.needs import Capabilities
from hil.policies.observations import Observations
from hil.policies.policy import Policy

WHOLE = (int, np.integer)
TOLD_UNASKED = ("tell() came with no beam to read", "Call ask() first, until it gives None")
TOO_EARLY = ("there is no result yet", "Call ask() and tell() until ask() gives None")


class PolicyError(HilError):
    """A policy broke the rules."""


class Search:
    """`ask` for a probe and `tell` its readings, until `ask` gives None. Then see `answer`.

    It starts the policy once, and holds it to its budget. Monte Carlo runs need no warnings, and
    are quicker if they do not `observe`.
    """

    answer: Answer

    def __init__(
        self,
        policy: Policy,
        array: Capabilities,
        budget: int,
        rng: np.random.Generator,
        observe: bool = True,
    ) -> None:
        self.policy = policy
        self.array = array
        self.budget = int(budget)
        self.readings = 0
        self.steers = 0
        self._observations = Observations(array.codebook.beams) if observe else None
        self._probing = policy.start(array, self.budget, rng)
        self._probe: Probe | None = None
        self._is_asked = False
        self._parts: list[float] = []
        self._advance(None)

    def ask(self) -> Probe | None:
        """What to read next, or None once there is an answer. Asking twice gives the same."""
        self._is_asked = True
        return self._probe

    @property
    def asked(self) -> Probe:
        """The probe whose readings are awaited."""
        if self._probe is None or not self._is_asked:
            raise UsageError(*TOLD_UNASKED)
        return self._probe

    def tell(self, readings: Floats) -> None:
        """Give the probe's readings, or the next of them. The policy gets them all at once."""
        probe = self.asked
        self._is_asked = False
        self.readings += len(readings)
        if len(readings) < probe.count:
            self._parts += readings.tolist()
            if len(self._parts) < probe.count:
                return
            readings = np.array(self._parts)
            self._parts = []
        if self._observations is not None:
            self._observations.add(probe, readings)
        self._advance(readings)

    @property
    def is_over(self) -> bool:
        return self._probe is None

    @property
    def observations(self) -> Observations:
        assert self._observations is not None
        return self._observations

    def diagnostics(self) -> list[Diagnostic]:
        """The reasons to doubt its answer."""
        return diagnose(self.observations, self.answer, self.array.beams_as_made, self.policy)

    def _advance(self, readings: Floats | None) -> None:
        last, self._probe = self._probe, None
        try:
            wanted = self._probing.send(readings)  # type: ignore[arg-type]  # None starts it
        except StopIteration as end:
            self.answer = self._checked_answer(as_answer(end.value))
            self._count_steer(last, self.answer)
        else:
            self._probe = checked(wanted, self.budget - self.readings, self.policy, self.array)
            self._count_steer(last, self._probe)

    def _checked_answer(self, answer: Answer) -> Answer:
        beam = _own_beam(answer.beam, self.policy, self.array.codebook)
        if answer.weights is None:
            return answer if beam is answer.beam else replace(answer, beam=beam)
        self.array.require_wide_beams()
        return replace(answer, beam=beam, weights=np.asarray(answer.weights, dtype=complex))

    def _count_steer(self, last: Probe | None, new: Probe | Answer) -> None:
        """The cost of the search on its own, wherever the array stood before it."""
        stays = last and last.beam == new.beam and last.weights is None and new.weights is None
        if not stays:
            self.steers += 1


def checked(probe: object, left: float, policy: Policy, array: Capabilities) -> Probe:
    """Return `probe` if the array can read it, and it asks for no more than is `left`."""
    if not isinstance(probe, Probe):
        raise PolicyError(f"policy {policy.name} yielded {probe!r}", "Yield a hil.Probe")
    beam = _own_beam(probe.beam, policy, array.codebook)
    if not isinstance(probe.count, WHOLE) or not 1 <= probe.count <= left:
        raise PolicyError(
            f"policy {policy.name} asked for {probe.count!r} readings "
            f"with {left} left in its budget"
        )
    if isinstance(probe, Capture):
        array.require_two_receivers()
    if probe.weights is not None:
        array.require_wide_beams()
    return probe if beam is probe.beam else probe._replace(beam=beam)


def _own_beam(beam: object, policy: Policy, codebook: Codebook) -> int:
    try:
        return codebook.check_beam(beam)
    except UsageError as error:
        raise PolicyError(f"policy {policy.name} named no valid beam: {error}") from None
