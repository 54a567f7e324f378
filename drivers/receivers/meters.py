"""Open any meter, and keep its readings from showing the beam before."""

import math
import time
from collections import Counter

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.errors import UsageError
from drivers.links.endpoint import Endpoint
from drivers.links.wire_log import WireLog
from drivers.receivers.line_meter import LineMeter
from drivers.receivers.meter import Meter, MeterSettings
from drivers.receivers.scpi import ScpiMeter
from drivers.receivers.sdr_meters import PlutoMeter, ZmqMeter
from drivers.support.numpy_types import Floats

LEAST_REPEATS, STALE_FROM_SHARE = 3, 0.2  # of the steers
MOST_LEVELS_KEPT = 10_000


def open_meter(settings: MeterSettings, log: WireLog | None = None) -> Meter | None:
    match settings.meter:
        case "pluto":
            endpoint = Endpoint("Pluto", settings.sdr_uri, log)
            return PlutoMeter(endpoint, settings.if_hz, settings.rx_gain_db)
        case "scpi":
            return ScpiMeter(settings)
        case "lines":
            return LineMeter(settings)
        case "zmq":
            return ZmqMeter(settings)
    return None


class Settled:
    """A meter behind something that steers. It waits after each steer, and notices stale levels."""

    def __init__(self, meter: Meter | None, settings: MeterSettings) -> None:
        """With no meter it still waits, as one end of a pair must."""
        self.meter, self._settings = meter, settings
        self._last_db, self._has_steered, self._steers = math.nan, False, 0
        self._arrivals: Counter[float] = Counter()
        self._repeats: Counter[float] = Counter()

    def steered(self) -> None:
        time.sleep(self._settings.settle_s)
        if self.meter:
            self.meter.flush()
            for _ in range(self._settings.discard):
                self.meter.read_db()
        self._has_steered = True

    def measure(self, count: int) -> Floats:
        if self.meter is None:
            raise UsageError("this array has no meter", "Give it one, or pair it with a receiver")
        return np.array([self._watched(self.meter.read_db()) for _ in range(count)])

    def close(self) -> None:
        if self.meter:
            self.meter.close()

    def _watched(self, level_db: float) -> float:
        if math.isfinite(level_db) and len(self._arrivals) < MOST_LEVELS_KEPT:
            self._steers += self._has_steered
            if level_db != self._last_db:
                self._arrivals[level_db] += 1
            elif self._has_steered:
                self._repeats[level_db] += 1
        self._last_db, self._has_steered = level_db, False
        return level_db

    def take_warnings(self) -> list[str]:
        # A floor, a ceiling or a coarse step also repeats, but the level keeps coming back to it.
        stale = sum(count for db, count in self._repeats.items() if self._arrivals[db] <= 1)
        warnings = self.meter.take_warnings() if self.meter else []
        if stale >= max(LEAST_REPEATS, STALE_FROM_SHARE * self._steers):
            text = (
                f"After {stale} of {self._steers} changes of beam the meter gave its last level "
                "again, so its readings are probably stale and the answer wrong. Give --settle: "
                "`ub3 doctor` says how long. An analyser on max hold also does this."
            )
            warnings.append(Diagnostic(text, Code.SLOW_METER))
        self._steers, self._arrivals, self._repeats = 0, Counter(), Counter()
        return warnings
