"""Whether a calibrated array's elements still add up in phase, wherever the source stands."""

import itertools

import numpy as np

from calibration.probe import Prober
from drivers.support.numpy_types import Booleans, Complexes, Floats

MOST_STRAY_DEG = 20.0  # calibration leaves 3°, and a reflection 15 dB down adds up to 10°
MOST_STEP_DEG = 30.0  # between the receivers. Such a reflection can pass for up to 25°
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

    The fit minimises Cauchy's loss Σ ln(1 + (stray / 5°)²), so that an element that has moved has
    no say. That loss has several minima, so it starts both from the plain fit and from the wave
    that has the median step between neighbours.
    """
    waves: Complexes = np.where(live, np.exp(1j * np.radians(phase_deg)), 0).reshape(rows, -1)
    row, column = np.indices(waves.shape)
    down = circular_median(waves[1:] * waves[:-1].conj())
    across = circular_median(waves[:, 1:] * waves[:, :-1].conj())
    flattened: Complexes = np.asarray(waves / (down**row * across**column), dtype=complex)
    starts_deg = np.zeros(waves.shape), np.angle(flattened / circular_median(flattened), deg=True)
    fits_deg = [_refitted_deg(waves, start_deg).ravel() * live for start_deg in starts_deg]
    return min(fits_deg, key=lambda each: float(np.log1p((each / USUAL_STRAY_DEG) ** 2).sum()))


def step_between_halves_deg(phase_deg: Floats, live: Booleans, is_far: Booleans) -> float:
    """The phase between the two halves of a line, if each by itself fits the same plane wave.

    It is 0 if they do not, since an element that has moved would pass for a part of the step.
    """
    waves: Complexes = np.where(live, np.exp(1j * np.radians(phase_deg)), 0)
    halves = np.array([waves * ~is_far, waves * is_far])  # (2, N)
    spectra = np.fft.fft(halves, DIRECTIONS_PER_ELEMENT * len(waves))
    peak = int(np.abs(spectra).sum(axis=0).argmax())
    near, far = spectra[:, peak]
    if min(live[is_far].sum(), live[~is_far].sum()) < 2:
        return 0.0
    ramp = np.exp(2j * np.pi * peak / spectra.shape[1] * np.arange(len(waves)))
    misfit_deg = np.angle(waves / (ramp * np.where(is_far, far, near)), deg=True)[live]
    fits = np.abs(misfit_deg).max() < MOST_STRAY_DEG / 2
    return float(np.angle(far / near, deg=True)) if fits else 0.0


def circular_median(phasors: Complexes) -> complex:
    """Of those that are not 0, the one nearest in phase to all the others. Ties go to the first."""
    known = phasors[phasors != 0]
    distances = np.abs(np.angle(known[:, None] / known)).sum(axis=1)
    return complex(known[distances.round(9).argmin()]) if known.size else 1


def _refitted_deg(waves: Complexes, stray_deg: Floats) -> Floats:
    """Iteratively reweighted least squares. Each fit is the peak of the weighted elements' DFT."""
    size = [DIRECTIONS_PER_ELEMENT * n if n > 1 else 1 for n in waves.shape]
    row, column = np.indices(waves.shape)
    for _ in range(REFITS):
        spectrum = np.fft.fft2(waves / (1 + (stray_deg / USUAL_STRAY_DEG) ** 2), size)
        peak = np.unravel_index(np.abs(spectrum).argmax(), size)
        turns = row * peak[0] / size[0] + column * peak[1] / size[1]
        stray_deg = np.angle(waves / spectrum[peak] / np.exp(2j * np.pi * turns), deg=True)
    return stray_deg


def stray_findings(stray_deg: Floats, numbers: tuple[int, ...]) -> list[str]:
    """With elements numbered as on the board."""
    return [
        f"Element {number} is {abs(off_deg):.0f}° out of phase with the others."
        for number, off_deg in sorted(zip(numbers, stray_deg, strict=True))
        if abs(off_deg) > MOST_STRAY_DEG
    ]
