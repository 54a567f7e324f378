"""The plain mean of each beam's readings, to show. Searches judge by `Evidence`."""

import math

import numpy as np

from drivers.support.numpy_types import Floats, Integers
from hil.policies.base import Probe


class Tally:
    def __init__(self, beams: int) -> None:
        self.reads: Integers = np.zeros(beams, dtype=np.int64)
        self.detections: Integers = np.zeros(beams, dtype=np.int64)
        self._sums_db = np.zeros(beams)

    def add(self, probe: Probe, readings: Floats) -> None:
        if probe.weights is None:  # a wide beam says nothing exact about any one beam
            detected = [level for level in readings.tolist() if not math.isnan(level)]
            self.reads[probe.beam] += len(readings)
            self.detections[probe.beam] += len(detected)
            self._sums_db[probe.beam] += sum(detected)

    @property
    def rss_db(self) -> Floats:
        """NaN where nothing has been detected, and inf where a reading was over range."""
        means_db: Floats = self._sums_db / np.where(self.detections, self.detections, np.nan)
        return means_db

    @property
    def leader(self) -> int:
        return int(np.where(self.detections, self.rss_db, -np.inf).argmax())
