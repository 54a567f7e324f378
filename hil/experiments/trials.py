"""A batch of Monte Carlo trials, and the totals that stand for any number of them."""

import math
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.analysis.scoring import TIED_WITHIN_DB, loss_of_answer_db
from hil.policies.base import GOOD_ENOUGH_DB
from hil.policies.chosen import ChosenPolicy
from hil.search.controller import Controller
from hil.search.steps import Steps
from hil.traces.player import player_of
from hil.traces.trace import Trace
from sim_backend.channel import Link
from sim_backend.simulator import Simulator

Z_95 = 1.959964
POLICY_SEED_STREAM = 3


@dataclass(frozen=True)
class SimulatedLinks:
    codebook: Codebook
    link: Link
    warnings: tuple[str, ...] = ()

    def backend(self, trial: int, seed: int) -> Backend:
        """The channel depends on the seed and the trial alone, so every policy meets the same."""
        return Simulator(self.codebook, self.link, (seed << 32) + trial)

    @property
    def coordinates(self) -> dict[str, Any]:
        """What a row of results says of them."""
        names = ["distance_m", "path_loss_exponent"] if self.link.snr_db is None else ["snr_db"]
        return {name: getattr(self.link, name) for name in names}

    def for_trials(self, trials: range) -> "SimulatedLinks":
        return self


@dataclass(frozen=True)
class TraceLinks:
    trace: Trace
    """With something detected in every sweep."""
    static: bool
    trials: int
    """Spread evenly over the sweeps."""
    name: str | None = None
    """Its label, if it is one of several traces."""
    snr_db: float | None = None
    """If it is a file of channels at one of several SNRs."""
    sha256: str | None = None
    """Of the trace as it was read."""
    first_sweep: int = 0
    sweeps: int = 0
    """Of the whole trace, if `trace` is only the part from `first_sweep` on."""

    @property
    def codebook(self) -> Codebook:
        return self.trace.codebook

    @property
    def coordinates(self) -> dict[str, Any]:
        name = self.name or self.trace.name
        return {"snr_db": self.snr_db, "trace": name, "trace_sha256": self.sha256}

    def backend(self, trial: int, seed: int) -> Backend:
        player = player_of(self.trace, self.static, (seed << 32) + trial)
        player.play(self._sweep(trial) - self.first_sweep)
        return player

    def for_trials(self, trials: range) -> "TraceLinks":
        """Only the sweeps that these trials read, so that little is sent to a worker."""
        if self.static:
            return self
        first, last = self._sweep(trials[0]), self._sweep(trials[-1])
        part = self.trace.part(slice(first, last + 1))
        return replace(self, trace=part, first_sweep=first, sweeps=self.trace.sweeps)

    def _sweep(self, trial: int) -> int:
        return trial * (self.sweeps or self.trace.sweeps) // self.trials


@dataclass(frozen=True)
class Case:
    channels: SimulatedLinks | TraceLinks
    policy: ChosenPolicy
    budget: int
    period: int
    trials: int

    @property
    def is_series(self) -> bool:
        """Whether each trial starts from the one before, so that they must run in order."""
        return isinstance(self.channels, TraceLinks) and self.policy.entry.with_memory is not None


@dataclass(frozen=True)
class Totals:
    trials: int = 0
    errors: int = 0
    within_1db: int = 0
    loss_db: float = 0
    power_ratio: float = 0
    throughput: float = 0
    throughput_squared: float = 0
    readings: int = 0
    steers: int = 0

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


Batch = tuple[Totals, Floats]
"""With each trial's loss in dB."""


def run_trials(case: Case, trials: range, seed: int) -> Batch:
    rng, rows = np.random.default_rng([seed, POLICY_SEED_STREAM, trials.start]), []
    policy = case.policy.remembering(case.channels.codebook) if case.is_series else case.policy
    for trial in trials:
        backend = case.channels.backend(trial, seed)
        rows.append(
            score(backend, Controller(backend).search(policy, case.budget, rng), case.period)
        )
    return total_of(rows), np.array([loss_db for _, _, _, loss_db, *_ in rows])


def score(backend: Backend, steps: Steps, period: int) -> tuple[float, ...]:
    """A finished search, in the order of `Totals`."""
    lost_db = loss_of_answer_db(backend, steps.answer)
    assert lost_db is not None
    ratio = 10 ** (-lost_db / 10)
    throughput = ratio * max(0, 1 - steps.readings / period)
    scores = (lost_db > TIED_WITHIN_DB, lost_db <= GOOD_ENOUGH_DB, lost_db, ratio)
    return (1, *scores, throughput, throughput**2, steps.readings, steps.steers)


def total_of(scores: list[tuple[float, ...]]) -> Totals:
    return Totals(*map(sum, zip(*scores, strict=True)))


def wilson_interval(count: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a rate. It stays honest at 0 and at 1."""
    centre = count + Z_95**2 / 2
    half = Z_95 * math.sqrt(count * (trials - count) / trials + Z_95**2 / 4)
    low, high = (centre - half) / (trials + Z_95**2), (centre + half) / (trials + Z_95**2)
    return (low if count else 0.0), (high if count < trials else 1.0)
