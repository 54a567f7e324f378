"""One search, a probe at a time, whoever does the reading. It alone counts the budget."""

from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import HilError, UsageError
from drivers.shifters import Shifters
from drivers.support.numpy_types import Floats
from hil.policies.base import Answer, Probe, as_answer
from hil.policies.chosen import ChosenPolicy

WHOLE = (int, np.integer)


class PolicyError(HilError):
    """A policy broke the rules."""


class Steps:
    """Call `tell` with the readings of each `probe`, until there is none. Then see `answer`."""

    answer: Answer
    probe: Probe | None

    def __init__(
        self,
        policy: ChosenPolicy,
        codebook: Codebook,
        budget: int,
        rng: np.random.Generator,
        shifters: Shifters | None = None,
    ) -> None:
        self._policy, self._codebook, self._left = policy, codebook, budget
        self.readings = 0
        self.steers = 0
        self._beam: int | None = None
        self._search = policy.start(codebook, budget, rng, shifters)
        self._advance(None)

    def tell(self, readings: Floats) -> None:
        self._left -= len(readings)
        self.readings += len(readings)
        self._advance(readings)

    def _advance(self, readings: Floats | None) -> None:
        self.probe = None
        try:
            wanted = self._search.send(readings)  # type: ignore[arg-type]  # None starts it
        except StopIteration as end:
            answer = as_answer(end.value)
            beam = _own_beam(answer.beam, self._policy, self._codebook)
            weights = None if answer.weights is None else np.asarray(answer.weights, dtype=complex)
            self.answer = replace(answer, beam=beam, weights=weights)
            self._count_steer(beam if weights is None else None)
        else:
            self.probe = probe = checked(wanted, self._left, self._policy, self._codebook)
            self._count_steer(probe.beam if probe.weights is None else None)

    def _count_steer(self, beam: int | None) -> None:
        """None stands for other weights."""
        self.steers += beam is None or beam != self._beam
        self._beam = beam


def checked(probe: object, left: float, policy: ChosenPolicy, codebook: Codebook) -> Probe:
    """Return `probe` if it names a beam of the codebook, and asks for no more than is `left`."""
    if not isinstance(probe, Probe):
        raise PolicyError(f"policy {policy.name} yielded {probe!r}", "Yield a hil.Probe")
    beam, count = _own_beam(probe.beam, policy, codebook), probe.count
    if not isinstance(count, WHOLE) or not 1 <= count <= left:
        raise PolicyError(
            f"policy {policy.name} asked for {count!r} readings with {left} left in its budget"
        )
    return probe if beam is probe.beam else probe._replace(beam=beam)


def _own_beam(beam: object, policy: ChosenPolicy, codebook: Codebook) -> int:
    try:
        return codebook.check_beam(beam)
    except UsageError as error:
        raise PolicyError(f"policy {policy.name} named no valid beam: {error}") from None
