"""Phase retrieval: the channel at each element, from amplitudes alone.

With the weights w, the amplitude read is a = |w · h + d|, where d is a path that passes the
elements by. A column of ones beside the weights makes d the last entry of h.

Shapes: T readings, N elements, S starts. `rows` is (T, N + 1), and a channel is (N + 1,).
"""

import math
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from drivers.shifters import nearest_states, weights_of
from drivers.support.numpy_types import Complexes, Floats, Integers

STARTS = 6  # tuned: random guesses, since the projections can settle on a wrong channel
PASSES = 3  # tuned: each trusts less the readings that the last could not explain
PROJECTIONS = 30  # tuned: in each pass
RELAXATION = 0.8  # tuned: RAAR's β. At 0.5 it settles at once, and towards 1 it roams
STRONG = 3.0  # tuned: in median amplitudes. Beyond it, an error counts as a share of the amplitude
RIDGE = 0.1  # tuned: keeps the fit defined while there are fewer readings than elements
DIRECT_RIDGE = 10.0  # tuned: most links have no direct path, so d needs more evidence
CAUCHY_WIDTH = 3.5  # derived: 2.385 deviations, in median errors, is 95% efficient for normal noise
MEDIAN_TO_DEVIATION = 1.483  # derived: of the sizes of normal errors
COMMON_PHASES = 64  # cap: a finer choice gains under 0.01 dB


def rows_of(weights: Complexes) -> Complexes:
    return np.concatenate([weights, np.ones((*weights.shape[:-1], 1))], axis=-1)


def fit_channel(
    rows: Complexes, amplitudes: Floats, guess: Complexes | None, rng: np.random.Generator
) -> Complexes:
    """The channel that best explains the amplitudes (T,), whose median should be about 1.

    This is iteratively reweighted least squares with Cauchy's weights, from several starts.
    """
    channels = rng.normal(size=(rows.shape[1], 2 * STARTS)).view(complex)  # (N + 1, S)
    if guess is not None:
        channels[:, 0] = guess
    trust = 1 / (amplitudes + STRONG)
    for _ in range(PASSES):
        with threadpool_limits(1):  # more threads may round differently, and a seed must repeat
            channels = _project(rows, amplitudes, trust, channels)
        expected = np.abs(rows @ channels)  # (T, S)
        errors = relative_errors(amplitudes[:, None], expected)
        best = int(np.abs(errors).mean(axis=0).argmin())
        width = CAUCHY_WIDTH * np.median(np.abs(errors[:, best])) + np.finfo(float).eps
        scale = np.maximum(amplitudes, expected[:, best]) + STRONG
        trust = 1 / (scale * np.hypot(1, errors[:, best] / width))
    return channels[:, best]


def relative_errors(read: Floats, expected: Floats) -> Floats:
    """From -1 to 1, so that an outlier has only so much say."""
    return (read - expected) / (np.maximum(read, expected) + STRONG)


def _project(rows: Complexes, amplitudes: Floats, trust: Floats, channels: Complexes) -> Complexes:
    """Luke's relaxed averaged alternating reflections (RAAR). `trust` (T,) scales each reading.

    The complex readings z (T, S) must have the amplitudes that were read, and must come from some
    channel. A(z) and C(z) are the nearest readings that meet each of these, and one step is
    z ← β (z + C(2 A(z) − z) − A(z)) + (1 − β) A(z).
    """
    scaled: Any = (trust[:, None] * rows).astype(np.complex64)  # twice as fast
    targets = (trust * amplitudes).astype(np.float32)[:, None]
    adjoint = scaled.conj().T
    ridge = np.append(np.full(rows.shape[1] - 1, RIDGE), DIRECT_RIDGE) * np.mean(trust**2)
    inverse = np.linalg.inv(adjoint @ scaled + np.diag(ridge)).astype(np.complex64)

    def with_amplitudes(readings: Complexes) -> Complexes:
        return np.asarray(targets * np.sign(readings))  # z / |z|

    def least_squares(readings: Complexes) -> Complexes:
        return np.asarray(inverse @ (adjoint @ readings))

    readings = with_amplitudes(scaled @ channels.astype(scaled.dtype))
    for _ in range(PROJECTIONS):
        measured = with_amplitudes(readings)
        explained = scaled @ least_squares(2 * measured - readings)
        readings = RELAXATION * (readings + explained - measured) + (1 - RELAXATION) * measured
    return least_squares(with_amplitudes(readings)).astype(complex)


def likely_loss_db(rows: Complexes, amplitudes: Floats, channel: Complexes) -> float:
    """What the fit's own uncertainty costs, by the theory of least squares.

    The channel's 2N real unknowns leave T − 2N readings spare, and the errors' variance σ² is
    judged from those. Each element's phase is then off with a variance of 2 σ² N / ((T − 2N) ‖h‖²),
    and a phase variance of v radians² loses 4.34 v dB.
    """
    readings, elements = len(rows), rows.shape[1] - 1
    spare = readings - 2 * elements
    power = np.sum(np.abs(channel[:-1]) ** 2)
    if spare <= 0 or power == 0:
        return math.inf
    deviation = MEDIAN_TO_DEVIATION * np.median(np.abs(amplitudes - np.abs(rows @ channel)))
    variance = deviation**2 * readings / spare
    return float(10 / math.log(10) * 2 * variance * elements / (spare * power))


def best_states(channel: Complexes, bits: int) -> Integers:
    """Each element is turned as near as it can be to one common phase. All of those are tried."""
    common = np.exp(2j * np.pi * np.arange(COMMON_PHASES) / COMMON_PHASES)
    choices = nearest_states(np.outer(common, channel[:-1].conj()), bits)  # (phases, N)
    amplitudes = np.abs(rows_of(weights_of(choices, bits)) @ channel)
    return np.asarray(choices[amplitudes.argmax()])
