"""An alignment whose loop is the user's."""

import weakref
from typing import Any, Self

from drivers.codebook import Codebook
from drivers.errors import UsageError
from hil.policies.base import Policy
from hil.runs.recorder import Destination
from hil.search.adapters import told_by_the_user
from hil.search.alignment import DEFAULT_BUDGET, Alignment, judged
from hil.search.preparing import DEFAULT_POLICY, prepare
from hil.search.searching import TOO_EARLY, RecordedSearch


class Aligner:
    """`find_beam` for a program that has its own loop. It gives the same answer and run file.

    Read the beam that `ask` names and `tell` its level, until `ask` gives None. In a `with` block,
    the run file also records an error that stops your loop.
    """

    def __init__(
        self,
        codebook: Codebook | int,
        budget: int = DEFAULT_BUDGET,
        policy: str | Policy = DEFAULT_POLICY,
        seed: int | None = 0,
        *,
        out: Destination = None,
        **policy_options: Any,
    ) -> None:
        backend, listeners = told_by_the_user(codebook), policy_options.pop("listeners", ())
        prepared = prepare(backend, policy, budget, seed, policy_options)
        self._search = RecordedSearch("align", backend, prepared, out, listeners)
        self._result: Alignment | None = None
        # An aligner that is simply dropped still ends its run file.
        self._unfinished = weakref.finalize(self, self._search.recorder.end, SystemExit())
        self._finish_if_over()

    def ask(self) -> int | None:
        """The beam to read, or None once the search is over. Asking twice gives the same beam."""
        self._check_not_stopped()
        return self._search.ask_beam()

    def tell(self, level_db: float | None) -> None:
        """One reading of the beam that `ask` named. NaN or None is nothing detected."""
        self._check_not_stopped()
        checked_db = self._search.checked_level(level_db)
        try:
            self._search.tell_level(checked_db, self._search.listeners)
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise
        self._finish_if_over()

    @property
    def result(self) -> Alignment:
        """The answer, once `ask` has given None. Steer to its beam."""
        if self._result is None:
            self._check_not_stopped()
            raise UsageError(*TOO_EARLY)
        return self._result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._unfinished.detach():
            self._search.recorder.end(error or SystemExit())

    def _finish_if_over(self) -> None:
        if self._search.probe is None and self._unfinished.detach():
            with self._search.recorder:
                self._result = judged(self._search)

    def _check_not_stopped(self) -> None:
        if self._result is None and not self._unfinished.alive:
            raise UsageError("this search was stopped before its end", "Make a new Aligner")
