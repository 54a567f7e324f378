"""Measure which way the phase between two receivers runs, by turning one half a known step."""

from typing import Protocol, runtime_checkable

import numpy as np

from drivers.abilities import DualChannelReceiver
from drivers.backend import ElementArray
from drivers.errors import CalibrationError
from drivers.support.numpy_types import Complexes

CAPTURES = 4
SWAPPED_FROM_DB = 6.0  # more than noise alone sets between two receivers
LEAST_AGREEMENT = 0.5  # the sine of the turn that is seen, which should be ±1


@runtime_checkable
class AssumesASign(DualChannelReceiver, Protocol):
    @property
    def phase_sign(self) -> int:
        """The sign that its captures are read with."""


def measure_sign(array: ElementArray, weights: Complexes) -> int | None:
    """`weights` must receive the source. None for an array that has no such sign."""
    if not isinstance(array, AssumesASign):
        return None
    check_cables(array, weights)  # swapped ones would pass for the other sign
    products = []
    for turn in (1, 1j):
        array.set_weights(weights * np.repeat([1, turn], array.elements // 2))
        first, second = np.array([array.capture() for _ in range(CAPTURES)]).T
        products.append(np.exp(1j * np.angle(second * first.conj())).mean())
    agreement = (products[1] * products[0].conj()).imag
    if abs(agreement) < LEAST_AGREEMENT:
        raise CalibrationError(
            "the phase between the receivers does not follow the phase shifters",
            "Check the cables of both receivers, and keep the source still",
        )
    return array.phase_sign * int(np.sign(agreement))


def check_cables(array: ElementArray, weights: Complexes) -> None:
    """Mute the second half, and see which receiver still detects the source."""
    if not isinstance(array, DualChannelReceiver):
        return
    array.set_weights(weights * np.repeat([1, 0], array.elements // 2))
    own, other = np.linalg.norm([array.capture() for _ in range(CAPTURES)], axis=0)
    if other > own * 10 ** (SWAPPED_FROM_DB / 20):
        raise CalibrationError(
            "the receivers' cables are swapped: each half of the array arrives on the other's",
            "Swap the two cables at the Pluto's inputs, and calibrate again",
        )
