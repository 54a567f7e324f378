"""The other paths that a search came across: backup beams, for when the main path is blocked.

A path is only what the stronger paths' own patterns and the noise cannot explain. All levels here
are amplitudes against the answer's, since waves add in amplitude.
"""

import math
from dataclasses import dataclass

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Booleans, Floats, Integers
from hil.policies.belief.direction_grid import likely_width
from hil.policies.belief.noise_models import DEPTH_STEP_DB
from hil.policies.belief.templates import PatternTemplates, lobes_of, templates_of
from hil.policies.contrast import LEAST_REPEATS
from hil.policies.layout import layout_of
from hil.policies.observations import Observations

WITHIN_DB = 9.0  # a weaker path is of little use, and a real array's side lobes can be this high
APART_WIDTHS = 1.25  # past the main lobe's first null
USUAL_NOISE_DB = 2.0  # of one reading, until repeats show it
FALSE_PATH_RATE = 0.01
FITS_WITHIN = 0.15  # of a path's amplitude, which is what readings good to about 1 dB can tell


@dataclass(frozen=True)
class OtherPath:
    """This is a path besides the answer's, with the beam that receives it best."""

    beam: int
    angle_deg: float | None
    level_db: float
    """Its level against the answer's."""


def other_paths(observations: Observations, answer: int, codebook: Codebook) -> list[OtherPath]:
    """Strongest first. Each is the strongest beam that was read in its own lobe."""
    levels_db = observations.rss_db - observations.rss_db[answer]
    templates = templates_of(codebook) or lobes_of(codebook)
    is_read = np.isfinite(levels_db)
    if templates is None or not is_read[answer]:
        return []
    amplitudes = 10 ** (levels_db / 20)  # (K,), and NaN where unread
    noise_db = observations.noise_db if observations.repeats >= LEAST_REPEATS else USUAL_NOISE_DB
    margins_db = noise_db / np.sqrt(np.maximum(observations.counts, 1))
    at_least = amplitudes * 10 ** (-margins_db / 20)

    in_a_lobe = _lobe_of(answer, codebook)
    explained = _pattern_of(is_read & in_a_lobe, amplitudes, templates)
    found = []
    (strong,) = (is_read & (levels_db > -WITHIN_DB)).nonzero()
    for beam in strong[np.argsort(-levels_db[strong], kind="stable")].tolist():
        if in_a_lobe[beam] or at_least[beam] <= explained[beam]:
            continue
        own_lobe = _lobe_of(beam, codebook)
        is_elsewhere = is_read & ~in_a_lobe & ~own_lobe
        if not is_elsewhere.any():
            break
        noise = _most_noise(amplitudes[is_elsewhere], explained[is_elsewhere])
        if at_least[beam] > explained[beam] + noise:
            found.append(OtherPath(beam, codebook.angle_deg(beam), float(levels_db[beam])))
            explained = explained + _pattern_of(is_read & own_lobe, amplitudes, templates)
        in_a_lobe |= own_lobe
    return found


def _most_noise(amplitudes: Floats, explained: Floats) -> float:
    """The amplitude that noise and scatter reach in any of N beams, but for `FALSE_PATH_RATE`.

    Their power R is what these beams read beyond the paths. A Rayleigh amplitude exceeds x with
    the probability exp(−x² / R), so x = √(R ln(N / rate)).
    """
    power = np.maximum(amplitudes**2 - explained**2, 0).mean()
    return math.sqrt(power * math.log(len(amplitudes) / FALSE_PATH_RATE))


def _lobe_of(beam: int, codebook: Codebook) -> Booleans:
    widths = [axis.apart(beam) / likely_width(axis) for axis in layout_of(codebook).axes]
    return np.asarray(np.max(widths, axis=0) <= APART_WIDTHS)


def _pattern_of(is_fitted: Booleans, amplitudes: Floats, templates: PatternTemplates) -> Floats:
    """The most that one path, which explains these beams, may put into each beam: (K,).

    Each template's gains g are scaled to the amplitudes a by least squares, A = g·a / g·g. A few
    readings leave the direction in doubt, so every template that fits nearly as well counts.
    """
    (beams,) = is_fitted.nonzero()
    read = amplitudes[beams]  # (B,)
    gains = _gains(np.array([templates.at_beam(beam) for beam in beams.tolist()]))  # (B, T)
    scales = read @ gains / np.square(gains).sum(axis=0)  # (T,)
    misfits = np.square(read[:, None] - scales * gains).sum(axis=0)
    # The strongest of these beams is on the main lobe, and not on a side lobe that looks like it.
    misfits[gains[read.argmax()] < gains[read.argmax()].max() / 2] = np.inf
    (fitting,) = (misfits <= misfits.min() + (FITS_WITHIN * read.max()) ** 2).nonzero()
    return np.asarray((scales[fitting, None] * _gains(templates.of(fitting))).max(axis=0))


def _gains(depths: Integers) -> Floats:
    return np.asarray(10 ** (-DEPTH_STEP_DB * depths / 20))
