"""Choose the probe that best tells apart the directions that are still plausible."""

from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats, Integers
from hil.policies.base import GOOD_ENOUGH_DB
from hil.policies.belief.answer import BAD_LOSS_DB
from hil.policies.belief.forecast import resampled, told_apart
from hil.policies.wide.aperture import Aperture
from hil.policies.wide.paths import APART_WIDTHS, IS_STRONGER, OTHER_LEVELS_DB, MainPath, reading_db

DRAWS, CANDIDATES = 40, 160  # cap: hypotheses that stand for all, and probes that are tried on them
TIE_BREAK = (
    0.01  # derived: far under a loss that matters, so it decides only where none is at stake
)


class Posterior(NamedTuple):
    """What the readings so far say."""

    probabilities: Floats  # (D, V): of the main path
    beam: Integers  # (2,): the safest
    chances: tuple[float, float]
    """That it is within 1 dB, and within 3 dB, of the main path's best beam."""
    doubt: float
    """That the direction is so far off as to lose 1 dB. Unlike scatter, reading can lessen this."""
    others: Integers  # (S,)
    other_probabilities: Floats  # (S, L)

    @property
    def likeliest(self) -> tuple[int, int]:
        direction = int(self.probabilities.sum(axis=1).argmax())
        return direction, int(self.probabilities[direction].argmax())

    @property
    def risk_elsewhere(self) -> float:
        return float(self.other_probabilities[:, IS_STRONGER].sum())

    @property
    def confidence(self) -> float:
        return self.chances[0] * (1 - self.risk_elsewhere)


def next_probe(
    aperture: Aperture, main: MainPath, posterior: Posterior, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Its phase steps and its widths: (2,) each."""
    known = main.other
    if BAD_LOSS_DB * posterior.risk_elsewhere > GOOD_ENOUGH_DB * posterior.doubt:
        # Each stronger path that may hide is set against there being none, which comes first.
        places, levels = resampled(posterior.other_probabilities * IS_STRONGER, DRAWS, rng.random())
        aims, powers = posterior.others[places], 10 ** (OTHER_LEVELS_DB[levels] / 10)
        directions, models = (np.full(DRAWS, each) for each in posterior.likeliest)
        steps, widths = _candidates(aperture, aims, rng)
        leaks = aperture.gains(steps, widths, aims) * powers[:, None].astype(np.float32)
        leaks[0], stakes = 0, np.outer(np.arange(DRAWS) == 0, np.ones(DRAWS))
    else:
        directions, models = resampled(posterior.probabilities, DRAWS, rng.random())
        steps, widths = _candidates(aperture, directions, rng)
        leaks = np.zeros((1, 1), np.float32)
        if known:
            leaks = aperture.gains(steps, widths, np.array([known.direction]))
            leaks *= known.power
        losses_db = aperture.losses_db(directions, aperture.best_beams(directions))
        stakes = np.minimum(losses_db, BAD_LOSS_DB) + TIE_BREAK
    gains = aperture.gains(steps, widths, directions)  # (H, C)
    mean_db, variance_db2 = reading_db(gains, leaks, models[:, None])
    peak_db, peak_db2 = main.peak_db(directions[:, None], models[:, None])
    best = int(told_apart(stakes, mean_db + peak_db, variance_db2 + peak_db2).argmax())
    return steps[:, best], widths[:, best]


def _candidates(
    aperture: Aperture, aims: Integers, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Steps and widths, (2, C) each. A quarter are the codebook's own beams."""
    elements = aperture.elements[:, None]
    widths = elements ** rng.random((2, CANDIDATES)) - 1.0
    widths[:, : CANDIDATES // 4] = 0
    offsets = (widths + APART_WIDTHS) * rng.uniform(-0.5, 0.5, widths.shape) * (elements > 1)
    steps = aperture.steps[:, rng.choice(aims, CANDIDATES)] + 2 * np.pi * offsets / elements
    narrow = steps[:, : CANDIDATES // 4]
    narrow[:] = aperture.steps_of(aperture.nearest_beams(narrow))
    return steps, widths
