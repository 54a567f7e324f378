"""The plain hierarchical search: read both halves of a sector, and keep the stronger."""

import math
from statistics import fmean

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic
from drivers.support.numpy_types import Complexes
from hil.policies.base import Answer, Probe, Probing, mean_db
from hil.policies.needs import Needs, require_geometry

LEAST_CONTRAST_DB = 4.0  # tuned
NOISE_CONTRAST_DB = 10.0  # tuned: the choices alone make this much of single readings of noise
NO_CONTRAST = Diagnostic(
    "The halves that bisect kept were not clearly stronger than those that it dropped.", Code.UNSURE
)


def bisect_needs(codebook: Codebook) -> Needs:
    require_geometry(codebook, "bisect")
    return Needs(max(2 * _halvings(codebook.beams), 1), wide_beams=codebook.beams > 2)


def bisect(codebook: Codebook, budget: int, rng: np.random.Generator) -> Probing:
    """It needs 2 log₂ K readings. A larger budget repeats each of them equally often."""
    sector: list[int] = np.argsort(codebook.phase_steps_deg, kind="stable").tolist()
    repeats = budget // max(2 * _halvings(codebook.beams), 1)
    kept_db, dropped_db = [], []
    while len(sector) > 1:
        halves = sector[: len(sector) // 2], sector[len(sector) // 2 :]
        levels_db = []
        for half, weights in zip(halves, _weights_of(codebook, *halves), strict=True):
            readings = yield Probe(half[len(half) // 2], repeats, sector, weights)
            levels_db.append(mean_db(readings))
        sector = halves[levels_db[1] > levels_db[0]]
        kept_db.append(max(levels_db))
        dropped_db.append(min(levels_db))
    if kept_db and not _shows_a_source(kept_db, dropped_db, repeats):
        return Answer(sector[0], diagnostics=(NO_CONTRAST,))
    return sector[0]


def _shows_a_source(kept_db: list[float], dropped_db: list[float], repeats: int) -> bool:
    """Whether the last two halves that were kept stand over the three weakest that were not."""
    contrast_db = fmean(kept_db[-2:]) - fmean(sorted(dropped_db)[:3])
    return contrast_db > LEAST_CONTRAST_DB + NOISE_CONTRAST_DB / math.sqrt(repeats)


def _halvings(beams: int) -> int:
    return math.ceil(math.log2(beams))


def _weights_of(
    codebook: Codebook, lower: list[int], upper: list[int]
) -> tuple[Complexes | None, Complexes | None]:
    """Two equally wide beams that cross where the halves meet. None is a beam of the codebook."""
    if len(lower) == len(upper) == 1:
        return None, None
    steps = np.radians(codebook.phase_steps_deg)
    border = (steps[lower[-1]] + steps[upper[0]]) / 2
    half_a_gap = border - steps[lower[-1]]
    needed = max(border - steps[lower[0]], steps[upper[-1]] - border) + half_a_gap
    elements = codebook.elements or 1
    width = _with_steep_edges(needed, beam_width_rad=2 * math.pi / elements)
    return _chirp(elements, border - width / 2, width), _chirp(elements, border + width / 2, width)


def _with_steep_edges(width_rad: float, beam_width_rad: float) -> float:
    """Round up to an odd number of beam widths.

    A chirp's pattern ripples. At an even number its edge lies in a dip, and a source just inside
    would read weaker than one just outside.
    """
    beam_widths = round(width_rad / beam_width_rad, 6)
    if beam_widths <= 1:
        return width_rad
    return (2 * math.ceil((beam_widths - 1) / 2) + 1) * beam_width_rad


def _chirp(elements: int, centre_rad: float, width_rad: float) -> Complexes:
    """A wide beam with every element at full power: (N,).

    At the place m from the array's middle, the phase is c m + w m² / 2N. The phase step thus runs
    evenly from c − w/2 at one end to c + w/2 at the other.
    """
    places = np.arange(elements) - (elements - 1) / 2
    phases_rad = centre_rad * places + width_rad * places**2 / (2 * elements)
    return np.asarray(np.exp(1j * phases_rad))
