"""What the model cannot foresee: a second source, hiding between the beams read so far."""

import math

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Integers
from hil.policies.guided.belief import Forecast
from hil.policies.guided.families import FAMILIES
from hil.policies.guided.patterns import Singles

# A peak shows in the beams around it, so each reading caps the peaks that can hide nearby. At d
# beam widths a main lobe is 16 d² dB down, and side lobes about 10 + 4 d.
MAIN_LOBE_DB, SIDE_LOBE_DB, SIDE_LOBE_SLOPE_DB = 16.0, 10.0, 4.0
# A hidden peak is even odds when its cap is this far over the leader. Real lobes blur the line.
EVEN_ODDS_DB, BLUR_DB = 6.0, 3.0

# The worth of a reading, in dB of expected gain like the model's own values:
UNDER_A_HIGH_CAP = 3.0
# A source exactly on a DFT beam shows in no other, and escapes every cap. Oversampling ends that.
ANYWHERE = 3.0
PER_WIDTH_OF_GAP = 0.0005  # fills the widest gap when nothing else promises anything
GAP_POWER = 0.3  # a beam close to one already read is worth less, but a peak may still be there

# The more scatter a family has, the likelier a second source: e times for every 6 dB.
SUSPICION = [math.exp(family.scatter_db / 6) for family in FAMILIES]
LEAST_SUSPICION = 0.03


class Coverage:
    def __init__(self, codebook: Codebook) -> None:
        self._circle = float(codebook.weights.shape[1])
        self._positions = (codebook.phase_steps_deg % 360 / 360 * self._circle).astype(np.float32)
        self.gaps = np.full(codebook.beams, self._circle, dtype=np.float32)
        """From each beam to the nearest one read, in beam widths."""
        self._anywhere = ANYWHERE / max(codebook.oversampling, 1) ** 3
        self._caps_db = np.full(codebook.beams, np.inf, dtype=np.float32)

    def enter(self, beams: int | Integers, levels_db: Singles) -> None:
        """Take in the first readings of one beam, or of several. `levels_db` has every beam's."""
        apart = np.abs(self._positions - self._positions[beams, None])
        apart = np.minimum(apart, self._circle - apart)
        drop_db = np.minimum(MAIN_LOBE_DB * apart**2, SIDE_LOBE_DB + SIDE_LOBE_SLOPE_DB * apart)
        caps_db = levels_db[beams, None] + drop_db
        if apart.ndim > 1:
            caps_db, apart = caps_db.min(axis=0), apart.min(axis=0)
        np.minimum(self._caps_db, caps_db, out=self._caps_db)
        np.minimum(self.gaps, apart, out=self.gaps)

    def promise(self, forecast: Forecast, leader_db: float) -> Singles:
        """What reading each beam may gain. It is nothing for a beam already read."""
        hypotheses = forecast.hypotheses.ravel().tolist()
        suspicion = sum(SUSPICION[h % len(FAMILIES)] for h in hypotheses) / len(hypotheses)
        # A logistic curve from 0 to 2, written so that it cannot overflow.
        odds = 1 + np.tanh((self._caps_db - (leader_db + EVEN_ODDS_DB)) / (2 * BLUR_DB))
        worth = (
            UNDER_A_HIGH_CAP / 2 * (suspicion + LEAST_SUSPICION) * odds + self._anywhere * suspicion
        )
        promise: Singles = (
            np.minimum(self.gaps, 1) ** GAP_POWER * worth + PER_WIDTH_OF_GAP * self.gaps
        )
        return promise
