"""The one loop between a search and a backend: steer, measure, and tell the listeners."""

from collections.abc import Callable, Sequence
from time import monotonic
from typing import TypeAlias, cast

import numpy as np

from drivers.abilities import DualChannelReceiver
from drivers.backend import Backend, ElementArray
from drivers.levels import as_readings
from drivers.support.numpy_types import Floats
from drivers.support.signals import uninterrupted
from hil.policies.base import Answer, Capture, Captured, Probe
from hil.search.search import Search

Listener: TypeAlias = Callable[[Probe, Floats], None]
"""Hears each block of readings as it arrives."""

# A slow block reaches the listeners in parts, so that a power cut costs no more than this.
HOLD_READINGS_S = 0.2


class Controller:
    """Only this knows where its backend points, so a backend has one controller at a time.

    A new one assumes nothing, and steers before its first reading.
    """

    def __init__(self, backend: Backend, listeners: Sequence[Listener] = ()) -> None:
        self.backend = backend
        self.listeners = list(listeners)
        self.readings = 0
        self.steers = 0
        self.beam: int | None = None
        """Where the backend points. None if that is unknown, or is no beam of the codebook."""

    def run(self, search: Search) -> Answer:
        """Read all that the search asks for, and leave the array on its answer."""
        while probe := search.ask():
            search.tell(self.read(probe))
        self.aim(search.answer)
        return search.answer

    def steer(self, beam: int) -> None:
        if beam != self.beam:
            self.beam = None  # unknown, if steering fails
            self.backend.steer(beam)
            self.beam = beam
            self.steers += 1

    def aim(self, wanted: Probe | Answer) -> None:
        if wanted.weights is None:
            self.steer(wanted.beam)
        else:
            self.beam = None
            cast(ElementArray, self.backend).set_weights(wanted.weights)
            self.steers += 1

    def read(self, probe: Probe) -> Floats:
        """Aim, measure, and tell the listeners. A search has checked that the backend can."""
        self.aim(probe)
        if isinstance(probe, Capture):
            with uninterrupted(self.backend.has_deadlines):
                captured = Captured.of(cast(DualChannelReceiver, self.backend).capture())
                self._announce(probe, captured)
            return captured
        if self.backend.reads_singly:
            return self._read_singly(probe)
        readings = self.measure(probe.count)
        self._announce(probe, readings)
        return readings

    def _read_singly(self, probe: Probe) -> Floats:
        readings, taken, announced, announced_at_s = np.empty(probe.count), 0, 0, monotonic()
        try:
            while taken < probe.count:
                with uninterrupted(self.backend.has_deadlines):
                    readings[taken] = self.measure(1)[0]
                    taken += 1
                    if taken == probe.count or monotonic() - announced_at_s > HOLD_READINGS_S:
                        part, announced = readings[announced:taken], taken
                        announced_at_s = monotonic()
                        self._announce(probe, part)
        finally:
            if announced < taken:
                self._announce(probe, readings[announced:taken])
        return readings

    def measure(self, count: int) -> Floats:
        return as_readings(self.backend.measure(count), count)

    def _announce(self, probe: Probe, readings: Floats) -> None:
        self.readings += len(readings)
        for listener in self.listeners:
            listener(probe, readings)
