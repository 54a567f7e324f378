"""A belief about every beam's level: known shapes where they fit, and smoothness elsewhere."""

import math

import numpy as np

from drivers.support.numpy_types import Floats
from hil.policies.evidence import Evidence
from hil.policies.guided.forecast import Forecast, Model
from hil.policies.guided.hypotheses import Hypotheses
from hil.policies.guided.smooth import Smooth
from hil.policies.layout import Layout

LEAST_SMOOTH_SHARE = 0.05  # however well a shape fits, a second source may hide between readings
TRIED_ODDS = 10.0  # that a tried shape fits, before any reading. Those of theory start even
NEGLIGIBLE_WEIGHT = 0.003
MODEL_IS_WORTH_REPEATS = 2.0  # in judging the noise
LEAST_NOISE_DB = 0.03


class Belief:
    def __init__(
        self, evidence: Evidence, layout: Layout, hypotheses: Hypotheses | None, most_beams: int
    ) -> None:
        """It follows `evidence`, which may come to hold readings of `most_beams` beams."""
        self.evidence, self.layout = evidence, layout
        self.hypotheses = hypotheses
        self.fit = 0.0
        """The probability that the link has one of the shapes, as of the last forecast."""
        self.is_tried, self.reliance = hypotheses is not None and hypotheses.shapes.tried, 0.0
        self._smooth = Smooth(layout, most_beams)
        self._own_db = np.zeros(len(evidence.reads), dtype=np.float32)
        self._latest: tuple[int, Forecast] | None = None

    def forecast(self) -> Forecast:
        if self._latest is None or self._latest[0] != self.evidence.spent:
            self._latest = self.evidence.spent, self._work_out()
        return self._latest[1]

    @property
    def expected_db(self) -> Floats:
        forecast = self.forecast()
        return np.asarray(forecast.weights @ forecast.level_db, dtype=float)

    def _work_out(self) -> Forecast:
        beams, levels_db = self.evidence.order, self.evidence.finite_db()
        self._own_db[beams] = levels_db
        smooth = self._smooth.model(beams, levels_db)
        if self.hypotheses is None:
            return self._with_own_readings(smooth)
        shaped = self.hypotheses.model(beams, levels_db)
        log_odds = (smooth.cost - shaped.cost) * self.hypotheses.temper / 2
        self.fit = 0.5 + 0.5 * math.tanh((log_odds + self.is_tried * math.log(TRIED_ODDS)) / 2)
        self.reliance = self.is_tried * self.fit
        return self._with_own_readings(shaped.mixed(smooth, max(1 - self.fit, LEAST_SMOOTH_SHARE)))

    def _with_own_readings(self, model: Model) -> Forecast:
        evidence, (rows,) = self.evidence, (model.weights > NEGLIGIBLE_WEIGHT).nonzero()
        level_db, shared, lasting, noise, weights = (part[rows] for part in model[:5])
        if repeats := evidence.repeats:  # they show how much of a departure is only noise
            seen = max(evidence.noise_db, LEAST_NOISE_DB) ** 2 / noise[:, evidence.leader, None]
            ratio = seen ** (repeats / (repeats + MODEL_IS_WORTH_REPEATS))
            lasting = lasting + noise * np.maximum(1 - ratio, 0)
            noise = noise * ratio
        counts = np.maximum(evidence.counts, evidence.reads > 0).astype(np.float32)
        # The share that the model keeps against a beam's own readings: all, if there are none.
        kept = noise / (lasting * counts + noise)
        return Forecast(
            level_db=self._own_db + kept * (level_db - self._own_db),
            variance_db2=np.asarray(kept * (lasting + kept * shared), dtype=np.float32),
            noise_db2=noise,
            weights=weights / weights.sum(),
            reliance=self.reliance,
        )
