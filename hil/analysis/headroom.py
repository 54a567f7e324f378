"""What a finer codebook would gain: how far the best beam lies under the array's full gain."""

import numpy as np

from drivers.codebook import Codebook, is_shaped, ramp
from hil.policies.base import Answer
from hil.policies.belief.noise_models import DEPTH_STEP_DB
from hil.policies.belief.template_fit import TemplateFit
from hil.policies.belief.templates import templates_of
from hil.policies.observations import Observations

STRONGEST_BEAMS = 32  # weaker ones say little of where the peak lies between two beams
LIKELIEST_TEMPLATES = 64
FINE_BEAMS_PER_ELEMENT = 4  # between two such beams a source loses at most 0.22 dB


def headroom_db(observations: Observations, answer: Answer, codebook: Codebook) -> float | None:
    """From where the readings put the source. None unless they are plain steered beams."""
    if is_shaped(codebook) or not all(line.has_geometry for line in codebook.axes or [codebook]):
        return None
    if answer.direction is not None:
        step_deg = codebook.endfire_step_deg * np.sin(np.radians([answer.direction.angle_deg]))
        wave = ramp(step_deg, codebook.weights.shape[1])[0]
        return max(
            -20 * float(np.log10(np.abs(codebook.weights @ wave.conj()).max() / len(wave))), 0
        )
    is_placed = (
        2 * observations.reads.sum() > observations.spent and len(observations.detected_db) > 1
    )
    if (
        not is_placed or (templates := templates_of(codebook)) is None
    ):  # wide beams are no help here
        return None
    levels_db = observations.finite_db()
    strongest = np.argsort(-levels_db)[:STRONGEST_BEAMS]
    beams = np.array(observations.order)[strongest]
    fit = TemplateFit.before_reading(templates).moved_to(
        beams, np.maximum(observations.counts[beams], 1), levels_db[strongest]
    )
    probabilities = fit.posterior().probabilities.sum(axis=1, dtype=float)
    likeliest = np.argsort(-probabilities)[:LIKELIEST_TEMPLATES]
    depths_db = DEPTH_STEP_DB * templates.of(likeliest).min(axis=1)
    return float(np.average(depths_db, weights=probabilities[likeliest]))


def finer_beams(codebook: Codebook) -> int | None:
    """The `--beams` that would win that. None if the beams are as fine already."""
    lines = codebook.axes or (codebook,)
    if not lines[-1].elements or min(line.oversampling for line in lines) >= FINE_BEAMS_PER_ELEMENT:
        return None
    return FINE_BEAMS_PER_ELEMENT * lines[-1].elements
