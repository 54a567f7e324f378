"""The one loop between a search and a backend: steer, measure, and tell the listeners."""

from collections.abc import Callable, Sequence
from time import monotonic
from typing import TypeAlias

import numpy as np

from drivers.backend import Backend, shifters_of
from drivers.levels import as_readings
from drivers.support.numpy_types import Floats
from drivers.support.signals import uninterrupted
from hil.policies.base import Answer, Capture, Captured, Probe
from hil.policies.chosen import ChosenPolicy
from hil.search.preparing import two_receivers, wide_beam_array
from hil.search.steps import Steps

Listener: TypeAlias = Callable[[Probe, Floats], None]
"""Hears each block of readings as it arrives."""

# A slow block reaches the listeners in parts, so that a power cut costs no more than this.
HOLD_READINGS_S = 0.2


class Controller:
    def __init__(self, backend: Backend, listeners: Sequence[Listener] = ()) -> None:
        self.backend = backend
        self.listeners = list(listeners)
        self.readings = 0
        self._beam: int | None = None

    def search(self, policy: ChosenPolicy, budget: int, rng: np.random.Generator) -> Steps:
        """Run a policy to its end, with no judgement of its answer."""
        steps = Steps(policy, self.backend.codebook, budget, rng, shifters_of(self.backend))
        self.finish(steps)
        return steps

    def finish(self, steps: Steps) -> Answer:
        """Read whatever the search still wants, and leave the array on the beam that it chose."""
        while steps.probe is not None:
            steps.tell(self.read(steps.probe))
        self.aim(Probe(steps.answer.beam, weights=steps.answer.weights))
        return steps.answer

    def steer(self, beam: int) -> None:
        if beam != self._beam:
            self._beam = None  # unknown, if steering fails
            self.backend.steer(beam)
            self._beam = beam

    def aim(self, probe: Probe) -> None:
        if probe.weights is None:
            self.steer(probe.beam)
        else:
            self._beam = None
            wide_beam_array(self.backend).set_weights(probe.weights)

    def read(self, probe: Probe) -> Floats:
        self.aim(probe)
        if isinstance(probe, Capture):
            with uninterrupted(self.backend.has_deadlines):
                self.announce(probe, captured := Captured.of(two_receivers(self.backend).capture()))
            return captured
        if self.backend.reads_singly:
            return self._read_singly(probe)
        readings = self.measure(probe.count)
        self.announce(probe, readings)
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
                        self.announce(probe, part)
        finally:
            if announced < taken:
                self.announce(probe, readings[announced:taken])
        return readings

    def measure(self, count: int) -> Floats:
        return as_readings(self.backend.measure(count), count)

    def announce(self, probe: Probe, readings: Floats) -> None:
        self.readings += len(readings)
        for listener in self.listeners:
            listener(probe, readings)
