"""What captures say of the wave at each element: a bank of Kalman filters that compete.

Each supposes one plane wave plus something random, which stands for reflections and the array's
flaws. They differ in the wave's direction, in the kind of link, and in the sign of the phase.
"""

import itertools
import math

import numpy as np

from drivers.codebook import ramp
from drivers.support.numpy_types import Complexes, Floats

DIRECTIONS_PER_BEAM_WIDTH, MOST_DIRECTIONS = 16, 512
SCATTER_DB = (-24, -13, -4)  # at each element, against the plane wave
NOISE_DB = (-35, -18, -6)  # in a half, against that half's peak
JITTER_DB = (0.3, 2)  # of the level, from one capture to the next
KINDS = np.array([*itertools.product(SCATTER_DB, NOISE_DB, JITTER_DB)], dtype=float).T
WRONG_SIGN_ODDS = 0.01


class Channel:
    """Amplitudes are against `scale`, the size of the wave at one element."""

    def __init__(self, elements: int, scale: float) -> None:
        self._scale, half = scale, elements // 2
        self._in_half = np.arange(elements) // half == np.arange(2)[:, None]
        count = min(DIRECTIONS_PER_BEAM_WIDTH * elements, max(MOST_DIRECTIONS, 4 * elements))
        waves = ramp(-360 * np.arange(count) / count, elements)
        scatter, noise = 10 ** (KINDS[:2] / 10)
        # What was heard is the wave, the scatter and the noise together.
        share = 1 / (1 + scatter + noise * half)
        self._noise, self._jitter = share * noise * half**2, (KINDS[2] * math.log(10) / 20) ** 2
        # By sign, kind and direction. The covariances do not depend on the direction.
        self._means = np.tile(np.sqrt(share)[:, None, None] * waves, (2, 1, 1, 1))
        spread = (share * scatter)[:, None, None] * np.eye(elements, dtype=complex)
        self._covariances = np.tile(spread, (2, 1, 1, 1))
        self._log_odds = np.zeros(self._means.shape[:3])
        self._log_odds[1] = math.log(WRONG_SIGN_ODDS)
        self._noise_power, self._heard = 0.0, 0

    def add(self, weights: Complexes, halves: Complexes) -> None:
        mixing, halves = weights * self._in_half, halves * complex(1 / self._scale)
        heard: Complexes = np.array([halves, halves.conj()])[:, None, :, None]
        cross = self._covariances @ mixing.conj().T
        spread = mixing @ cross + self._noise[:, None, None] * np.eye(2)
        spread += self._jitter[:, None, None] * heard * _dagger(heard)
        precision = np.linalg.inv(spread)
        foreseen = self._means @ mixing.T
        weighted = foreseen.conj() @ precision
        # The capture's own phase is unknown. Averaging over it gives ln I0 and I1 / I0, which are
        # taken from Amos's bound, since SciPy takes longer to import than the search to run.
        overlap = (weighted @ heard)[..., 0]
        sureness = 2 * np.abs(overlap)
        misfit = (weighted * foreseen).sum(axis=-1).real
        misfit += (_dagger(heard) @ precision @ heard)[..., 0].real
        root = np.hypot(sureness, 1.5)
        self._log_odds += root - 1.5 - np.log((0.5 + root) / 2) / 2 - misfit
        self._log_odds -= np.log(np.linalg.det(spread).real)[..., None]
        turn = np.exp(-1j * np.angle(overlap)) * sureness / (0.5 + root)
        gain = cross @ precision
        surprise = turn[..., None] * heard.swapaxes(-1, -2) - foreseen
        self._means += surprise @ gain.swapaxes(-1, -2)
        self._covariances -= gain @ _dagger(cross)
        self._noise_power += float(np.sum(np.abs(heard[0]) ** 2))
        self._heard += 2

    @property
    def odds(self) -> Floats:
        """By sign, kind and direction."""
        odds: Floats = np.exp(self._log_odds - self._log_odds.max())
        odds /= odds.sum()
        return odds

    @property
    def chance_of_a_source(self) -> float:
        """Against noise alone, of just the power that was heard."""
        top = self._log_odds.max()
        source = top + math.log(np.exp(self._log_odds - top).sum() / self._log_odds[0].size)
        noise = -self._heard * (1 + math.log(self._noise_power / self._heard))
        return 0.5 + 0.5 * math.tanh((source - noise) / 2)

    def draw(self, count: int, rng: np.random.Generator) -> Complexes:
        """Channels that might be the true one, a row each."""
        running = self.odds.cumsum()
        drawn = running.searchsorted((np.arange(count) + 0.5) / count * running[-1])
        sign, kind, direction = np.unravel_index(drawn, self._log_odds.shape)
        elements = self._means.shape[-1]
        roots = np.linalg.cholesky(self._covariances + 1e-9 * np.eye(elements))
        random = rng.normal(0, math.sqrt(0.5), (count, 2 * elements)).view(complex)
        channels: Complexes = self._means[sign, kind, direction]
        for pair in set(zip(sign.tolist(), kind.tolist(), strict=True)):
            own = (sign == pair[0]) & (kind == pair[1])
            channels[own] += random[own] @ roots[pair].T
        return channels


def _dagger(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)
