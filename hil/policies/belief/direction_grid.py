"""Where the source of each template lies, so that a follower can move from template to template."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats, Integers
from hil.policies.layout import NARROWEST_LOBE, Axis, Layout

ENDLESS = 1e9  # cap: the period of a line


class DirectionGrid(NamedTuple):
    """Where each template's source is, in beam widths: a row for each axis."""

    widths: Floats
    period: Floats
    cell: Floats
    """From one place to the next."""
    kind: Integers
    """Templates of one kind differ only in their place."""

    def offsets(self, origin: Floats) -> Floats:
        """From a place, or each of several, to every template, the short way round."""
        offsets = self.widths - origin[..., None]
        wrapped: Floats = offsets - self.period * np.rint(offsets / self.period)
        return wrapped

    def by(self, other: "DirectionGrid") -> "DirectionGrid":
        """Every one of these with every one of another axis's."""
        mine, theirs = np.divmod(np.arange(len(self.kind) * len(other.kind)), len(other.kind))
        return DirectionGrid(
            np.vstack([self.widths[:, mine], other.widths[:, theirs]]),
            np.vstack([self.period, other.period]),
            np.vstack([self.cell, other.cell]),
            self.kind[mine] * (other.kind.max() + 1) + other.kind[theirs],
        )


def grid_along(
    widths: Floats, cell: float, period: float = ENDLESS, kinds: int = 1
) -> DirectionGrid:
    kind = np.arange(kinds).repeat(len(widths))
    return DirectionGrid(
        np.tile(widths, (1, kinds)), np.array([[period]]), np.array([[cell]]), kind
    )


def likely_width(line: Axis) -> float:
    """A beam width, in steps, even where the codebook does not say."""
    return line.lobe if line.period < math.inf else max(line.span / 20, NARROWEST_LOBE)


def reach(beams: Sequence[int], layout: Layout) -> float:
    """The share of the codebook's beam widths that hold one of these beams."""
    width_of_beam = _width_of_beam(layout)
    return len(np.unique(width_of_beam[beams])) / (int(width_of_beam.max()) + 1)


@lru_cache(maxsize=4)
def _width_of_beam(layout: Layout) -> Integers:
    """The number of the beam width that each beam lies in: (K,)."""
    places = np.array([(axis.positions + 0.5) // likely_width(axis) for axis in layout.axes])
    return np.asarray(np.unique(places, axis=1, return_inverse=True)[1].ravel())
