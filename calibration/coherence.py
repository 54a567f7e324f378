"""Whether a calibrated array's elements still add up in phase, wherever the source stands."""

import itertools

import numpy as np

from calibration.probe import Prober
from drivers.support.numpy_types import Booleans, Floats

MOST_STRAY_DEG = 20.0  # calibration leaves 3°, and a reflection 15 dB down adds up to 10°
USUAL_STRAY_DEG = 5.0
DIRECTIONS_PER_ELEMENT, REFITS = 32, 8


def element_phases_deg(prober: Prober, live: Booleans, repeats: int = 0) -> Floats:
    """What each element needs added, from the phases between neighbours."""
    steps_deg = np.zeros(len(live))
    for before, element in itertools.pairwise(np.flatnonzero(live)):
        fringe = prober.fringe(prober.alone[before], prober.alone[element], repeats)
        steps_deg[element] = np.angle(fringe, deg=True)
    return steps_deg.cumsum()


def strays_deg(phase_deg: Floats, live: Booleans, rows: int) -> Floats:
    """Each element's phase against the plane wave that fits the others: (N,).

    The wave is the peak of the elements' DFT. It is fitted again with Cauchy's weights
    1 / (1 + (stray / 5°)²), so that an element that has moved has no say.
    """
    waves = (live * np.exp(1j * np.radians(phase_deg))).reshape(rows, -1)
    size = [DIRECTIONS_PER_ELEMENT * n if n > 1 else 1 for n in waves.shape]
    row, column = np.indices(waves.shape)
    stray_deg = np.zeros(waves.shape)
    for _ in range(REFITS):
        spectrum = np.fft.fft2(waves / (1 + (stray_deg / USUAL_STRAY_DEG) ** 2), size)
        peak = np.unravel_index(np.abs(spectrum).argmax(), size)
        turns = row * peak[0] / size[0] + column * peak[1] / size[1]
        stray_deg = np.angle(waves / spectrum[peak] / np.exp(2j * np.pi * turns), deg=True)
    return np.asarray(stray_deg.ravel() * live)


def stray_findings(stray_deg: Floats, numbers: tuple[int, ...]) -> list[str]:
    """With elements numbered as on the board."""
    return [
        f"Element {numbers[index]} is {abs(stray_deg[index]):.0f}° out of phase with the others."
        for index in np.flatnonzero(np.abs(stray_deg) > MOST_STRAY_DEG)
    ]
