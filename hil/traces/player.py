"""A trace as a backend."""

from typing import Any

import numpy as np

from drivers.backend import Backend
from drivers.errors import FileError
from drivers.support.numpy_types import Floats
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
        if static:
            self._rng = np.random.default_rng([seed, SEED_STREAM])

    def play(self, sweep: int) -> None:
        self._sweep = sweep

    def steer(self, beam: int) -> None:
        self.check_open()
        self._beam = self.codebook.check_beam(beam)

    def measure(self, count: int) -> Floats:
        self.check_open()
        if self.static:
            return self._rng.choice(self.trace.rss_db[:, self._beam], count)
        return np.full(count, self.trace.rss_db[self._sweep, self._beam])

    def true_rss_db(self) -> Floats:
        return self.trace.mean_db if self.static else self.trace.rss_db[self._sweep]

    def describe(self) -> dict[str, Any]:
        return {"name": "replay", "static": self.static, **self.trace.read_as}

    def take_warnings(self) -> list[str]:
        return list(self.trace.warnings)
