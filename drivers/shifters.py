"""Phase shifters of a few bits. State s of b bits turns the phase by 360° · s / 2^b."""

from dataclasses import dataclass

import numpy as np

from drivers.support.numpy_types import Complexes, Integers

MOST_BITS = 16
"""Steps of 0.005°, which also stand in for shifters that can make any phase."""


@dataclass(frozen=True)
class Shifters:
    """What weights an array can be sent. A policy may know this, and nothing else of a backend."""

    bits: int | None = None
    """None if they make any phase."""
    sets_amplitudes: bool = True


def weights_of(states: Integers, bits: int) -> Complexes:
    return np.asarray(np.exp(2j * np.pi * states / 2**bits))


def nearest_states(weights: Complexes, bits: int) -> Integers:
    """Amplitudes are ignored."""
    steps = np.rint(np.angle(weights) / (2 * np.pi) * 2**bits)
    return np.asarray(steps.astype(int) % 2**bits)


def coarsened(weights: Complexes, bits: int | None) -> Complexes:
    """With the nearest phases that such shifters make, and the same amplitudes."""
    return np.abs(weights) * weights_of(nearest_states(weights, bits), bits) if bits else weights


def packed(states: Integers, bits: int) -> str:
    """As hexadecimal digits: element 0 first, high bit first, and zeros to fill the last digit."""
    binary = (states[:, None] >> np.arange(bits)[::-1]) & 1
    digits = -(-binary.size // 4)
    return np.packbits(binary).tobytes().hex().upper()[:digits]
