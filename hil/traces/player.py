"""A trace as a backend."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivers.backend import Backend, ElementArray
from drivers.errors import FileError, UsageError
from drivers.support.numpy_types import Complexes, Floats
from hil.traces.trace import Trace

SEED_STREAM = 2


class TracePlayer(Backend):
    """Each sweep is a channel of its own, whose beams always read as they were captured.

    If `static`, the sweeps are repeats of one channel, and each reading is drawn from them.
    """

    def __init__(self, trace: Trace, static: bool = False, seed: int = 0) -> None:
        if not trace.detected_anything:
            raise FileError("nothing was detected anywhere in this trace")
        self.trace = trace
        self.codebook = trace.codebook
        self.static = static
        self.sweeps = None if static else trace.sweeps
        self._sweep = self._beam = 0
        if static or trace.shadowing_db or trace.channels:
            self._rng = np.random.default_rng([seed, SEED_STREAM])

    def play(self, sweep: int) -> None:
        self._sweep = sweep

    def steer(self, beam: int) -> None:
        self.check_open()
        self._beam = self.codebook.check_beam(beam)

    def measure(self, count: int) -> Floats:
        self.check_open()
        levels_db = self._levels_db(count)
        if self.trace.shadowing_db or self.trace.channels:
            levels_db = levels_db + self._rng.normal(0, self.trace.shadowing_db, count)
        return levels_db

    def _levels_db(self, count: int) -> Floats:
        if self.static:
            return self._rng.choice(self.trace.rss_db[:, self._beam], count)
        return np.full(count, self.trace.rss_db[self._sweep, self._beam])

    def true_rss_db(self) -> Floats:
        return self.trace.mean_db if self.static else self.trace.rss_db[self._sweep]

    def describe(self) -> dict[str, Any]:
        named = {"trace": self.trace.name, "trace_sha256": self.trace.sha256}
        return {"name": "replay", "static": self.static, **named, **self.trace.read_as}

    def take_warnings(self) -> list[str]:
        return list(self.trace.warnings)


class ChannelPlayer(TracePlayer, ElementArray):
    """A trace of channels also has wide beams, and noise that is new in each reading."""

    def __init__(self, trace: Trace, static: bool = False, seed: int = 0) -> None:
        if static or trace.channels is None:
            raise UsageError("each channel is a link of its own, so --static does not apply")
        super().__init__(trace, False, seed)
        self._channels, self.elements = trace.channels, trace.channels.waves.shape[-1]
        self.phase_bits = self._channels.phase_bits
        self._weights: Complexes | None = None
        if self._channels.noise_power:
            self.noise_floor_db = 10 * math.log10(self._channels.noise_power)

    def steer(self, beam: int) -> None:
        super().steer(beam)
        self._weights = None

    def set_weights(self, weights: ArrayLike) -> None:
        self.check_open()
        self._weights = self.check_weights(weights)

    def true_level_db(self, weights: Complexes) -> float:
        now = slice(self._sweep, self._sweep + 1)
        return float(self._channels.levels_db(weights[None], now)[0, 0])

    def _levels_db(self, count: int) -> Floats:
        levels_db, channels = super()._levels_db(count), self._channels
        if self._weights is not None:
            levels_db[:] = self.true_level_db(self._weights)
        if channels.noise_power:
            noise = self._rng.normal(0, np.sqrt(channels.noise_power / 2), 2 * count).view(complex)
            levels_db = 20 * np.log10(np.abs(np.nan_to_num(10 ** (levels_db / 20)) + noise))
        return levels_db


def player_of(trace: Trace, static: bool = False, seed: int = 0) -> TracePlayer:
    return (ChannelPlayer if trace.channels else TracePlayer)(trace, static, seed)
