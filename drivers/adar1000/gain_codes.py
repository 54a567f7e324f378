"""The ADAR1000's gain code is not linear in amplitude, though ADI's scripts take it to be."""

import numpy as np
from numpy.typing import ArrayLike

from drivers.support.numpy_types import Floats, Integers

FULL_GAIN_CODE = 127
# Measured by Jon Kraft on one Phaser (jonkraft/PhaserExamples), as the mean of its eight elements.
_CODES = (0, 4, 8, 16, 24, 32, 48, 64, 80, 96, 112, 120, FULL_GAIN_CODE)
_GAINS_DB = (-19.1, -16.8, -15.1, -13, -11.1, -9.9, -8.1, -6.3, -5.1, -3.6, -2.4, -1.5, 0)
_AMPLITUDES = 10 ** (np.interp(np.arange(FULL_GAIN_CODE + 1), _CODES, _GAINS_DB) / 20)
_HALFWAY = (_AMPLITUDES[1:] + _AMPLITUDES[:-1]) / 2

MUTED_BELOW = float(_AMPLITUDES[0]) / 2
"""An amplitude under this is nearer to nothing than to the lowest code."""


def nearest_codes(amplitudes: Floats) -> Integers:
    return np.searchsorted(_HALFWAY, amplitudes)


def amplitudes_of(codes: ArrayLike) -> Floats:
    return np.asarray(_AMPLITUDES[np.asarray(codes, dtype=int)], dtype=float)
