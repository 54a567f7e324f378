"""What captures say of the wave at each of N elements: a bank of Kalman filters that compete.

    h = plane wave + scatter            the channel, (N,)
    y = e^(jφ) M h + noise              one capture of the two halves, (2,)

M holds each half's weights, and φ is new and unknown in every capture. There is a filter for each
of 2 signs of the phase, V noise models and D directions of the plane wave.
"""

import itertools
import math

import numpy as np

from drivers.codebook import ramp
from drivers.support.numpy_types import Complexes, Floats
from hil.policies.belief.forecast import resampled

DIRECTIONS_PER_BEAM_WIDTH, MOST_DIRECTIONS = 16, 512  # cap: the time
# tuned: in dB, the scatter at an element against the wave, the noise in a half against that half's
# peak, and the jitter of the level between captures. Every combination is a noise model: (3, V)
NOISE_MODELS_DB = np.array([*itertools.product((-24, -13, -4), (-35, -18, -6), (0.3, 2))]).T
WRONG_SIGN_PRIOR = 0.01  # derived: the sign has been measured, or else the result warns


class ChannelFilters:
    """Amplitudes are against `scale`, the size of the wave at one element."""

    def __init__(self, elements: int, scale: float) -> None:
        self._scale, half = scale, elements // 2
        self._in_half = np.arange(elements) // half == np.arange(2)[:, None]  # (2, N)
        count = min(DIRECTIONS_PER_BEAM_WIDTH * elements, max(MOST_DIRECTIONS, 4 * elements))
        waves = ramp(-360 * np.arange(count) / count, elements)  # (D, N)
        scatter, noise = 10 ** (NOISE_MODELS_DB[:2] / 10)  # (V,) each
        wave_share = 1 / (1 + scatter + noise * half)  # of all the power
        self.noise_powers = wave_share * noise * half**2
        self.jitter_variances = (NOISE_MODELS_DB[2] * math.log(10) / 20) ** 2
        self.means = np.tile(np.sqrt(wave_share)[:, None, None] * waves, (2, 1, 1, 1))
        """(2, V, D, N)"""
        covariances = (wave_share * scatter)[:, None, None] * np.eye(elements, dtype=complex)
        self.covariances = np.tile(covariances, (2, 1, 1, 1))
        """(2, V, N, N): they do not depend on the direction."""
        self._log_odds = np.zeros(self.means.shape[:3])
        self._log_odds[1] = math.log(WRONG_SIGN_PRIOR)
        self._total_power, self._amplitude_count = 0.0, 0

    def add(self, weights: Complexes, halves: Complexes) -> None:
        """Kalman's update, with the capture turned to the phase that each filter expects of it."""
        mixing = weights * self._in_half  # M: (2, N)
        halves = halves * complex(1 / self._scale)
        captures: Complexes = np.array([halves, halves.conj()])[:, None, :, None]  # y: (2, 1, 2, 1)

        cross = self.covariances @ mixing.conj().T  # P Mᴴ
        innovation = mixing @ cross + self.noise_powers[:, None, None] * np.eye(2)  # S
        innovation += self.jitter_variances[:, None, None] * captures * _dagger(captures)
        precision = np.linalg.inv(innovation)
        expected = self.means @ mixing.T  # μ = M h: (2, V, D, 2)

        # p(y | φ) ∝ exp(κ cos(φ − φ₀) − μᴴS⁻¹μ − yᴴS⁻¹y) / det S, where κ = 2 |μᴴS⁻¹y|.
        weighted = expected.conj() @ precision
        overlap = (weighted @ captures)[..., 0]
        log_i0, mean_cosine = von_mises(2 * np.abs(overlap))
        squares = (weighted * expected).sum(axis=-1).real
        squares += (_dagger(captures) @ precision @ captures)[..., 0].real
        self._log_odds += log_i0 - squares - np.log(np.linalg.det(innovation).real)[..., None]

        turn = np.exp(-1j * np.angle(overlap)) * mean_cosine  # the mean of e^(−jφ)
        gain = cross @ precision  # K = P Mᴴ S⁻¹
        residual = turn[..., None] * captures.swapaxes(-1, -2) - expected
        self.means += residual @ gain.swapaxes(-1, -2)
        self.covariances -= gain @ _dagger(cross)
        self._total_power += float(np.sum(np.abs(halves) ** 2))
        self._amplitude_count += 2

    @property
    def probabilities(self) -> Floats:
        """Each filter's probability: (2, V, D)."""
        probabilities: Floats = np.exp(self._log_odds - self._log_odds.max())
        probabilities /= probabilities.sum()
        return probabilities

    @property
    def chance_of_a_source(self) -> float:
        """Against noise alone, of just the power that was received."""
        top = self._log_odds.max()
        source = top + math.log(np.exp(self._log_odds - top).sum() / self._log_odds[0].size)
        count = self._amplitude_count
        noise = -count * (1 + math.log(self._total_power / count))
        return 0.5 + 0.5 * math.tanh((source - noise) / 2)  # the logistic function

    def draw(self, count: int, rng: np.random.Generator) -> Complexes:
        """Channels from the posterior, by systematic resampling of the filters: (count, N)."""
        sign, model, direction = resampled(self.probabilities, count)
        elements = self.means.shape[-1]
        roots = np.linalg.cholesky(self.covariances + 1e-9 * np.eye(elements))
        random = rng.normal(0, math.sqrt(0.5), (count, 2 * elements)).view(complex)
        channels: Complexes = self.means[sign, model, direction]
        for pair in set(zip(sign.tolist(), model.tolist(), strict=True)):
            own = (sign == pair[0]) & (model == pair[1])
            channels[own] += random[own] @ roots[pair].T
        return channels


def von_mises(concentration: Floats) -> tuple[Floats, Floats]:
    """ln I₀(κ), and the mean cosine I₁(κ) / I₀(κ), from Amos's bound (1974).

    SciPy has both exactly, but takes longer to import than the search to run.
    """
    root = np.hypot(concentration, 1.5)
    return root - 1.5 - np.log((0.5 + root) / 2) / 2, concentration / (0.5 + root)


def _dagger(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)
