"""The array as a wide search sees it: chirped weights, and their patterns on a grid of directions.

A direction is a phase step on each of the two axes, in radians. A line has one row of elements.
"""

import math
from functools import lru_cache, reduce

import numpy as np

from drivers.codebook import Codebook, has_reversed_elements
from drivers.shifters import coarsened
from drivers.support.numpy_types import Complexes, Floats, Integers, Singles

PER_WIDTH = (4, 16)  # cap: the fewest and the most directions in a beam width
DIRECTIONS, MOST_ELEMENTS = 9216, 1024  # cap: the time


def lines_of(codebook: Codebook) -> list[Codebook]:
    """The rows' codebook and the columns'. It is empty unless they are steered beams.

    A wide probe can have their taper, but it would fill their nulls, and would not squint.
    """
    lines = list(codebook.axes) if codebook.kind == "planar" else [Codebook.dft(1), codebook]
    is_plain = all(not line.nulls_deg and line.frequency_ratio == 1 for line in lines)
    is_plain &= not has_reversed_elements(codebook)
    return lines if is_plain and all(line.has_geometry for line in lines) else []


class Aperture:
    def __init__(self, codebook: Codebook, bits: int | None) -> None:
        self.codebook = codebook
        self.bits = codebook.phase_bits or bits
        lines = lines_of(codebook)
        self._tapers = [np.array(line.taper or np.ones(line.weights.shape[1])) for line in lines]
        self.elements = np.array([line.elements for line in lines])  # (2,)
        room = (DIRECTIONS / self.elements.prod()) ** (1 / np.count_nonzero(self.elements > 1))
        per_width = 2 * int(np.clip(room, *PER_WIDTH) / 2)
        self.grid = tuple(n * per_width if n > 1 else 1 for n in self.elements.tolist())
        self._beam_steps = [np.radians(line.phase_steps_deg) for line in lines]
        places = np.indices(self.grid).reshape(2, -1)
        # On a coarse grid, a direction exactly between two beams could not say which is better.
        shift = 0.5 * (per_width == PER_WIDTH[0])
        first_steps = 2 * np.pi * shift / np.array(self.grid)
        self.places = places  # (2, D)
        self.steps = first_steps[:, None] + 2 * np.pi * places / np.array(self.grid)[:, None]
        ramps = [self.chirps(axis, -first_steps[[axis]], np.zeros(1))[0] for axis in (0, 1)]
        self._to_first_direction = np.outer(*ramps)
        self.is_coarse = (places % (per_width // 2) == 0).all(axis=0)  # two in a beam width
        self._losses_db, self._best, covered = [], [], []
        for line, size, ramp in zip(lines, self.grid, ramps, strict=True):
            power = np.abs(np.fft.fft(line.weights * ramp, size)) ** 2 + 1e-9  # (beams, directions)
            self._losses_db.append(10 * np.log10(power.max(axis=0) / power).astype(np.float32))
            self._best.append(power.argmax(axis=0))
            covered.append(power.max(axis=0) / power.max())
        # A source is sought only where some beam's main lobe lies.
        self.is_sought = reduce(np.outer, [each > 0.1 for each in covered]).ravel()  # (D,)
        if self.bits == 1:  # every pattern then has a mirror image, and one of the two will do
            mirrors = np.ravel_multi_index(tuple(-places - int(2 * shift)), self.grid, mode="wrap")
            self.is_sought &= (mirrors >= np.arange(places.shape[1])) | ~self.is_sought[mirrors]

    def best_beams(self, directions: Integers) -> Integers:
        """The best beam of each axis, for each direction: (2, H)."""
        return np.array(
            [best[at] for best, at in zip(self._best, self.places[:, directions], strict=True)]
        )

    def losses_db(self, directions: Integers, beams: Integers) -> Singles:
        """What each of the beams (2, B) loses against the best, for each direction: (H, B)."""
        rows, columns = (
            self._losses_db[a][beams[a], self.places[a, directions, None]] for a in (0, 1)
        )
        return np.asarray(rows + columns)

    def beam_of(self, parts: Integers) -> int:
        return int(parts[0] * len(self._beam_steps[1]) + parts[1])

    def nearest_beams(self, steps: Floats) -> Integers:
        """From phase steps (2, ...) to the beam of each axis. `steps_of` goes back."""
        return np.array(
            [np.cos(steps[a, ..., None] - self._beam_steps[a]).argmax(-1) for a in (0, 1)]
        )

    def steps_of(self, beams: Integers) -> Floats:
        return np.array([self._beam_steps[axis][beams[axis]] for axis in (0, 1)])

    def widths_from(self, direction: int) -> Floats:
        """How far every direction lies from this one, in beam widths: (D,)."""
        turns = ((self.steps - self.steps[:, [direction]]) / (2 * np.pi) + 0.5) % 1 - 0.5
        return np.asarray(np.hypot(*(turns * self.elements[:, None])))

    def chirps(self, axis: int, steps: Floats, widths: Floats) -> Complexes:
        """phase[n] = ψ n + π B m² / N², where m counts from the middle. B = 0 is a narrow beam."""
        n = np.arange(count := self.elements[axis])
        bend = np.pi * ((n - (count - 1) / 2) / count) ** 2
        phases = (np.outer(steps, n) + np.outer(widths, bend)).astype(np.float32)
        return np.asarray(np.cos(phases) + 1j * np.sin(phases))

    def gains(self, steps: Floats, widths: Floats, directions: Integers) -> Singles:
        """Of C probes, whose steps and widths are (2, C), against a narrow beam's peak: (H, C)."""
        gains = np.ones((len(directions), steps.shape[1]), np.float32)
        for axis in np.flatnonzero(self.elements > 1).tolist():
            waves = self.chirps(axis, -self.steps[axis, directions], np.zeros(len(directions)))
            taper = self._tapers[axis].astype(np.float32)
            chirps = taper * self.chirps(axis, steps[axis], widths[axis])
            gains *= np.abs(waves @ chirps.T / taper.sum()) ** 2
        return gains

    def weights(self, steps: Floats, widths: Floats) -> Complexes:
        """Of one probe, as the shifters will make them."""
        first, second = (self.chirps(a, steps[[a]], widths[[a]])[0].astype(complex) for a in (0, 1))
        phases = np.angle(np.kron(first, second))
        return coarsened(np.kron(*self._tapers) * np.exp(1j * phases), self.bits)

    def pattern(self, weights: Complexes) -> Singles:
        """The gain in every direction: (D,)."""
        turned = weights.reshape(self.elements) * self._to_first_direction
        spectrum = np.fft.fft2(turned, self.grid) / np.abs(weights).sum()
        return np.asarray(np.abs(spectrum.ravel()) ** 2, np.float32)


aperture_of = lru_cache(maxsize=2)(Aperture)


def is_worth_widening(codebook: Codebook, budget: int) -> bool:
    """Whether the budget is too small to read one beam in each beam width."""
    lines = lines_of(codebook)
    widths = math.prod(min(line.beams / line.oversampling, line.beams) for line in lines)
    return bool(lines) and 2 < budget < round(widths) and (codebook.elements or 0) <= MOST_ELEMENTS
