"""The live view. The search only queues its readings, and another thread draws them."""

import math
import sys
import time
from collections import deque
from contextlib import ExitStack
from typing import TYPE_CHECKING, TextIO

from drivers.backend import Backend
from drivers.support.numpy_types import Floats
from hil.policies.base import Probe
from hil.policies.observations import Observations
from hil.search.controller import Listener

if TYPE_CHECKING:
    from rich.text import Text

FRAMES_PER_S = 8
MARGIN_ROWS = 5  # for the axis, the status and the prompt
DIMS_AFTER_S, GONE_AFTER_S = 0.5, 2.0  # in a track, a beam's last reading


class LiveView(ExitStack):
    """Enter it outside the backend, so that a stalled terminal cannot delay a shutdown."""

    def __init__(self, stream: TextIO | None = None) -> None:
        super().__init__()
        self._stream = stream or sys.stderr
        self._events: deque[tuple[Probe, Floats] | str] = deque()
        self._is_drawing = False
        self._latest: dict[int, tuple[float, Floats]] = {}

    def watch(
        self, backend: Backend, budget: int, duration_s: float | None = None
    ) -> list[Listener]:
        """Start drawing, and return the listeners to give a search. A pipe gets none.

        With a duration it fills the terminal, and shows each beam's latest reading.
        """
        if not self._stream.isatty():
            return []
        from rich.console import Console
        from rich.live import Live

        self._backend, self._budget = backend, budget
        self._ends_at_s = duration_s and time.monotonic() + duration_s
        self._console = Console(file=self._stream)
        if not self._console.encoding.startswith("utf"):
            return []
        self._begin("")
        live = Live(
            console=self._console,
            get_renderable=self._frame,
            refresh_per_second=FRAMES_PER_S,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self.enter_context(live)
        self._is_drawing = True
        return [lambda probe, readings: self._events.append((probe, readings))]

    def next_period(self, done: int, total: int) -> None:
        if self._is_drawing:  # or nothing would ever drain the queue
            self._events.append(f"period {done + 1}{f' of {total}' if total else ''}, ")

    def _begin(self, title: str) -> None:
        self._title, self._spent, self._last = title, 0, Probe(0)
        self._observations = Observations(self._backend.codebook.beams, keeps_slots=False)

    def _frame(self) -> "Text":
        from hil.cli.common.bars import draw_bars, standing
        from hil.cli.common.heat import draw_heat

        for _ in range(len(self._events)):
            event = self._events.popleft()
            if isinstance(event, str):
                self._begin(event)
            else:
                self._observations.add(*event)
                self._latest[event[0].beam] = time.monotonic(), event[1]
                self._last, self._spent = event[0], self._spent + len(event[1])
        backend, left = self._backend, max(self._budget - self._spent, 0)
        status = f"{self._title}{left} of {self._budget} readings left"
        observations, in_play = self._observations, self._last.in_play
        if self._title:  # a track goes on reading after its search
            status = f"{self._title}slot {self._spent}"
            observations, in_play = self._recent(GONE_AFTER_S)
        elif self._ends_at_s:
            status = f"{max(self._ends_at_s - time.monotonic(), 0):.0f} s left"
            observations, _ = self._recent(math.inf)
        height = max(self._console.height - MARGIN_ROWS, 4) if self._ends_at_s else None
        draw = draw_heat if backend.codebook.axes else draw_bars
        now = standing(observations, backend.codebook, in_play, backend.unit)
        return draw(now, backend.codebook, status, self._console.width, height)

    def _recent(self, gone_after_s: float) -> tuple[Observations, list[int]]:
        """Old levels would make one moving source look like many."""
        observations = Observations(self._backend.codebook.beams, keeps_slots=False)
        fresh = [self._last.beam]
        for beam, (read_at_s, readings) in self._latest.items():
            age_s = time.monotonic() - read_at_s
            if age_s < gone_after_s or beam == self._last.beam:
                observations.add(Probe(beam), readings)
            fresh += [beam] * (age_s < DIMS_AFTER_S)
        return observations, fresh
