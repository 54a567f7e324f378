"""The source's direction, from the probability of each phase step."""

import math

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.policies.base import Direction

INTERVAL = (0.025, 0.5, 0.975)  # derived: the quantiles of a 95% interval
# From this spacing up, the two endfire directions look alike to the array.
ENDFIRES_MEET_WAVELENGTHS = 0.49  # derived


def direction_of(probabilities: Floats, fit: float, codebook: Codebook, beam: int) -> Direction:
    """The median and its 95% interval. Entry i of n is the phase step of i/n turns.

    As far as the model does not `fit`, all that is known is that the source lies in the beam.
    """
    cell_deg, centre_deg = 360 / len(probabilities), codebook.phase_steps_deg[beam]
    offsets_deg = (cell_deg * np.arange(len(probabilities)) - centre_deg + 180) % 360 - 180
    if codebook.phase_bits == 1:  # the mirror image reads the same, and is given as an alias
        is_on_this_side = (offsets_deg + centre_deg) * centre_deg >= 0
        probabilities = probabilities * is_on_this_side + 1e-12
        probabilities /= probabilities.sum()
    in_beam = np.abs(offsets_deg) <= max(180 / codebook.weights.shape[1], cell_deg)
    probabilities = fit * probabilities + (1 - fit) * in_beam / in_beam.sum()
    order = offsets_deg.argsort()
    edges_deg = offsets_deg[order[0]] + (np.arange(len(order) + 1) - 0.5) * cell_deg
    running = np.concatenate([[0], probabilities[order].cumsum()])
    found_deg = centre_deg + np.interp(INTERVAL, running, edges_deg)
    if abs(found_deg[1]) > max(180, abs(codebook.endfire_step_deg)):  # its alias is the real one
        found_deg -= math.copysign(360, found_deg[1])
    sines = np.sort(found_deg / codebook.endfire_step_deg)
    low_deg, angle_deg, high_deg = np.degrees(np.arcsin(sines.clip(-1, 1))).tolist()
    if np.abs(sines).max() > 1 and codebook.spacing_wavelengths >= ENDFIRES_MEET_WAVELENGTHS:
        low_deg, high_deg = -90.0, 90.0
    return Direction(angle_deg, low_deg, high_deg, codebook.aliases_deg(angle_deg))
