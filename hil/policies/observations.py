"""The readings so far, pooled beam by beam so that no outlier decides."""

import math
from collections import defaultdict
from collections.abc import Generator
from statistics import median_low

import numpy as np

from drivers.levels import BEYOND_RANGE_DB
from drivers.support.numpy_types import Complexes, Floats, Integers
from hil.policies.base import Probe

SURPRISE_DB = 4.0  # tuned
"""One reading this far from the others needs another to bear it out."""
OUTLIER_BEYOND_DEVIATIONS = 5.0  # derived: median ones, so about 3.4 standard deviations
JUDGED_AMONG = 31  # cap: a beam's later readings are judged by its first ones
DECIMALS = 9  # cap: sums round differently at different offsets; this keeps equal levels equal
MOST_SLOTS_OF_A_PROBE = 256  # cap: a longer block would tell the belief no more
WIDEST_DB = 1000.0  # cap: keeps readings that are not dB at all from overflowing


def outlier_beyond_db(levels_db: list[float]) -> tuple[float, float]:
    """The median, and how far from it a reading is an outlier: Hampel's rule, within limits."""
    middle_db = median_low(levels_db)
    deviation_db = median_low([abs(level_db - middle_db) for level_db in levels_db])
    return middle_db, min(
        max(SURPRISE_DB, OUTLIER_BEYOND_DEVIATIONS * deviation_db), 3 * SURPRISE_DB
    )


class Observations:
    def __init__(self, beams: int, keeps_slots: bool = True) -> None:
        self.reads: Integers = np.zeros(beams, dtype=np.int64)
        self.counts: Floats = np.zeros(beams)
        """The readings that each beam's level rests on: not the missing, and no outliers."""
        self.detected_db: dict[int, list[float]] = defaultdict(list)
        """Each beam's first detected readings."""
        self.order: list[int] = []
        """The beams, as they were first read."""
        self.spent = 0
        self.wide_db: dict[int, list[float]] = defaultdict(list)
        """What other weights read, by their hash. They say nothing exact about any one beam."""
        self.reference_db = math.nan
        """The first real reading. Levels are against it, so no offset can matter."""
        self.levels_db: Floats = np.full(beams, -np.inf)
        """-inf is unread or undetected, and inf is over range."""
        self.slot_places: list[int] = []
        """Where each slot's beam stands in `order`. With its level, this shows a meter's faults."""
        self.slot_levels_db: list[float] = []
        self._keeps_slots, self._place_of = keeps_slots, dict[int, int]()
        self._totals: dict[int, tuple[int, float, float]] = {}
        """Of all a beam's detections, outliers too: their count, their dB and their power."""
        self._later: dict[int, Floats] = {}
        self._squares: dict[int, tuple[float, float]] = {}

    def read(self, probe: Probe) -> Generator[Probe, Floats, Floats]:
        """Within a policy: ask for the probe's readings, and add them."""
        self.add(probe, readings := (yield probe))
        return readings

    def add(self, probe: Probe, readings: Floats) -> None:
        self.spent += len(readings)
        if probe.weights is not None:
            self.wide_db[hash(probe.weights.tobytes())] += readings[np.isfinite(readings)].tolist()
            return
        beam = probe.beam
        if not self.reads[beam]:
            self._place_of[beam] = len(self.order)
            self.order.append(beam)
        self.reads[beam] += len(readings)
        if math.isnan(self.reference_db):
            self.reference_db = next(filter(math.isfinite, readings.tolist()), math.nan)
        relative_db = [self._relative(value) for value in readings.tolist()]
        if self._keeps_slots:
            self.slot_levels_db += (kept_db := relative_db[:MOST_SLOTS_OF_A_PROBE])
            self.slot_places += [self._place_of[beam]] * len(kept_db)
        if values := [value for value in relative_db if not math.isnan(value)]:
            count, total_db, power = self._totals.get(beam, (0, 0.0, 0.0))
            power += sum(10 ** (value / 10) for value in values)
            self._totals[beam] = count + len(values), total_db + sum(values), power
            room = JUDGED_AMONG - len(self.detected_db[beam])
            self.detected_db[beam] += values[:room]
            self._pool(beam, values[room:])

    def _relative(self, reading_db: float) -> float:
        if not reading_db < math.inf:
            return reading_db
        return min(max(round(reading_db - self.reference_db, DECIMALS), -WIDEST_DB), WIDEST_DB)

    def _pool(self, beam: int, later: list[float]) -> None:
        """The mean of those near the median. Of two that disagree, the lower stands for now."""
        detected_db = self.detected_db[beam]
        middle = median_low(detected_db)
        if len(detected_db) == 1 or middle == math.inf:
            self.levels_db[beam], self.counts[beam] = middle, detected_db.count(middle)
            return
        _, limit = outlier_beyond_db(detected_db)

        def sums(values: list[float]) -> Floats:
            valid = [value - middle for value in values if abs(value - middle) <= limit]
            return np.array([len(valid), sum(valid), sum(offset**2 for offset in valid)])

        if later:
            self._later[beam] = self._later.get(beam, 0) + sums(later)
        count, total, squares = (sums(detected_db) + self._later.get(beam, 0)).tolist()
        self.levels_db[beam], self.counts[beam] = middle + total / count, count
        # A doubted reading still shows scatter, if only as much as a valid one can.
        doubted = sum(abs(value - middle) > limit for value in detected_db)
        self._squares[beam] = (
            squares - total**2 / count + doubted * limit**2 / 2,
            count - 1 + doubted,
        )

    def mean_db(self, beam: int, average: str = "db") -> float:
        """The plain mean of a beam's readings, in the meter's unit. NaN is nothing detected."""
        if beam not in self._totals:
            return math.nan
        count, total_db, power = self._totals[beam]
        mean_db = 10 * math.log10(power / count) if average == "linear" else total_db / count
        return mean_db if mean_db == math.inf else mean_db + self.reference_db

    def level_db(self, beam: int) -> float:
        """As `mean_db`, less any outliers. Readings count as such only if they are a minority."""
        if beam not in self._totals:
            return math.nan
        count, total_db, _ = self._totals[beam]
        pooled_db = float(self.levels_db[beam])
        is_plain_outlier = count == 2 and abs(pooled_db - total_db / count) > SURPRISE_DB
        if 2 * self.counts[beam] <= count and not is_plain_outlier:
            return self.mean_db(beam)
        return pooled_db if pooled_db == math.inf else pooled_db + self.reference_db

    @property
    def rss_db(self) -> Floats:
        """`level_db` of every beam."""
        levels_db = np.full(len(self.reads), np.nan)
        levels_db[self.order] = [self.level_db(beam) for beam in self.order]
        return levels_db

    def level_of_weights_db(self, weights: Complexes) -> float:
        readings_db = self.wide_db.get(hash(weights.tobytes()))
        return median_low(readings_db) if readings_db else math.nan

    @property
    def is_in_order(self) -> bool:
        """Whether these are passes over rising beams, a reading at a time, as in a sweep."""
        beams, slots = len(self.order), len(self.slot_places)
        is_rising = beams > 3 and self.order == sorted(self.order)
        return is_rising and self.slot_places == [slot % beams for slot in range(slots)]

    @property
    def repeats(self) -> float:
        """Readings beyond each beam's first: the degrees of freedom of `noise_db`."""
        return sum(repeats for _, repeats in self._squares.values())

    @property
    def noise_db(self) -> float:
        """The standard deviation of one reading, or 0 before any beam has been read twice."""
        squares = sum(squares for squares, _ in self._squares.values())
        return math.sqrt(max(squares, 0) / (self.repeats or 1))

    @property
    def leader(self) -> int:
        return int(self.levels_db.argmax())

    def finite_db(self) -> Floats:
        """The levels of `order`, with stand-ins for nothing detected and for over range."""
        levels_db = self.levels_db[self.order]
        if math.isfinite(sum(levels_db.tolist())):
            return levels_db
        real_db = levels_db[np.isfinite(levels_db)].tolist() or [0.0]
        return levels_db.clip(min(real_db) - BEYOND_RANGE_DB, max(real_db) + BEYOND_RANGE_DB)
