"""Where a path will be: interacting multiple models (Blom and Bar-Shalom, 1988).

Each of F Kalman filters supposes a nearly constant speed, with its own random acceleration. On each
of the D axes the state is a place and a speed. Places are in beam widths, and time is in updates.
"""

from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats
from hil.policies.belief.direction_grid import DirectionGrid

ACCELERATIONS = np.array([0.01, 0.05, 0.2, 0.6])  # tuned: each filter's standard deviation
SWITCH_RATE = 0.03  # tuned: from one filter's kind of motion to each other's


class Motion(NamedTuple):
    mode_probabilities: Floats  # (F,): each filter's probability
    means: Floats  # (F, D, 2)
    covariances: Floats  # (F, D, 2, 2)

    @property
    def mean(self) -> Floats:
        """The place and the speed on each axis: (D, 2)."""
        mean: Floats = np.einsum("f,fds->ds", self.mode_probabilities, self.means)
        return mean


def starting_at(grid: DirectionGrid, probabilities: Floats, speed: Floats | float = 0.0) -> Motion:
    """From the probabilities of those templates that lie within a beam width of the likeliest."""
    centre = grid.widths[:, probabilities.argmax()]
    offsets = grid.offsets(centre)  # (D, S)
    near = probabilities * (np.abs(offsets) < 1).all(axis=0)
    mean, variance = _moments(offsets, near / near.sum())
    means = np.zeros((len(ACCELERATIONS), len(centre), 2))
    means[..., 0], means[..., 1] = centre + mean, speed
    covariances = np.zeros((*means.shape, 2))
    covariances[..., 0, 0] = variance
    covariances[..., 1, 1] = np.mean(ACCELERATIONS**2)  # what one update of any kind might add
    return Motion(np.full(len(means), 1 / len(means)), means, covariances)


def predicted(motion: Motion, time: float) -> Motion:
    # Mixing: each filter starts from all of them, weighted by the chance of a switch to it.
    filters, rate = len(motion.mode_probabilities), SWITCH_RATE * min(time, 1)
    switching = rate + (1 - filters * rate) * np.eye(filters)  # (to, from)
    flows = switching * motion.mode_probabilities
    modes = flows.sum(axis=1)
    mixing = flows / modes[:, None]
    means = np.einsum("tf,fds->tds", mixing, motion.means)
    apart = motion.means - means[:, None]  # (to, from, D, 2)
    spreads = motion.covariances + apart[..., :, None] * apart[..., None, :]
    covariances = np.einsum("tf,tfdij->tdij", mixing, spreads)
    # Prediction: x ← A x and P ← A P Aᵀ + Q, where Q is that of a white acceleration.
    step = np.array([[1, time], [0, 1]])
    unit_noise = np.array([[time**3 / 3, time**2 / 2], [time**2 / 2, time]])
    noise = ACCELERATIONS[:, None, None, None] ** 2 * unit_noise
    return Motion(modes, means @ step.T, step @ covariances @ step.T + noise)


def probabilities_of_templates(motion: Motion, grid: DirectionGrid) -> Floats:
    """Each filter's normal distribution of the place, on the templates' grid: (F, S)."""
    offsets = grid.offsets(motion.means[..., 0])  # (F, D, S)
    exponents = -(offsets**2 / _grid_variance(motion, grid)[..., None]).sum(axis=1) / 2
    probabilities: Floats = np.exp((exponents - exponents.max(axis=1, keepdims=True)).clip(-60))
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    return probabilities


def corrected(motion: Motion, grid: DirectionGrid, likelihoods: Floats) -> Motion:
    """Take in how well each template explained the readings: (S,).

    The place's new mean and variance are worked out on the grid. The state then follows by
    regression on the place, which for a normal likelihood is exactly Kalman's update.
    """
    joint = probabilities_of_templates(motion, grid) * (likelihoods + 1e-30)
    evidence = joint.sum(axis=1)  # (F,)
    offsets = grid.offsets(motion.means[..., 0])
    moved, variance_after = _moments(offsets, (joint / evidence[:, None])[:, None])  # (F, D)
    variance_before = _grid_variance(motion, grid)
    slopes = motion.covariances[..., 0] / variance_before[..., None]  # (F, D, 2)
    learnt = (variance_before - variance_after)[..., None, None]
    return Motion(
        motion.mode_probabilities * evidence / (motion.mode_probabilities @ evidence),
        means=motion.means + slopes * moved[..., None],
        covariances=motion.covariances - learnt * slopes[..., :, None] * slopes[..., None, :],
    )


def _grid_variance(motion: Motion, grid: DirectionGrid) -> Floats:
    """A distribution narrower than half a cell would fall between the templates: (F, D)."""
    return motion.covariances[..., 0, 0] + (grid.cell[:, 0] / 2) ** 2


def _moments(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    mean = (weights * values).sum(axis=-1)
    return mean, (weights * values**2).sum(axis=-1) - mean**2
