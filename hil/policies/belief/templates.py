"""The patterns that a sweep of the codebook might show: one for each direction of the source."""

import math
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray

from drivers.codebook import Codebook
from drivers.support.numpy_types import Complexes, Floats, Integers
from hil.policies.belief.direction_grid import DirectionGrid, grid_along, likely_width
from hil.policies.belief.noise_models import (
    DEPTH_STEP_DB,
    DEPTHS_DB,
    OF_A_TAPER,
    OF_THEORY,
    NoiseModels,
)
from hil.policies.layout import NARROWEST_LOBE, Axis, folded, layout_of

DIRECTIONS_PER_BEAM_WIDTH = 8  # cap: the time
LOBE_WIDTHS = 4  # cap: how many are tried
MOST_DIRECTIONS = 8192  # cap: the time
DEEPEST = len(DEPTHS_DB) - 1  # derived
MOST_CELLS = 1 << 23  # cap: of one axis's table


@dataclass(frozen=True, eq=False)
class PatternTemplates:
    depths: tuple[NDArray[np.uint8], ...]
    """For each axis, by beam and template, the steps under the peak. In dB, two axes add."""
    prior: Floats
    noise_models: NoiseModels
    grid: DirectionGrid
    is_measured: bool = False
    """Whether experience backs them, and not only theory: earlier sweeps, or the last update."""

    def at_beam(self, beam: int) -> Integers:
        """Every template's depth at one beam."""
        if len(self.depths) == 1:
            return np.asarray(self.depths[0][beam], dtype=np.int64)
        first, second = self.depths
        row, column = divmod(beam, len(second))
        both: Integers = np.add.outer(first[row], second[column], dtype=np.int64)
        return np.minimum(both, DEEPEST).ravel()

    def of(self, templates: Integers) -> Integers:
        """These templates' depths at every beam."""
        if len(self.depths) == 1:
            return self.depths[0].T[templates].astype(np.int64)
        first, second = self.depths
        rows, columns = np.divmod(templates, second.shape[1])
        both: Integers = np.add(first.T[rows, :, None], second.T[columns, None, :], dtype=np.int64)
        return np.minimum(both, DEEPEST).reshape(len(templates), -1)

    def expected_db(self, probabilities: Floats) -> Floats:
        """Each beam's mean level under the peak, given each template's probability: (K,)."""
        (likely,) = (probabilities > probabilities.max() / 100).nonzero()
        likely = likely[:: math.ceil(len(likely) / 256)]
        mean_db: Floats = (
            -DEPTH_STEP_DB * probabilities[likely] @ self.of(likely) / probabilities[likely].sum()
        )
        return mean_db


def in_steps(depths_db: Floats) -> NDArray[np.uint8]:
    return np.array(np.rint(depths_db.clip(0, DEPTHS_DB[-1]) / DEPTH_STEP_DB), dtype=np.uint8)


@lru_cache(maxsize=4)
def templates_of(
    codebook: Codebook, directions: int = DIRECTIONS_PER_BEAM_WIDTH
) -> PatternTemplates | None:
    """None for two axes of unknown beams, or for so many beams that no table could hold them."""
    lines = codebook.axes or (codebook,)
    if any(line.elements is None for line in lines):
        return None if codebook.axes else lobes_of(codebook)
    folds = [folded(line) if line.kind == "weights" else line.weights[:, None] for line in lines]
    if _needs_one_table(codebook, directions):
        folds = [codebook.weights.reshape(codebook.beams, len(lines[0].weights[0]), -1)]
    sides = [side for fold in folds for side in fold.shape[1:] if side > 1]
    if not sides:
        return None
    most = min(MOST_DIRECTIONS, MOST_CELLS // max(map(len, folds)))
    finest = directions * math.ceil(codebook.oversampling / 4) // len(sides)
    per_width = min(finest, int((most / math.prod(sides)) ** (1 / len(sides))))
    if per_width < 1:
        return None
    depths_db = [_depths_db(fold, per_width) for fold in folds]
    # People aim a codebook at where the source may be: a direction is as likely as it is covered.
    prior = reduce(np.outer, [10 ** (-each.min(axis=0) / 10) for each in depths_db]).ravel()
    circles = [grid_along(np.arange(n * per_width) / per_width, 1 / per_width, n) for n in sides]
    grid = reduce(DirectionGrid.by, circles)
    models = OF_A_TAPER if any(line.taper for line in lines) else OF_THEORY
    return PatternTemplates(tuple(map(in_steps, depths_db)), prior / prior.sum(), models, grid)


def _needs_one_table(codebook: Codebook, directions: int) -> bool:
    """Rounded phases make a planar pattern no product of its axes'. A large table must still be."""
    cells = codebook.beams * (codebook.elements or 0) * (directions // 2) ** 2
    return bool(codebook.axes and codebook.phase_bits) and cells <= MOST_CELLS


def _depths_db(weights: Complexes, per_width: int) -> Floats:
    """Direction i of n has a phase step of i/n turns, so a beam's pattern is its weights' DFT."""
    rows, columns = weights.shape[1:]
    size = (rows * per_width if rows > 1 else 1, columns * per_width if columns > 1 else 1)
    power = np.array([np.abs(np.fft.fft2(beam, size).ravel()) ** 2 for beam in weights], np.float32)
    depths_db: Floats = -10 * np.log10(power / power.max() + 1e-9)
    return depths_db


@lru_cache(maxsize=4)
def lobes_of(codebook: Codebook) -> PatternTemplates | None:
    """Without the weights: one lobe of any width, anywhere, over the mean of its side lobes."""
    lines = [layout_of(line).axes[0] for line in codebook.axes or (codebook,)]
    kinds = LOBE_WIDTHS // len(lines)
    room = MOST_DIRECTIONS / math.prod(kinds * len(line.positions) for line in lines)
    if (per_beam := min(room ** (1 / len(lines)), 3)) < 1:
        return None
    depths, grid = zip(*(_lobes(line, kinds, per_beam) for line in lines), strict=True)
    count = math.prod(table.shape[1] for table in depths)
    return PatternTemplates(
        depths, np.full(count, 1 / count), OF_THEORY, reduce(DirectionGrid.by, grid)
    )


def _lobes(line: Axis, kinds: int, per_beam: float) -> tuple[NDArray[np.uint8], DirectionGrid]:
    centres = np.linspace(-0.5, line.span - 0.5, max(int(per_beam * len(line.positions)), 2))
    apart, tables = np.abs(line.positions[:, None] - centres), []
    for width in np.geomspace(NARROWEST_LOBE, max(line.span / 6, 3), kinds):
        offsets = apart / width
        side_lobes = 0.5 / (np.pi * np.maximum(offsets, 0.75)) ** 2  # these meet the lobe at 0.75
        power = np.where(offsets < 0.75, np.sinc(offsets) ** 2, side_lobes)
        tables.append(in_steps(-10 * np.log10(power)))
    widths = centres / likely_width(line)
    return np.hstack(tables), grid_along(widths, widths[1] - widths[0], kinds=kinds)
