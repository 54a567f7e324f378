"""Open any meter, and keep its readings from showing the beam before."""

import math
import time
from collections import Counter

import numpy as np

from drivers.links.endpoint import Endpoint
from drivers.links.wire_log import WireLog
from drivers.receivers.meter import Meter, MeterSettings
from drivers.receivers.scpi import ScpiMeter
from drivers.receivers.sdr_meters import PlutoMeter, ZmqMeter
from drivers.receivers.text_meters import LineMeter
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

    def __init__(self, meter: Meter, settings: MeterSettings) -> None:
        self.meter, self._settings = meter, settings
        self._last_db, self._has_steered, self._steers = math.nan, False, 0
        self._arrivals: Counter[float] = Counter()
        self._repeats: Counter[float] = Counter()

    def steered(self) -> None:
        time.sleep(self._settings.settle_s)
        self.meter.flush()
        for _ in range(self._settings.discard):
            self.meter.read_db()
        self._has_steered = True

    def measure(self, count: int) -> Floats:
        return np.array([self._watched(self.meter.read_db()) for _ in range(count)])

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
        warnings = self.meter.take_warnings()
        if stale >= max(LEAST_REPEATS, STALE_FROM_SHARE * self._steers):
            warnings.append(
                f"After {stale} of {self._steers} changes of beam the meter gave its last level "
                "again, so its readings are probably stale and the answer wrong. Give --settle: "
                "`ub3 doctor` says how long."
            )
        self._steers, self._arrivals, self._repeats = 0, Counter(), Counter()
        return warnings
