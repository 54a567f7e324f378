"""Spend a track's data slots, and keep its totals. Memory stays flat: history goes to the file."""

import math
import time

import numpy as np

from drivers.abilities import KnowsItsSource
from drivers.support.numpy_types import Floats
from hil.analysis.scoring import loss_db, shannon_bits
from hil.policies.base import Probe, mean_db
from hil.runs.recorder import Recorder
from hil.search.controller import Controller
from hil.traces.trace import best_beam

OUTAGE_DROP_DB = 10.0
LEVEL_SLOTS = 10  # with no truth, a level is judged over about this many


class LinkStatistics:
    def __init__(
        self,
        controller: Controller,
        recorder: Recorder,
        outage_level_db: float | None,
        duration_s: float | None,
    ) -> None:
        self.controller, self.recorder = controller, recorder
        self._ends_at_s = time.monotonic() + (duration_s or math.inf)
        self.beam: int | None = None
        self.data_slots = self.outage_slots = self.switches = 0
        self.blocked_slots = 0
        """Those of outage in which no beam would have done."""
        self.useful_slots = 0.0
        self.bits_per_hz = np.zeros(2)
        """Σ log₂(1 + SNR) over the data slots, of the beam in use and of the best, or NaN."""
        self._noise_floor_db = getattr(controller.backend, "noise_floor_db", math.nan)
        self.answered_by: set[str] = set()
        self._outage_level_db = outage_level_db
        self._strongest_db = self._recent_db = -math.inf
        self._marked: dict[str, float | None] = {}

    def slots_until(self, end: int) -> int:
        """None are left once the time is up, if any has carried data."""
        is_over = self.beam is not None and time.monotonic() >= self._ends_at_s
        return 0 if is_over else end - self.controller.readings

    def use(self, probe: Probe) -> Floats:
        self.switches += self.beam not in (None, probe.beam)
        self.beam, slots = probe.beam, probe.count
        truth = self.controller.backend.true_rss_db()
        self._mark_link(truth)
        with self.recorder.data_slots():
            readings = self.controller.read(probe._replace(in_play=(probe.beam,)))
        level_db, best_db = mean_db(readings), math.inf
        if truth is not None and not math.isnan(truth[probe.beam]):
            level_db, lost_db = float(truth[probe.beam]), loss_db(truth, probe.beam)
            self.useful_slots += slots * 10 ** (-lost_db / 10)
            self._strongest_db = max(self._strongest_db, best_db := level_db + lost_db)
            snrs_db = np.array([level_db, best_db]) - self._noise_floor_db
            self.bits_per_hz += slots * shannon_bits(snrs_db)
        elif math.isfinite(level_db):  # one lucky slot must not raise the threshold for good
            kept = max(1 - slots / LEVEL_SLOTS, 0) if self._recent_db > -math.inf else 0
            self._recent_db = level_db + (kept and kept * (self._recent_db - level_db))
            self._strongest_db = max(self._strongest_db, self._recent_db)
        self.data_slots += slots
        self.outage_slots += slots * (level_db < self._threshold_db or level_db == -math.inf)
        self.blocked_slots += slots * (best_db < self._threshold_db)
        return readings

    def mark_aligned(self, period: int, beam: int) -> None:
        truth = self.controller.backend.true_rss_db()
        best = None if truth is None else best_beam(truth)
        self.recorder.mark("aligned", {"period": period, "beam": beam, "best_beam": best})

    @property
    def _threshold_db(self) -> float:
        given_db = self._outage_level_db
        return self._strongest_db - OUTAGE_DROP_DB if given_db is None else given_db

    def _mark_link(self, truth: Floats | None) -> None:
        """For the report, whenever any of it has changed enough to see."""
        backend, threshold_db = self.controller.backend, self._threshold_db
        if self.recorder.path is None:
            return
        link: dict[str, float | None] = {
            "best_beam": None if truth is None else best_beam(truth),
            "source_deg": None,
            "outage_level_db": round(threshold_db, 1) if math.isfinite(threshold_db) else None,
        }
        if isinstance(backend, KnowsItsSource):
            link["source_deg"] = round(2 * backend.true_angle_deg(), 0) / 2
        if link != self._marked:
            self._marked = link
            self.recorder.mark("link", link)
