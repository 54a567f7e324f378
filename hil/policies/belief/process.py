"""The link with no known pattern: J Gaussian processes, which assume that neighbours read alike.

    level = s (offset + f + e)      f ~ GP(0, Matérn 3/2),  e white,  s² ~ inverse gamma

With C the covariance of the u beams that were read, C = L Lᵀ and z = L⁻¹ y, the scale s integrates
out to a Student's t (Rasmussen and Williams, Gaussian Processes for Machine Learning, 2.2 and 9.9).
L depends on the beams and not on their levels, so every fault hypothesis shares it.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Booleans, Floats, Integers, Singles
from hil.policies.belief.forecast import Components
from hil.policies.layout import NARROWEST_LOBE, Axis, Layout

WHITE_VARIANCES = (0.003, 0.25)  # tuned: of e, beside the 1 of f
SUM_SHARES = (0.5, 0.95)  # tuned: on two axes, a pattern in dB is nearly the sum of each axis's own
OFFSET_VARIANCE = 9.0  # cap: enough to leave the offset free, within single precision
SCALE_PRIOR = (5.5, 3.0)  # derived: Rayleigh fading's spread in dB, worth a few readings
TEMPER = 0.25  # tuned: real patterns are no such process, so the runners-up stay in play
MOST_CELLS, MOST_BEAMS = 1 << 23, 400  # cap: the memory, and the time


class Kernels:
    """One process for each length, white variance and, on two axes, share of the sum kernel."""

    def __init__(self, layout: Layout) -> None:
        self._axes = layout.axes
        lengths, shares = (4, [0.0]) if len(layout.axes) == 1 else (3, list(SUM_SHARES))
        grid = np.array(
            list(itertools.product(range(lengths), shares, WHITE_VARIANCES)), np.float32
        )
        length_number, self._sum_share, self.white = grid.T[:, :, None]  # (J, 1) each
        self._lengths = [_lengths(axis, lengths)[length_number.astype(int)] for axis in self._axes]
        self._cached: dict[int, Singles] = {}

    def with_beam(self, beam: int) -> Singles:
        """The covariance of offset + f between this beam and every other: (J, K)."""
        if beam in self._cached:
            return self._cached[beam]
        covariance, *others = (
            _matern(_chord(axis, beam) / lengths)
            for axis, lengths in zip(self._axes, self._lengths, strict=True)
        )
        if others:
            added, multiplied = (covariance + others[0]) / 2, covariance * others[0]
            covariance = self._sum_share * added + (1 - self._sum_share) * multiplied
        covariance = covariance + np.float32(OFFSET_VARIANCE)
        if len(self._cached) * covariance.size < MOST_CELLS / 8:
            self._cached[beam] = covariance
        return covariance


def _matern(distance: Floats) -> Singles:
    scaled = (math.sqrt(3) * distance).astype(np.float32)
    return (1 + scaled) * np.exp(-scaled)


def _lengths(axis: Axis, count: int) -> Floats:
    """From half a beam width to a quarter of the axis, in steps."""
    shortest = max(NARROWEST_LOBE, axis.lobe / 2)
    return np.geomspace(shortest, max(axis.span / 4, 3 * shortest), count, dtype=float)


def _chord(axis: Axis, beam: int) -> Floats:
    """Measured along the arc, a kernel on a circle would be no valid covariance."""
    apart, period = axis.apart(beam), axis.period
    return apart if period == math.inf else period / np.pi * np.sin(np.pi * apart / period)


kernels_of = lru_cache(maxsize=4)(Kernels)


class _Whitened(NamedTuple):
    z: Singles  # (J, u)
    mean_db: float
    log_determinant: Singles  # (J,)
    unknown: list[Singles]  # (J, u) each: an orthonormal basis for the beams with no level


class Processes:
    """Their Cholesky factors, which grow by a row for each new beam."""

    def __init__(self, layout: Layout, most_beams: int) -> None:
        self._kernels = kernels_of(layout)
        self._shape = processes, beams = len(self._kernels.white), layout.beams
        room = max(min(most_beams, beams, MOST_BEAMS, MOST_CELLS // (processes * beams)), 1)
        self._inverse = np.zeros((processes, room, room), dtype=np.float32)  # L⁻¹
        self._cross = np.zeros((processes, room, beams), dtype=np.float32)  # L⁻¹ C[read, all]
        self._beams: Integers = np.zeros(0, dtype=np.int64)
        self._held = self._beams
        """The beams that L has a row for, by their place among those read."""
        self._empty()

    def take_in(self, beams: Integers, levels_db: Floats) -> None:
        """`beams` are all that have been read. With no room left, only the strongest are kept."""
        room, new = self._cross.shape[1], list(range(len(self._beams), len(beams)))
        if len(self._held) + len(new) > room:
            self._empty()
            new = np.argsort(-levels_db, kind="stable")[: (room + 1) // 2].tolist()
        for place in new:
            self._add_row(int(beams[place]))
            self._held = np.append(self._held, place)
        self._beams = beams

    def log_evidence(self, levels_db: Floats, is_known: Booleans) -> float:
        """ln p(levels), given their mean, and averaged over the processes."""
        held = is_known[self._held]
        total = 0.0
        if held.any():
            log_densities, _ = self._student(self._whiten(levels_db, is_known))
            total = float(np.logaddexp.reduce(log_densities)) - math.log(len(log_densities))
        if len(self._held) < len(levels_db):  # those left out count as plain noise
            rest_db = np.delete(levels_db, self._held)[np.delete(is_known, self._held)]
            variance = (rest_db.var() if len(rest_db) else 0) + 1
            total -= len(rest_db) / 2 * math.log(2 * math.pi * math.e * variance)
        return total

    def components(self, levels_db: Floats, is_known: Booleans) -> Components:
        """The posterior: the mean is zᵀ L⁻¹ C[read, all], and each row of that removes variance."""
        whitened = self._whiten(levels_db, is_known)
        log_densities, scale_db2 = self._student(whitened)
        cross = self._cross[:, : len(self._held)]
        level_db = (whitened.z[:, None] @ cross)[:, 0] + np.float32(whitened.mean_db)
        variance = np.maximum(self._variance, 0)
        if whitened.unknown:
            variance += np.square(np.stack(whitened.unknown, axis=1) @ cross).sum(axis=1)
        shared_db2 = scale_db2[:, None] * variance
        noise_db2 = np.broadcast_to(scale_db2[:, None] * self._kernels.white / 2, self._shape)
        own_db2 = noise_db2  # until readings are repeated, half of e is taken to be noise
        if len(self._held) < len(self._beams):  # a beam that was left out overrules its forecast
            left_out = np.delete(self._beams, self._held)
            own_db2 = own_db2.copy()
            own_db2[:, left_out] += shared_db2[:, left_out]
        probabilities = np.exp(TEMPER * log_densities - np.logaddexp.reduce(TEMPER * log_densities))
        return Components(probabilities, level_db, shared_db2, own_db2, noise_db2)

    def advantage_over_noise(self, levels_db: Floats) -> float:
        """2 ln of the best process's likelihood over white noise's, each at its best scale."""
        whitened = self._whiten(levels_db, np.ones(len(levels_db), dtype=bool))
        size = len(self._held)
        white_squares = float(np.square(levels_db[self._held] - whitened.mean_db).sum())
        ratios = (np.square(whitened.z).sum(axis=1) + 1e-12) / (white_squares + 1e-12)
        costs = (size - 1) * np.log(ratios) + whitened.log_determinant
        return math.log(1 + OFFSET_VARIANCE * size) - float(costs.min())

    def _whiten(self, levels_db: Floats, is_known: Booleans) -> _Whitened:
        """A beam with no level gets a free one, which comes to projecting its column out of z."""
        levels_db, is_known = levels_db[self._held], is_known[self._held]
        size, known = len(levels_db), int(np.count_nonzero(is_known))
        mean_db = float(levels_db @ is_known) / max(known, 1)
        inverse = self._inverse[:, :size, :size]
        z = inverse @ ((levels_db - mean_db) * is_known).astype(np.float32)
        log_determinant, basis = self._log_determinant, list[Singles]()
        for place in np.flatnonzero(~is_known).tolist():  # Gram-Schmidt
            column = inverse[:, :, place]
            for unit in basis:
                column = column - unit * np.vecdot(unit, column)[:, None]
            squared_length = np.vecdot(column, column)
            basis.append(unit := column / np.sqrt(squared_length)[:, None])
            z = z - unit * np.vecdot(unit, z)[:, None]
            log_determinant = log_determinant + np.log(squared_length)
        return _Whitened(z, mean_db, log_determinant, basis)

    def _student(self, whitened: _Whitened) -> tuple[Singles, Singles]:
        """Each process's ln density, and its posterior estimate of s²."""
        scale_db, worth = SCALE_PRIOR
        contrasts = whitened.z.shape[1] - len(whitened.unknown) - 1  # the offset takes one
        freedom, prior_squares = contrasts + worth, worth * scale_db**2
        squares = np.vecdot(whitened.z, whitened.z) + prior_squares
        constant = math.lgamma(freedom / 2) - math.lgamma(worth / 2)
        constant += (worth * math.log(prior_squares) - contrasts * math.log(math.pi)) / 2
        constant += math.log(OFFSET_VARIANCE) / 2
        log_densities = constant - (freedom * np.log(squares) + whitened.log_determinant) / 2
        return log_densities, squares / freedom

    def _empty(self) -> None:
        self._held = self._held[:0]
        self._variance = np.full(self._shape, 1 + OFFSET_VARIANCE, dtype=np.float32)
        self._log_determinant = np.zeros(self._shape[0], dtype=np.float32)

    def _add_row(self, beam: int) -> None:
        """L gains the row [lᵀ, d], where l = L⁻¹ C[read, beam] and d² = C[beam, beam] − lᵀl."""
        size = len(self._held)
        row = self._cross[:, None, :size, beam]  # lᵀ: (J, 1, u)
        unexplained = self._kernels.with_beam(beam) - (row @ self._cross[:, :size])[:, 0]
        diagonal = np.sqrt(np.maximum(unexplained[:, beam, None], 0) + self._kernels.white)  # d
        self._cross[:, size] = unexplained / diagonal
        self._inverse[:, size, :size] = -(row @ self._inverse[:, :size, :size])[:, 0] / diagonal
        self._inverse[:, size, size] = 1 / diagonal[:, 0]
        self._variance -= np.square(self._cross[:, size])
        self._log_determinant += 2 * np.log(diagonal[:, 0])
