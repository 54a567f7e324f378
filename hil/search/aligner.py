"""An alignment whose loop is the user's."""

import weakref
from collections.abc import Sequence
from typing import Self, Unpack

from drivers.codebook import Codebook
from drivers.errors import UsageError
from hil.policies.base import PolicyFunction
from hil.runs.recorder import Destination
from hil.search.adapters import as_codebook, as_told
from hil.search.aligning import begin
from hil.search.alignment import Alignment, judged
from hil.search.controller import Listener
from hil.search.preparing import DEFAULT_BUDGET, DEFAULT_POLICY, prepare
from hil.search.search import TOO_EARLY
from hil.settings.keywords import PolicyOptions


class Aligner:
    """An aligner is `find_beam` for a program with its own loop. The answer and file are the same.

    Read the beam that `ask` names and `tell` its level, until `ask` gives None. In a `with` block,
    the run file also records an error that stops your loop.
    """

    def __init__(
        self,
        codebook: Codebook | int,
        budget: int = DEFAULT_BUDGET,
        policy: str | PolicyFunction = DEFAULT_POLICY,
        seed: int | None = 0,
        *,
        out: Destination = None,
        listeners: Sequence[Listener] = (),
        **policy_options: Unpack[PolicyOptions],
    ) -> None:
        codebook = as_codebook(codebook)
        chosen = prepare(policy, codebook, budget, policy_options)
        self._search, self._recorder = begin("align", codebook, chosen, budget, seed, out)
        self._listeners = [self._recorder.add, *listeners]
        self._result: Alignment | None = None
        # An aligner that is simply dropped still ends its run file.
        self._unfinished = weakref.finalize(self, self._recorder.end, SystemExit())
        self._finish_if_over()

    def ask(self) -> int | None:
        """Return the beam to read, or None once the search is over. Asking twice is harmless."""
        self._check_not_stopped()
        probe = self._search.ask()
        return None if probe is None else probe.beam

    def tell(self, level_db: float | None) -> None:
        """Give one reading of the beam that `ask` named. NaN or None is nothing detected."""
        self._check_not_stopped()
        probe = self._search.asked
        readings = as_told(level_db)  # a level that is refused changes nothing
        try:
            for listener in self._listeners:
                listener(probe, readings)
            self._search.tell(readings)
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise
        self._finish_if_over()

    @property
    def result(self) -> Alignment:
        """This is the answer, once `ask` has given None. Steer to its beam."""
        if self._result is None:
            self._check_not_stopped()
            raise UsageError(*TOO_EARLY)
        return self._result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._unfinished.detach():
            self._recorder.end(error or SystemExit())

    def _finish_if_over(self) -> None:
        if self._search.is_over and self._unfinished.detach():
            with self._recorder:
                self._result = self._recorder.conclude(judged(self._search, self._recorder))

    def _check_not_stopped(self) -> None:
        if self._result is None and not self._unfinished.alive:
            raise UsageError("this search was stopped before its end", "Make a new Aligner")
