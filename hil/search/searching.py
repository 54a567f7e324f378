"""One search from start to end, with its run file. A backend reads for it, or the user does."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from drivers.backend import Backend, shifters_of
from drivers.diagnostics import Diagnostic
from drivers.errors import UsageError
from drivers.levels import with_range_codes
from drivers.support.numpy_types import Floats
from hil.analysis.diagnose import diagnose
from hil.policies.chosen import ChosenPolicy
from hil.policies.observations import Observations
from hil.runs.recorder import Destination, Recorder
from hil.search.adapters import as_level
from hil.search.controller import Controller, Listener
from hil.search.preparing import Prepared, wide_beam_array
from hil.search.steps import Steps


class JudgedSteps(Steps):
    """Steps that keep their readings, for an answer that a user will see."""

    def __init__(
        self, backend: Backend, policy: ChosenPolicy, budget: int, rng: np.random.Generator
    ) -> None:
        self.backend, self.observations = backend, Observations(backend.codebook.beams)
        self._told: list[float] = []
        self._has_asked = False
        super().__init__(policy, backend.codebook, budget, rng, shifters_of(backend))

    def tell(self, readings: Floats) -> None:
        assert self.probe is not None
        self.observations.add(self.probe, readings)
        super().tell(readings)

    def ask_beam(self) -> int | None:
        """For the user's own loop, which then calls `tell_level`."""
        if self.probe is not None and self.probe.weights is not None:
            wide_beam_array(self.backend)
        self._has_asked = self.probe is not None
        return None if self.probe is None else self.probe.beam

    def checked_level(self, level_db: Any) -> float:
        """A level that is refused changes nothing, so the user may tell again."""
        if not self._has_asked:
            raise UsageError(*TOLD_UNASKED)
        try:
            return float(with_range_codes(as_level(level_db)))
        except (TypeError, ValueError):
            raise UsageError(f"tell() was given {level_db!r}, not a level in dB") from None

    def tell_level(self, level_db: float, listeners: Sequence[Listener]) -> None:
        """It is recorded at once, since the next may never come."""
        assert self.probe is not None
        self._has_asked = False
        for listener in listeners:
            listener(self.probe, np.array([level_db]))
        self._told.append(level_db)
        if len(self._told) == self.probe.count:
            readings, self._told = np.array(self._told), []
            self.tell(readings)

    def diagnostics(self) -> list[Diagnostic]:
        return diagnose(self.observations, self.answer, self.backend.codebook, self._policy)


class RecordedSearch(JudgedSteps):
    """Use it in a `with` block of its `recorder`."""

    def __init__(
        self,
        kind: str,
        backend: Backend,
        prepared: Prepared,
        out: Destination,
        listeners: Sequence[Listener],
    ) -> None:
        self.prepared, self._started_s = prepared, time.perf_counter()
        super().__init__(backend, prepared.policy, prepared.budget, prepared.rng())
        self.recorder = Recorder(out, kind, backend, prepared.settings, prepared.seed)
        self.listeners = [self.recorder.add, *listeners]
        self.earlier_readings = 0
        """Those that were recorded before the search itself began."""

    def run(self) -> None:
        """Read the backend until the policy answers, and leave it on that answer."""
        Controller(self.backend, self.listeners).finish(self)

    def common_fields(self) -> dict[str, Any]:
        """The fields that every search's result has. Call it as soon as the search ends."""
        return {
            "unit": self.backend.unit,
            "budget": self.prepared.budget + self.earlier_readings,
            "readings": self.observations.spent + self.earlier_readings,
            "elapsed_s": time.perf_counter() - self._started_s,
            "seed": self.prepared.seed,
            "run_file": self.recorder.path,
            "simulated": self.recorder.is_simulated,
        }


TOLD_UNASKED = ("tell() came with no beam to read", "Call ask() first, until it gives None")
TOO_EARLY = ("there is no result yet", "Call ask() and tell() until ask() gives None")
