"""Every reading so far, pooled beam by beam."""

import math

import numpy as np

from drivers.support.numpy_types import Floats, Integers
from hil.policies.base import Probe

# Sums round differently at different offsets; this many decimals keep equal levels equal.
DECIMALS = 9


class Tally:
    def __init__(self, beams: int) -> None:
        self.reads: Integers = np.zeros(beams, dtype=np.int64)
        self.detections: Integers = np.zeros(beams, dtype=np.int64)
        self.reference_db = math.nan
        """The first real reading. `relative_db` is against it, so no offset can matter."""
        self._means = np.zeros(beams)
        self._squared_deviations = 0.0
        self._wide_db: list[float] = []
        self.repeats = 0
        """Readings beyond each beam's first: the degrees of freedom of `noise_db`."""

    def add(self, probe: Probe, readings: Floats) -> None:
        if probe.weights is not None:
            self._wide_db += readings[~np.isnan(readings)].tolist()
            return  # a wide beam says nothing exact about any one beam
        beam = probe.beam
        self.reads[beam] += len(readings)
        count, mean = int(self.detections[beam]), float(self._means[beam])
        for reading in readings.tolist():
            if math.isnan(reading):
                continue
            if math.isnan(self.reference_db):
                self.reference_db = reading
            value = round(reading - self.reference_db, DECIMALS)
            self.repeats += count > 0
            count += 1
            deviation = value - mean
            mean += deviation / count
            self._squared_deviations += deviation * (value - mean)
        self.detections[beam], self._means[beam] = count, mean

    @property
    def relative_db(self) -> Floats:
        """Each beam's mean, or -inf where nothing has been detected."""
        return np.where(self.detections > 0, self._means, -np.inf)

    def level_db(self, beam: int) -> float:
        """One entry of `relative_db`."""
        return float(self._means[beam]) if self.detections[beam] else -math.inf

    @property
    def weakest_db(self) -> float:
        return float(self._means[self.detections > 0].min())

    @property
    def rss_db(self) -> Floats:
        """Each beam's mean as it was read, or NaN."""
        return np.where(self.detections > 0, self._means + self.reference_db, np.nan)

    @property
    def wide_contrast_db(self) -> float:
        """How far the strongest wide beam stands over the weaker ones."""
        return float(np.ptp(np.quantile(self._wide_db, [0.25, 1]))) if self._wide_db else 0.0

    @property
    def leader(self) -> int:
        return int(self.relative_db.argmax())

    @property
    def noise_db(self) -> float:
        """The standard deviation of one reading, or 0 before any beam has been read twice."""
        return math.sqrt(self._squared_deviations / self.repeats) if self.repeats else 0.0
