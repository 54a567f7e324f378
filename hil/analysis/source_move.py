"""Take a move of the source out of a pattern, so that only a change of the array is left."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.analysis.theory import gains

DIRECTIONS = 2048
MOST_CELLS = 1 << 21  # cap: beams times directions
SHIFTS = 41


def as_if_moved(old: Floats, new: Floats, codebook: Codebook) -> Floats:
    """The old amplitudes (K,), after whichever move of the source brings them nearest to the new.

    Both have a peak of 1.
    """
    candidates = [old, *_shifted(old, new, codebook), *_by_theory(old, new, codebook)]
    scaled: Iterator[Floats] = (each / each.max() for each in candidates)
    return np.asarray(min(scaled, key=lambda each: float(np.sum((each - new) ** 2))))


def _shifted(old: Floats, new: Floats, codebook: Codebook) -> Iterator[Floats]:
    """Slid along each row of beams, about as far as the peak has moved. It needs fine beams."""
    columns = codebook.axes[1].beams if codebook.axes else codebook.beams
    places = np.arange(columns)
    about = int(new.argmax() % columns - old.argmax() % columns)
    period = columns if (codebook.axes[1] if codebook.axes else codebook).wraps else None
    for shift in about + np.linspace(-2, 2, SHIFTS):
        rows = [
            np.interp(places - shift, places, row, period=period)
            for row in old.reshape(-1, columns)
        ]
        if (moved := np.concatenate(rows)).any():
            yield moved


def _by_theory(old: Floats, new: Floats, codebook: Codebook) -> Iterator[Floats]:
    """Plus what an ideal array's pattern gains between the two directions that fit best."""
    if codebook.has_geometry and codebook.beams * DIRECTIONS <= MOST_CELLS:
        ideal = _ideal_patterns(codebook)
        before, after = (ideal[:, (each @ ideal).argmax()] for each in (old, new))
        yield np.abs(old + (after - before) * (old @ before))


@lru_cache(maxsize=2)
def _ideal_patterns(codebook: Codebook) -> Floats:
    """Of unit length: (K, D)."""
    patterns = gains(codebook.weights, np.linspace(-180, 180, DIRECTIONS, endpoint=False))
    return np.asarray(patterns / (np.linalg.norm(patterns, axis=0) + 1e-12))
