"""The beams off the path in use: how strong each was, and how long ago.

Each of the K levels is a random walk, so its variance σ² grows until the beam is read again. The
chance that a beam has overtaken the path is Φ(z), where z = (level − the path's − 1 dB) / σ.
"""

import math

import numpy as np

from drivers.support.numpy_types import Booleans, Floats
from hil.policies.base import GOOD_ENOUGH_DB
from hil.policies.belief.answer import BAD_LOSS_DB, WARN_OF_ANY_LOSS_FROM, normal_cdf
from hil.policies.belief.direction_grid import likely_width
from hil.policies.belief.forecast import Forecast
from hil.policies.follow.path import PathEstimate
from hil.policies.layout import Layout

VOLATILITY = 0.08  # tuned: the walk's step in one update, as a share of the link's contrast
PEAK_DECAYS_DB = 0.25  # tuned: in each update
REACH_WIDTHS = 0.33  # tuned: how far to each side a reading tells of the level
URGENT_FROM = -0.75  # tuned: a beam with this z, a chance of 23%, is read at once
LOBE_WIDTHS = 2.0  # tuned: further from a path's beam than this, a high level is another path's
CLEAR_SHARE = 0.2  # tuned: of the contrast. A smaller rise, or a lower peak, is only noise


class OffPathLevels:
    def __init__(self, layout: Layout, forecast: Forecast, reference_db: float, beam: int) -> None:
        """From a search that has found the path on this beam."""
        self._layout, self._widths = layout, [likely_width(axis) for axis in layout.axes]
        self.levels_db: Floats = forecast.expected_db.astype(float) + reference_db
        self._variances_db2: Floats = forecast.total_variance_db2.astype(float)
        self.path_db = self.decaying_peak_db = float(self.levels_db[beam])
        self.floor_db = float(np.median(self.levels_db))
        self.levels_db[self.widths_from(beam) < 1] = self.floor_db
        self._falls_db2: Floats = np.zeros_like(self.levels_db)
        """How far the path has fallen since each beam was read, squared. Its return clears this."""
        self._checks_due = 0.0

    @property
    def lost_under_db(self) -> float:
        return self.floor_db + CLEAR_SHARE * self._contrast_db

    def is_news(self, beam: int, level_db: float, estimate: PathEstimate | None) -> bool:
        """Whether a reading beats the path, or is well over all that was expected of its beam."""
        on_path_db = estimate.expected_db[beam] if estimate else -math.inf
        expected_db = max(self.levels_db[beam], on_path_db, self.floor_db)
        has_risen = level_db > expected_db + CLEAR_SHARE * self._contrast_db
        return bool(has_risen or level_db > self.path_db)

    def advance(self, time: float, path_db: float | None) -> None:
        """`path_db` is the level of the path in use, or None if nothing was detected there."""
        self.decaying_peak_db = max(self.decaying_peak_db, self.path_db) - PEAK_DECAYS_DB * time
        self.floor_db = float(np.median(self.levels_db))
        before_db, self.path_db = self.path_db, self.floor_db if path_db is None else path_db
        fall_db = max(before_db - self.path_db - GOOD_ENOUGH_DB, 0)
        self._falls_db2 += fall_db**2
        if self.decaying_peak_db - self.path_db < CLEAR_SHARE * self._contrast_db:
            self._falls_db2[:] = 0  # the path is back, as after a blockage
        self._variances_db2 += time * self.step_db**2
        self._checks_due = min(self._checks_due + time, 1)

    def next_check(self, estimate: PathEstimate | None, is_searching: bool) -> int | None:
        """The beam likeliest to have overtaken the path: one an update, and any urgent ones."""
        scores = self._scores(estimate)
        unbeaten = self.chance_of_none_stronger(estimate) if estimate else 1
        is_due = is_searching or self._checks_due >= 1
        if not (1 - unbeaten >= WARN_OF_ANY_LOSS_FROM or is_due or scores.max() >= URGENT_FROM):
            return None
        self._checks_due = 0
        return int(scores.argmax())

    def is_urgent(self, level_db: float, age: float) -> bool:
        """The same, for one level that was read so many updates ago."""
        ahead_db = level_db - self.path_db - GOOD_ENOUGH_DB
        return age >= 1 and ahead_db > URGENT_FROM * self.step_db * math.sqrt(age)

    def note(self, beam: int, level_db: float) -> None:
        """Neither a deep null nor an outlier says much of the beams beside it."""
        level_db = min(max(level_db, self.floor_db - BAD_LOSS_DB), self.path_db)
        share = np.exp(-((self.widths_from(beam) / REACH_WIDTHS) ** 2))
        self.levels_db += share * (level_db - self.levels_db)
        self._variances_db2 *= 1 - share
        self._falls_db2 *= 1 - share

    def chance_of_none_stronger(self, estimate: PathEstimate) -> float:
        """Beams that share a lobe count as one."""
        safe = 1 - normal_cdf(self._scores(estimate).astype(np.float32))
        return float(min(safe.min(), safe.prod() ** (1 / np.prod(self._widths))))

    def in_lobe_of(self, estimate: PathEstimate | None) -> Booleans:
        if estimate is None:
            return np.zeros(len(self.levels_db), dtype=bool)
        apart = self.widths_from(estimate.answer.beam)
        is_high = estimate.expected_db > (estimate.level_db + self.floor_db) / 2
        return np.asarray((apart == 0) | (is_high & (apart < LOBE_WIDTHS)))

    def widths_from(self, beam: int) -> Floats:
        axes = zip(self._layout.axes, self._widths, strict=True)
        apart: Floats = np.linalg.norm([axis.apart(beam) / width for axis, width in axes], axis=0)
        return apart

    @property
    def _contrast_db(self) -> float:
        return max(self.decaying_peak_db - self.floor_db, GOOD_ENOUGH_DB)

    @property
    def step_db(self) -> float:
        """The walk's standard deviation over one update."""
        return VOLATILITY * self._contrast_db

    def _scores(self, estimate: PathEstimate | None) -> Floats:
        """z, which still ranks beams whose chances are too small to hold."""
        ahead_db = self.levels_db - self.path_db - GOOD_ENOUGH_DB
        # A path whose level has just fallen may have turned up anywhere.
        variances_db2 = self._variances_db2 + self._falls_db2
        scores = ahead_db / np.sqrt(variances_db2 + 1e-3)
        return np.where(self.in_lobe_of(estimate), -np.inf, scores)
