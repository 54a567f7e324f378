"""Tables of what every hypothesis expects of every beam.

A hypothesis is a direction and a family, numbered direction * len(FAMILIES) + family. What it
expects depends only on the beam's offset from the direction, so one table over offsets serves all
beams, and each beam's part of it is a slice.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats, Integers
from hil.policies.guided.families import FAMILIES, Family

Singles: TypeAlias = NDArray[np.float32]  # half the bytes are half the time

# Even numbers, so that a source on a DFT beam and one halfway between two are both hypotheses.
DIRECTIONS_PER_BEAM_WIDTH = 4
DIRECTIONS_PER_BEAM = 2
MAX_DIRECTIONS = 8192  # keeps the tables under 50 MB
SUBSTEPS = 5  # beams are placed to a fifth of a direction's cell
# People aim a codebook at where the source may be, so directions that no beam covers are rarer.
COVERED_WITHIN_WIDTHS = 0.6
UNCOVERED_PRIOR = 0.1


@dataclass(frozen=True, eq=False)
class Patterns:
    steps_deg: Floats
    """The phase step of each direction."""
    prior_cost: Singles
    """-2 ln(prior) of each hypothesis."""
    profiles: Singles
    """Rows of level, lasting variance and reading variance."""
    moments: Singles
    """Rows of w, w·level and w·level² − ln w, where w is one reading's precision."""
    starts: Integers
    """Beam b's entry for hypothesis h is column starts[b] + h of both tables."""
    peak_noise_db2: Singles
    """Each family's reading variance at its peak."""


@lru_cache(maxsize=4)
def patterns_for(codebook: Codebook) -> Patterns:
    elements = codebook.weights.shape[1]
    per_width = max(
        DIRECTIONS_PER_BEAM_WIDTH, DIRECTIONS_PER_BEAM * math.ceil(codebook.oversampling)
    )
    directions = min(elements * per_width, MAX_DIRECTIONS)
    steps_deg = 360 * np.arange(directions, dtype=float) / directions - 180
    fine = directions * SUBSTEPS
    offsets = np.fft.fftfreq(fine).astype(float) * elements  # round the circle, in beam widths
    by_family = np.array([_cell_profile(family, offsets, elements) for family in FAMILIES])
    # Twice round the circle, so that no slice has to wrap.
    twice = np.tile(by_family, 2).reshape(len(FAMILIES), 3, 2 * directions, SUBSTEPS)
    profiles = twice.transpose(1, 3, 2, 0).reshape(3, -1)
    level, precision = profiles[0], 1 / (profiles[1] + profiles[2])
    moments = [precision, precision * level, precision * level**2 - np.log(precision)]
    first = np.rint((-180 - codebook.phase_steps_deg) / 360 * fine).astype(np.int64) % fine
    return Patterns(
        steps_deg=steps_deg,
        prior_cost=_prior_cost(steps_deg, codebook.phase_steps_deg, 360 / elements),
        profiles=np.ascontiguousarray(profiles, dtype=np.float32),
        moments=np.array(moments, dtype=np.float32),
        starts=(first % SUBSTEPS * 2 * directions + first // SUBSTEPS) * len(FAMILIES),
        peak_noise_db2=by_family[:, 2, 0].astype(np.float32),
    )


def _cell_profile(family: Family, offsets: Floats, elements: int) -> list[Floats]:
    """A direction stands for a cell of directions, so the level's change across it is doubt too."""
    level, lasting, noise = family.profile(offsets, elements)
    cell = np.array([np.roll(level, shift - SUBSTEPS // 2) for shift in range(SUBSTEPS)])
    return [cell.mean(axis=0), lasting + cell.var(axis=0), noise]


def _prior_cost(steps_deg: Floats, beam_steps_deg: Floats, width_deg: float) -> Singles:
    beams = np.sort((beam_steps_deg + 180) % 360 - 180)
    beams = np.concatenate([beams[-1:] - 360, beams, beams[:1] + 360])
    after = np.searchsorted(beams, steps_deg)
    nearest_deg = np.minimum(steps_deg - beams[after - 1], beams[after] - steps_deg)
    prior = np.where(nearest_deg <= COVERED_WITHIN_WIDTHS * width_deg, 1, UNCOVERED_PRIOR)
    cost = -2 * np.log(np.outer(prior, [family.prior for family in FAMILIES]))
    return np.asarray(cost, dtype=np.float32).ravel()
