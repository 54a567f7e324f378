"""The answer: the beam, how sure we are of it, and the source's direction."""

import math

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import GOOD_ENOUGH_DB, Direction
from hil.policies.guided.belief import Belief, Forecast
from hil.policies.guided.choice import chance_of_beating
from hil.policies.guided.patterns import Singles
from hil.policies.tally import Tally

# Turns the promise left in the gaps into the odds that one of them hides a stronger peak.
RISK_PER_PROMISE = 0.3
INTERVAL = (0.025, 0.5, 0.975)
# From this spacing up, the two endfire directions look alike to the array.
ENDFIRES_MEET_WAVELENGTHS = 0.49


def leader_of(forecast: Forecast, tally: Tally) -> int:
    """The beam expected to be strongest. One that never gave a reading could be dead."""
    return int(np.where(tally.detections, forecast.weights @ forecast.level_db, -np.inf).argmax())


def confidence_in(leader: int, forecast: Forecast, promise: Singles, codebook: Codebook) -> float:
    """The probability that no beam is more than 1 dB stronger."""
    chances = chance_of_beating(forecast, leader, GOOD_ENOUGH_DB)
    chances[:, leader] = 0
    foreseen = float((1 - chances).prod(axis=1).mean())
    unforeseen = math.exp(-RISK_PER_PROMISE * float(promise.sum()))
    # Beams that share a lobe stand or fall together, and must not each count as a risk.
    return float((foreseen * unforeseen) ** (1 / max(codebook.oversampling, 1)))


def direction_of(belief: Belief, codebook: Codebook, beam: int) -> Direction:
    """The median direction and its 95% interval, on the circle cut opposite to `beam`."""
    steps_deg, centre_deg = belief.patterns.steps_deg, codebook.phase_steps_deg[beam]
    offsets_deg = (steps_deg - centre_deg + 180) % 360 - 180
    order = offsets_deg.argsort()
    edges_deg = offsets_deg[order[0]] + (np.arange(len(order) + 1) - 0.5) * 360 / len(order)
    running = np.concatenate([[0], belief.direction_probabilities()[order].cumsum()])
    found_deg = centre_deg + np.interp(INTERVAL, running, edges_deg)
    if abs(found_deg[1]) > max(180, abs(codebook.endfire_step_deg)):  # its alias is the real one
        found_deg -= math.copysign(360, found_deg[1])
    sines = np.sort(found_deg / codebook.endfire_step_deg)
    low_deg, angle_deg, high_deg = np.degrees(np.arcsin(sines.clip(-1, 1))).tolist()
    if np.abs(sines).max() > 1 and codebook.spacing_wavelengths >= ENDFIRES_MEET_WAVELENGTHS:
        low_deg, high_deg = -90.0, 90.0
    return Direction(angle_deg, low_deg, high_deg)
