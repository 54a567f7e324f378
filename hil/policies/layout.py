"""Where the beams lie beside each other, from whatever the codebook says about them."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from drivers.codebook import Codebook, effective_elements
from drivers.support.numpy_types import Booleans, Complexes, Floats, Integers, Singles
from hil.policies.base import GOOD_ENOUGH_DB

PLANAR_IF_STRONGER_BY = 1.2  # tuned: a line's beams look just as strong when folded into rows
BEAMS_TRIED = 32  # cap: beams whose sharpness is judged
NARROWEST_LOBE = 1.7  # tuned: in beams, where the codebook does not say


@dataclass(frozen=True, eq=False)
class Axis:
    positions: Floats
    """Of every beam of the codebook, in steps from one beam to the next."""
    period: float = math.inf
    """Phase steps go round a circle."""
    lobe: float = 1.0
    """The steps in a beam width, or 1 if that is unknown."""

    def apart(self, beam: int) -> Floats:
        apart: Floats = np.abs(self.positions - self.positions[beam])
        return apart if self.period == math.inf else np.minimum(apart, self.period - apart)

    @property
    def span(self) -> float:
        return float(np.ptp(self.positions)) + 1


@dataclass(frozen=True, eq=False)
class Layout:
    axes: tuple[Axis, ...]

    def apart(self, beam: int) -> Floats:
        """From one beam to each, in steps."""
        first, *others = (axis.apart(beam) for axis in self.axes)
        return np.hypot(first, others[0]) if others else first

    @property
    def beams(self) -> int:
        return len(self.axes[0].positions)

    @cached_property
    def is_end(self) -> Booleans:
        """The first and last beams of an axis that does not wrap. Arrays often leave them dead.

        Where lobes are known to be narrow no neighbour can stand in for them, so none is marked.
        """
        is_end = np.zeros(self.beams, dtype=bool)
        for axis in self.axes:
            is_narrow = axis.period < math.inf and axis.lobe < 2 * NARROWEST_LOBE
            if axis.period > axis.span + 1 > 2 and not is_narrow:
                is_end |= np.isin(axis.positions, [axis.positions.min(), axis.positions.max()])
        return is_end

    @cached_property
    def beams_per_lobe(self) -> float:
        return math.prod(axis.lobe for axis in self.axes)

    def beside(self, beam: int) -> Integers:
        apart = self.apart(beam)
        apart[beam] = np.inf
        return np.flatnonzero(apart <= 1.3 * max(apart.min(), 1))

    def needless_ends(self, expected_db: Floats | Singles) -> Booleans:
        """The end beams that promise no more than 1 dB over the best of the others."""
        best_other_db = expected_db.max(where=~self.is_end, initial=-np.inf)
        return np.asarray(self.is_end & (expected_db <= best_other_db + GOOD_ENOUGH_DB))

    def flanks(self, beam: int) -> list[int]:
        """A beam to each side along each axis, about a third of a beam width away."""
        found = []
        for axis, side in itertools.product(self.axes, (-1, 1)):
            wanted = axis.positions[beam] + side * max(axis.lobe / 3, 1)
            along = np.abs(axis.positions - wanted) % axis.period
            across = sum(other.apart(beam) for other in self.axes if other is not axis)
            found.append(int((np.minimum(along, axis.period - along) + across).argmin()))
        return [other for other in dict.fromkeys(found) if other != beam]

    def unread_flanks(self, beam: int, read: list[int]) -> list[int]:
        """Its flanks on the sides where no beam has been read."""
        near = [other for other in read if other != beam]
        from_beam = self.apart(beam)[near]
        return [f for f in self.flanks(beam) if not (self.apart(f)[near] < from_beam).any()]

    def spread(self, count: int) -> list[int]:
        """Beams spread evenly: on two axes a lattice, which also visits most rows and columns."""
        first, *others = self.axes
        shares = (np.arange(count) + 0.5) / count
        if not others:
            in_order = first.positions.argsort(kind="stable")
            return list(in_order[(shares * len(in_order)).astype(int)].tolist())
        golden = (np.arange(count) * (math.sqrt(5) - 1) / 2 + 0.3) % 1
        across, along = (axis.positions - axis.positions.min() + 0.5 for axis in self.axes)
        nearest = (
            np.hypot(across - a * first.span, along - b * others[0].span).argmin()
            for a, b in zip(shares, golden, strict=True)
        )
        return list(dict.fromkeys(map(int, nearest)))


@lru_cache(maxsize=8)
def layout_of(codebook: Codebook) -> Layout:
    if codebook.axes:
        places = np.divmod(np.arange(codebook.beams), codebook.axes[1].beams)
        lines = zip((_axes_of(line)[-1] for line in codebook.axes), places, strict=True)
        return Layout(tuple(replace(line, positions=line.positions[at]) for line, at in lines))
    return Layout(_axes_of(codebook))


def _axes_of(codebook: Codebook) -> tuple[Axis, ...]:
    if codebook.kind == "weights":
        weights = folded(codebook)
        patterns = np.abs(np.fft.fft2(weights, [8 * n if n > 1 else 1 for n in weights.shape[1:]]))
        peaks = np.unravel_index(patterns.reshape(len(weights), -1).argmax(1), patterns.shape[1:])
        found = zip(peaks, weights.shape[1:], strict=True)
        axes = tuple(_round_a_circle(peak / (8 * n), n) for peak, n in found if np.ptp(peak))
        return axes or (Axis(np.arange(codebook.beams, dtype=float)),)
    if codebook.has_geometry and codebook.elements:
        return (_round_a_circle(codebook.phase_steps_deg / 360, effective_elements(codebook)),)
    is_labelled = codebook.kind == "angles" and None not in codebook.listed_angles_deg
    order = codebook.angles_deg if is_labelled else np.arange(codebook.beams)
    return (Axis(np.unique(order, return_inverse=True)[1].astype(float)),)


def _round_a_circle(turns: Floats, elements: float) -> Axis:
    """The circle is cut where it has the widest gap."""
    turns = (turns - 0.5 - 1e-9) % 1  # or, if the gaps are equal, at endfire
    distinct = np.unique(turns.round(12))
    gaps = np.diff(distinct, prepend=distinct[-1] - 1)
    start = distinct[gaps.round(9).argmax()]
    step = float(np.median(gaps))
    return Axis((turns - start + 1e-8) % 1 / step, 1 / step, max(1 / elements / step, 1))


@lru_cache(maxsize=8)
def folded(codebook: Codebook) -> Complexes:
    """The weights by beam, row and column, in the rows that give them the sharpest beams."""
    elements = codebook.weights.shape[1]
    tried = codebook.weights[:: math.ceil(codebook.beams / BEAMS_TRIED)]

    def sharpness(rows: int) -> float:
        grid = tried.reshape(len(tried), rows, -1)
        peaks = np.abs(np.fft.fft2(grid, (4 * rows, 4 * grid.shape[2]))).max(axis=(1, 2))
        return float(peaks.mean()) * (PLANAR_IF_STRONGER_BY if rows == 1 else 1)

    rows = max((n for n in range(1, max(elements, 2)) if elements % n == 0), key=sharpness)
    rows = codebook.element_rows if codebook.element_rows > 1 else rows
    return codebook.weights.reshape(codebook.beams, rows, -1)
