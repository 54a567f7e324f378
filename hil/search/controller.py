"""The one loop between a policy and a backend. It alone counts the budget."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from time import monotonic
from typing import TypeAlias

import numpy as np

from drivers.abilities import HearsHalves
from drivers.backend import Backend, ElementArray
from drivers.errors import HilError, UsageError, check_count
from drivers.levels import OVERFLOW, with_range_codes
from drivers.support.numpy_types import Floats
from drivers.support.signals import uninterrupted
from hil.policies.base import Answer, BudgetTooSmall, Capture, Captured, Probe, as_answer
from hil.policies.catalogue import ChosenPolicy

Listener: TypeAlias = Callable[[Probe, Floats], None]
"""Hears each block of readings as it arrives."""

MAX_BUDGET = 100_000_000
WHOLE = (int, np.integer)
# A slow block reaches the listeners in parts, so that a power cut costs no more than this.
HOLD_READINGS_S = 0.2


class PolicyError(HilError):
    """A policy broke the rules."""


class Controller:
    def __init__(self, backend: Backend, listeners: Sequence[Listener] = ()) -> None:
        self.backend = backend
        self.listeners = list(listeners)
        self.readings = 0
        self.steers = 0
        self._beam: int | None = None

    def search(self, policy: ChosenPolicy, budget: int, rng: np.random.Generator) -> Answer:
        """Run a policy to its end, and leave the array on the beam that it chose."""
        search = policy.start(
            self.backend.codebook, budget, rng, isinstance(self.backend, ElementArray)
        )
        left, readings = budget, None
        while True:
            try:
                probe = search.send(readings)  # type: ignore[arg-type]  # None starts a generator
            except StopIteration as end:
                answer = as_answer(end.value)
                break
            probe = self._checked(probe, left, policy)
            readings = self.read(probe)
            left -= probe.count
        beam = self._own_beam(answer.beam, policy)
        self.steer(beam)
        return replace(answer, beam=beam)

    def steer(self, beam: int) -> None:
        if beam != self._beam:
            self._beam = None  # unknown, if steering fails
            self.backend.steer(beam)
            self._beam = beam
            self.steers += 1

    def read(self, probe: Probe) -> Floats:
        if probe.weights is None:
            self.steer(probe.beam)
        else:
            self._beam = None
            wide_beam_array(self.backend).set_weights(probe.weights)
            self.steers += 1
        if isinstance(probe, Capture):
            with uninterrupted(self.backend.has_deadlines):
                self._tell(probe, captured := Captured.of(two_receivers(self.backend).capture()))
            return captured
        if self.backend.reads_singly:
            return self._read_singly(probe)
        readings = self._measure(probe.count)
        self._tell(probe, readings)
        return readings

    def _read_singly(self, probe: Probe) -> Floats:
        readings = np.empty(probe.count)
        taken = told = 0
        told_at_s = monotonic()
        try:
            while taken < probe.count:
                with uninterrupted(self.backend.has_deadlines):
                    readings[taken] = self._measure(1)[0]
                    taken += 1
                    if taken == probe.count or monotonic() - told_at_s > HOLD_READINGS_S:
                        part, told, told_at_s = readings[told:taken], taken, monotonic()
                        self._tell(probe, part)
        finally:
            if told < taken:
                self._tell(probe, readings[told:taken])
        return readings

    def _measure(self, count: int) -> Floats:
        readings = np.asarray(self.backend.measure(count), dtype=float)
        if readings.shape != (count,):
            raise HilError(f"asked for {count} readings, the backend gave shape {readings.shape}")
        if not sum(map(abs, readings.tolist())) < OVERFLOW:  # on short blocks this beats NumPy
            readings = with_range_codes(readings)
        return readings

    def _tell(self, probe: Probe, readings: Floats) -> None:
        self.readings += len(readings)
        for listener in self.listeners:
            listener(probe, readings)

    def _checked(self, probe: object, left: int, policy: ChosenPolicy) -> Probe:
        if not isinstance(probe, Probe):
            raise PolicyError(f"policy {policy.name} yielded {probe!r}", "Yield a hil.Probe")
        beam, count = self._own_beam(probe.beam, policy), probe.count
        if not isinstance(count, WHOLE) or not 1 <= count <= left:
            raise PolicyError(
                f"policy {policy.name} asked for {count!r} readings with {left} left in its budget"
            )
        return probe if beam is probe.beam else probe._replace(beam=beam)

    def _own_beam(self, beam: object, policy: ChosenPolicy) -> int:
        try:
            return self.backend.codebook.check_beam(beam)
        except UsageError as error:
            raise PolicyError(f"policy {policy.name} named no valid beam: {error}") from None


def check_feasible(backend: Backend, policy: ChosenPolicy, budget: int) -> None:
    """Raise now, before anything is read or written, if this search cannot start."""
    check_count("budget", budget, 1, MAX_BUDGET)
    try:
        _check_first_probe(backend, policy, budget)
    except BudgetTooSmall as refusal:
        # A larger budget is poor advice if the backend could not run the policy even then.
        _check_first_probe(backend, policy, refusal.least)
        raise


def _check_first_probe(backend: Backend, policy: ChosenPolicy, budget: int) -> None:
    rng = np.random.default_rng(0)
    search = policy.start(backend.codebook, budget, rng, isinstance(backend, ElementArray))
    first = next(search, None)
    search.close()
    if isinstance(first, Capture):
        two_receivers(backend)
    if isinstance(first, Probe) and first.weights is not None:
        wide_beam_array(backend)


def wide_beam_array(backend: Backend) -> ElementArray:
    if not isinstance(backend, ElementArray):
        raise UsageError(
            "this policy needs wide beams, and this backend cannot set element weights",
            "A trace or a function has only its own beams: choose another policy",
        )
    return backend


def two_receivers(backend: Backend) -> HearsHalves:
    if not isinstance(backend, HearsHalves):
        raise UsageError(
            "monopulse needs a receiver for each half of the array, and this backend has one",
            "Use the policy guided",
        )
    return backend
