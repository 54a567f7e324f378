"""The search by wide beams: read, update both paths' posteriors, and answer."""

import math
from collections.abc import Generator

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.levels import BEYOND_RANGE_DB
from drivers.support.numpy_types import Floats, Singles
from hil.policies.base import GOOD_ENOUGH_DB, Answer, Probe
from hil.policies.belief.answer import BAD_LOSS_DB, is_worth_a_warning, normal_cdf, unsure
from hil.policies.belief.diagnosis import LAGS, NAMED_FROM
from hil.policies.belief.direction import direction_of
from hil.policies.belief.forecast import resampled
from hil.policies.belief.meter import IDEAL, USUAL_METERS, MeterResponse
from hil.policies.belief.noise_models import RICE_VARIANCE_DB2
from hil.policies.observations import WIDEST_DB
from hil.policies.wide.aperture import Aperture
from hil.policies.wide.choice import DRAWS, TIE_BREAK, Posterior, next_probe
from hil.policies.wide.paths import (
    IS_ROUGH,
    IS_STRONGER,
    OTHER_LEVELS_DB,
    SCATTERS,
    Leakage,
    MainPath,
    second_path_posterior,
)

LAG_TESTED_FOR = 16  # cap: readings
LAG_LOG_ODDS = math.log(USUAL_METERS[MeterResponse(lag=1)] / USUAL_METERS[IDEAL])


class WideSearch:
    def __init__(self, aperture: Aperture, rng: np.random.Generator) -> None:
        self._aperture, self._rng, self.spent = aperture, rng, 0
        self._patterns: list[Singles] = []
        self._levels_db: list[float] = []
        self._main, self._lagging = MainPath(aperture), MainPath(aperture)
        self._reference_db, self._beams_read = math.nan, set[int]()
        self.diagnostics: tuple[Diagnostic, ...] = ()

    def run(self, budget: int, confidence: float | None) -> Generator[Probe, Floats, Answer | None]:
        """None if wide beams are of no use here. The rest of the budget is then for narrow ones."""
        aperture = self._aperture
        steps, widths = np.zeros(2), np.where(aperture.elements > 1, aperture.elements / 2, 0)
        while True:
            yield from self._read(steps, widths, budget)
            if not self._levels_db:
                return None
            posterior = self._posterior()
            if self._lags() and self.spent < budget:
                return None
            is_read = aperture.beam_of(posterior.beam) in self._beams_read
            is_sure = confidence is not None and posterior.confidence >= confidence
            if self.spent == budget or (is_sure and is_read):
                return self._answer(posterior)
            if (is_sure or self.spent == budget - 1) and not is_read:
                steps, widths = aperture.steps_of(posterior.beam), np.zeros(2)
            else:
                steps, widths = next_probe(aperture, self._main, posterior, self._rng)

    def _read(self, steps: Floats, widths: Floats, budget: int) -> Generator[Probe, Floats, None]:
        aperture, weights = self._aperture, self._aperture.weights(steps, widths)
        beam = aperture.beam_of(aperture.nearest_beams(steps))
        for _ in range(2):  # "nothing detected" may be a lost reading, so it must come twice
            if self.spent == budget:
                return
            (level_db,) = (yield Probe(beam, weights=weights if widths.any() else None)).tolist()
            self.spent += 1
            if not math.isnan(level_db):
                break
        if not widths.any():
            self._beams_read.add(beam)
        if not self._levels_db:
            if not math.isfinite(level_db):
                return
            self._reference_db = level_db
        if math.isfinite(level_db):  # rounded, so that no offset can change a choice
            level_db = min(max(round(level_db - self._reference_db, 6), -WIDEST_DB), WIDEST_DB)
        elif level_db > 0:
            level_db = max(self._levels_db) + BEYOND_RANGE_DB
        else:
            level_db = min(self._levels_db) - BEYOND_RANGE_DB
        if self._patterns and self.spent <= LAG_TESTED_FOR:
            self._lagging.add(self._patterns[-1], level_db)
        self._patterns.append(aperture.pattern(weights))
        self._levels_db.append(level_db)
        self._main.add(self._patterns[-1], level_db)

    def _posterior(self, may_refit: bool = True) -> Posterior:
        aperture, (probabilities, self._evidence) = self._aperture, self._main.posterior()
        directions, models = resampled(probabilities, 10 * DRAWS, self._rng.random())
        beams = np.unique(aperture.best_beams(directions), axis=1)
        losses_db = aperture.losses_db(directions, beams)  # (H, B)
        # Scatter moves each beam's true level too.
        spread_db = np.sqrt(RICE_VARIANCE_DB2 * SCATTERS[models, None])
        within = [
            normal_cdf((margin - losses_db) / spread_db).mean(axis=0)
            for margin in (GOOD_ENOUGH_DB, BAD_LOSS_DB)
        ]
        safest = int(
            (within[0] - TIE_BREAK * np.minimum(losses_db, BAD_LOSS_DB).mean(axis=0)).argmax()
        )
        chances = float(within[0][safest]), float(within[1][safest])
        doubt = float(np.mean(losses_db[:, safest] > GOOD_ENOUGH_DB))
        none = directions[:0], np.zeros((0, len(IS_STRONGER)))
        posterior = Posterior(probabilities, beams[:, safest], chances, doubt, *none)
        if chances[1] < 0.5:
            return posterior
        direction, model = posterior.likeliest
        peak_db, _ = self._main.peak_db(np.array(direction), np.array(model))
        levels_db = np.array(self._levels_db) - float(peak_db)
        others, found = second_path_posterior(aperture, self._patterns, levels_db, direction, model)
        posterior = posterior._replace(others=others, other_probabilities=found)
        if may_refit and (other := self._other_path(posterior)):
            self._main = MainPath(aperture, other)
            for pattern, level_db in zip(self._patterns, self._levels_db, strict=True):
                self._main.add(pattern, level_db)
            return self._posterior(may_refit=False)
        return posterior

    def _other_path(self, posterior: Posterior) -> Leakage | None:
        """The weaker of two paths that have both been found, if that is news."""
        found = posterior.other_probabilities
        if not found.size:
            return None
        place, level = np.unravel_index(found.argmax(), found.shape)
        direction, power = int(posterior.others[place]), float(10 ** (OTHER_LEVELS_DB[level] / 10))
        apart = self._aperture.widths_from(direction)
        if found[apart[posterior.others] < 1].sum() < NAMED_FROM:
            return None
        if power > 1:
            return Leakage(posterior.likeliest[0], 1 / power)
        known = self._main.other
        is_known = known and known.power == power and apart[known.direction] < 1
        return None if is_known else Leakage(direction, power)

    def _lags(self) -> bool:
        """Whether each reading is better explained by the probe before its own."""
        if not 2 < self.spent <= LAG_TESTED_FOR:
            return False
        log_odds = self._lagging.posterior()[1] + LAG_LOG_ODDS - self._evidence
        self.diagnostics = (Diagnostic(LAGS, Code.SLOW_METER),) * (log_odds > -LAG_LOG_ODDS)
        return bool(self.diagnostics)

    def _answer(self, posterior: Posterior) -> Answer:
        codebook, beam = self._aperture.codebook, self._aperture.beam_of(posterior.beam)
        confidence, diagnostics = posterior.confidence, list(self.diagnostics)
        bad_loss = 1 - posterior.chances[1] * (1 - posterior.risk_elsewhere)
        is_rough = posterior.probabilities[:, IS_ROUGH].sum() >= NAMED_FROM
        if is_rough or is_worth_a_warning(1 - confidence, bad_loss):
            advice = ". Try a larger budget, and check that the array is calibrated."
            diagnostics.append(unsure(confidence, advice))
        direction = None
        if not codebook.axes:
            direction = direction_of(posterior.probabilities.sum(axis=1), 1.0, codebook, beam)
        return Answer(beam, direction, confidence, tuple(diagnostics))
