"""The truth at one angle of a campaign: a sweep, and then fresh readings where they matter.

The largest of many noisy means is too large, so picks must not be scored against it. The best
beam is first singled out, and it and the picks are then compared on readings that chose nothing.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from drivers.levels import in_range
from drivers.support.numpy_types import Complexes, Floats, Integers
from hil.analysis.scoring import loss_db
from hil.policies.base import GOOD_ENOUGH_DB, Probe, mean_db
from hil.policies.observations import Observations
from hil.search.controller import Controller

SURE_ERRORS = 2.5  # standard errors
MOST_ROUNDS = 16  # of the reference's own readings, for any one beam
NOISE_READINGS, NOISE_BEAMS = 8, 4
NEGLIGIBLE_DB = 0.05


@dataclass(frozen=True)
class Loss:
    beam: int
    loss_db: float
    error_db: float
    """Its standard error."""


class Reference:
    def __init__(self, controller: Controller, readings: int) -> None:
        """Sweep every beam. The noise is judged on the strongest: that in nulls decides nothing."""
        self._controller, self._readings = controller, readings
        beams = controller.backend.codebook.beams
        self.observations = Observations(beams, keeps_slots=False)
        self._blocks = [self._read(beam, self.observations) for beam in range(beams)]
        self.levels_db = np.array([mean_db(block) for block in self._blocks])
        """Plain means, as a trace of the run file gives them."""
        self.levels_db[self.levels_db == -np.inf] = np.nan
        self.noise_db = 0.0

    def best_beam(self) -> tuple[int, bool]:
        """Halve the contenders until one is left. Also say whether it is clearly the best."""
        self.measure_noise()
        contenders = self._contenders(np.arange(len(self.levels_db)))
        is_clear = True
        while len(contenders) > 1:
            for beam in contenders.tolist():
                self._read(beam, self.observations, 2 * self._readings)
            contenders = self._contenders(contenders)
            is_clear = is_clear and len(contenders) == 1
            contenders = contenders[: math.ceil(len(contenders) / 2)]
        return int(contenders[0]), is_clear

    def losses(self, best: int, picks: Iterable[int]) -> list[Loss]:
        """Read on, in turns, until each pick is clearly within 1 dB of the best or clearly not."""
        fresh = Observations(len(self.levels_db), keeps_slots=False)
        error_db = self._error_db(self._readings)
        found = {b: Loss(b, loss_db(self.levels_db, b), error_db) for b in sorted(set(picks))}
        # The sweep's bias is at most its margin, so only picks well beyond that are settled.
        limit_db = GOOD_ENOUGH_DB + 2 * SURE_ERRORS * error_db
        open_ = [b for b in found if b != best and found[b].loss_db < limit_db]
        for rounds in range(1, MOST_ROUNDS + 1):
            if not open_ or error_db < NEGLIGIBLE_DB:
                break
            for beam in (best, *open_):
                self._read(beam, fresh)
            levels_db = in_range(fresh.rss_db)
            for beam in open_:
                lost_db = float(np.nan_to_num(levels_db[best] - levels_db[beam], nan=limit_db))
                spread_db = self._error_db(rounds * self._readings)
                found[beam] = Loss(beam, max(lost_db, 0), spread_db)
            open_ = [
                beam for beam in open_ if rounds == 1 or is_unsettled(found[beam], SURE_ERRORS)
            ]
        return [Loss(best, 0, 0) if beam == best else loss for beam, loss in found.items()]

    def loss_of(self, weights: Complexes, best: int) -> Loss:
        """Of weights that are no beam, on fresh readings of both."""
        best_db, own_db = (
            mean_db(self._controller.read(Probe(best, self._readings, weights=each)))
            for each in (None, weights)
        )
        lost_db = np.nan_to_num(
            best_db - own_db, posinf=np.ptp(self.observations.finite_db()), neginf=0
        )
        return Loss(best, float(lost_db), self._error_db(self._readings))

    def measure_noise(self) -> None:
        strongest = np.argsort(-np.nan_to_num(self.levels_db, nan=-np.inf))[:NOISE_BEAMS]
        is_strong = self.levels_db[strongest] > self.levels_db[strongest[0]] - 3
        blocks = [self._blocks[beam] for beam in strongest[is_strong]]
        if self._readings < NOISE_READINGS:
            blocks = [self._read(int(strongest[0]), self.observations, NOISE_READINGS)]
        variances = [b[np.isfinite(b)].var(ddof=1) for b in blocks if np.isfinite(b).sum() > 1]
        self.noise_db = math.sqrt(np.mean(variances or [0]))

    def _contenders(self, among: Integers) -> Integers:
        """Those that may be the best, strongest first."""
        levels_db = np.nan_to_num(in_range(self.observations.rss_db)[among], nan=-np.inf)
        order = np.argsort(-levels_db, kind="stable")
        reads = int(self.observations.reads[among].min())
        margin_db = SURE_ERRORS * self._error_db(reads)
        is_near = levels_db[order] > levels_db[order[0]] - margin_db
        return among[order[: max(1, int(is_near.sum()) * (margin_db > NEGLIGIBLE_DB))]]

    def _error_db(self, readings: int) -> float:
        """Of the difference between two beams."""
        return self.noise_db * math.sqrt(2 / readings)

    def _read(self, beam: int, observations: Observations, count: int = 0) -> Floats:
        probe = Probe(beam, count or self._readings)
        observations.add(probe, readings := self._controller.read(probe))
        return readings


def is_unsettled(loss: Loss, errors: float) -> bool:
    return abs(loss.loss_db - GOOD_ENOUGH_DB) < errors * loss.error_db
