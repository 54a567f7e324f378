"""The beams that an array can form, and what is known of their geometry."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from drivers.errors import UsageError, check_count, check_range
from drivers.shaping import amplitudes_by_axis, with_nulls
from drivers.shifters import MOST_BITS, coarsened
from drivers.support.numpy_types import Complexes, Floats

MAX_BEAMS = 65_536
MAX_ELEMENTS = 4_096
MAX_WEIGHTS = 1 << 24  # beams times elements
AXIS_NAMES = {"planar": ("elevation", "azimuth"), "pair": ("transmit", "receive")}
SPEED_OF_LIGHT_M_PER_S = 299_792_458
COARSE_BITS = 4  # steps of 22.5°
SHAPE_HINT = "Give --elements, or shape the weights in their own file"


@dataclass(frozen=True)
class Codebook:
    """A codebook lists beams from 0. `Codebook(64)` knows only how many; its methods know more.

    Element n of a beam gets n times the beam's phase step. A positive step is a positive angle,
    unless the codebook is `mirrored`.
    """

    beams: int
    kind: Literal["numbered", "dft", "angles", "weights", "planar", "pair"] = "numbered"
    elements: int | None = None
    spacing_wavelengths: float = 0.5
    mirrored: bool = False
    listed_angles_deg: tuple[float | None, ...] = ()
    listed_weights: tuple[tuple[tuple[float, float], ...], ...] = field(default=(), repr=False)
    """Real and imaginary parts, by beam and element."""
    axes: tuple["Codebook", ...] = ()
    """Elevation then azimuth, or transmit then receive. The second varies fastest."""
    element_rows: int = 1
    """Of a planar array whose weights are listed, row by row."""
    taper: tuple[float, ...] = ()
    """Each element's amplitude. This and the next three are set by `shaped`."""
    nulls_deg: tuple[float, ...] = ()
    phase_bits: int | None = None
    frequency_ratio: float = 1.0

    def __post_init__(self) -> None:
        if self.elements is not None:
            elements = check_count("elements", self.elements, 1, MAX_ELEMENTS)
            object.__setattr__(self, "elements", elements)
        object.__setattr__(self, "beams", check_count("beams", self.beams, 1, MAX_BEAMS))
        spacing = check_range("spacing_wavelengths", self.spacing_wavelengths, 0.01, 10)
        object.__setattr__(self, "spacing_wavelengths", spacing)
        if self.kind == "angles" and len(self.listed_angles_deg) != self.beams:
            raise UsageError(f"{self.beams} beams need as many angles")
        if self.kind == "weights" and len(self.listed_weights) != self.beams:
            raise UsageError(f"{self.beams} beams need as many rows of weights")
        if (self.elements or 1) % check_count("rows", self.element_rows):
            raise UsageError(f"{self.elements} elements do not make {self.element_rows} rows")
        if self.kind in ("planar", "pair") and (
            len(self.axes) != 2
            or math.prod(map(len, self.axes)) != self.beams
            or any(axis.axes for axis in self.axes)
        ):
            raise UsageError(f"a {self.kind} codebook is made of two linear ones")
        if self.taper and not (len(self.taper) == self.elements and any(self.taper)):
            raise UsageError("a taper needs an amplitude for each element, and not all of them 0")
        check_range("a taper's amplitude", max(self.taper, key=abs, default=0), -1, 1)
        check_range("the beams' frequency over the source's", self.frequency_ratio, 0.5, 2)
        if self.phase_bits is not None:
            check_count("phase_bits", self.phase_bits, 1, MOST_BITS)
        live = np.count_nonzero(self.taper) or self.elements or 0
        if len(self.nulls_deg) > (most := max(live - 2, 0)):
            raise UsageError(f"{live} live elements can make at most {most} nulls")

    @classmethod
    def dft(
        cls, elements: int, beams: int | None = None, spacing_wavelengths: float = 0.5
    ) -> "Codebook":
        """Make beams with even phase steps round the circle: by default, one per element."""
        return cls(elements if beams is None else beams, "dft", elements, spacing_wavelengths)

    @classmethod
    def from_angles(
        cls,
        angles_deg: Iterable[float],
        elements: int | None = None,
        spacing_wavelengths: float = 0.5,
    ) -> "Codebook":
        """Make beams at these angles. Without `elements` they are only labels, and may be NaN."""
        listed = tuple(
            None if deg != deg and not elements else check_range("a beam's angle", deg, -360, 360)
            for deg in angles_deg
        )
        if elements is not None and any(abs(angle or 0) > 90 for angle in listed):
            raise UsageError("a linear array's beams lie from -90° to 90° of boresight")
        return cls(len(listed), "angles", elements, spacing_wavelengths, listed_angles_deg=listed)

    @classmethod
    def from_weights(cls, weights: ArrayLike, rows: int = 1) -> "Codebook":
        """Make a beam of each row of complex weights. They are scaled to a largest of 1."""
        matrix = np.asarray(weights, dtype=complex)
        if matrix.ndim != 2 or not np.isfinite(matrix).all() or not matrix.any():
            raise UsageError("weights must be a matrix of finite numbers, a row per beam")
        parts = np.stack([matrix.real, matrix.imag], axis=-1) / np.abs(matrix).max()
        listed = tuple(tuple(map(tuple, row)) for row in parts.tolist())
        return cls(
            len(matrix), "weights", matrix.shape[1], listed_weights=listed, element_rows=rows
        )

    @classmethod
    def planar(cls, elevation: "Codebook", azimuth: "Codebook") -> "Codebook":
        """Make a rectangular array, from the beams across its rows and those along one row."""
        return cls._product("planar", elevation, azimuth)

    @classmethod
    def pair(cls, transmit: "Codebook", receive: "Codebook") -> "Codebook":
        """Combine every transmit beam with every receive beam."""
        return cls._product("pair", transmit, receive)

    @classmethod
    def _product(
        cls, kind: Literal["planar", "pair"], first: "Codebook", second: "Codebook"
    ) -> "Codebook":
        elements = first.elements and second.elements and first.elements * second.elements
        return cls(first.beams * second.beams, kind, elements, axes=(first, second))

    def shaped(
        self,
        taper: str | Iterable[float] | None = None,
        nulls_deg: Iterable[float] | float | None = None,
        *,
        phase_bits: int | None = None,
        frequency_ratio: float | None = None,
    ) -> "Codebook":
        """Return the same beams with other weights. docs/labs.md shows what each option does.

        `frequency_ratio` is the frequency that the phases are computed for, over the source's. On
        two axes, the nulls lie along the second, and the phases are not coarsened.
        """
        lines = list(self.axes or [self])
        if self.elements is None or self.element_rows > 1:
            raise UsageError("only beams along lines of known elements can be shaped", SHAPE_HINT)
        if taper is not None:
            tapers = amplitudes_by_axis(taper, [line.elements or 0 for line in lines])
            lines = [
                replace(a, taper=tuple(t.tolist())) for a, t in zip(lines, tapers, strict=True)
            ]
        if nulls_deg is not None:
            listed = nulls_deg if isinstance(nulls_deg, Iterable) else [nulls_deg]
            checked = {check_range("a null's angle", deg, -90, 90) for deg in listed}
            lines[-1] = replace(lines[-1], nulls_deg=tuple(sorted(checked)))
        if frequency_ratio is not None:
            if self.kind == "weights":
                raise UsageError("listed weights cannot be computed for another frequency")
            lines = [replace(line, frequency_ratio=frequency_ratio) for line in lines]
        if self.axes:
            return replace(self, axes=tuple(lines))
        return lines[0] if phase_bits is None else replace(lines[0], phase_bits=phase_bits)

    def __len__(self) -> int:
        return self.beams

    def on_array(self, spacing_wavelengths: float, mirrored: bool = False) -> "Codebook":
        """Return the same beams on an array whose spacing and handedness are known."""
        axes = tuple(
            axis.on_array(spacing_wavelengths, mirrored and is_azimuth)
            for axis, is_azimuth in zip(self.axes, (False, True), strict=False)
        )
        return replace(self, spacing_wavelengths=spacing_wavelengths, mirrored=mirrored, axes=axes)

    def beam_at(self, first: int, second: int) -> int:
        """Return the beam that is made of one from each axis."""
        return first * self.axes[1].beams + second

    @property
    def shape(self) -> tuple[int | None, int | None]:
        """These are the numbers of rows and of columns of elements."""
        if self.axes:
            return self.axes[0].elements, self.axes[1].elements
        return self.element_rows, self.elements and self.elements // self.element_rows

    @property
    def grid(self) -> list[int] | None:
        """These are the numbers of beams along each of two axes."""
        return [axis.beams for axis in self.axes] or None

    @property
    def has_geometry(self) -> bool:
        """This is true for steered beams of a uniform linear array of known size."""
        return self.kind in ("dft", "angles") and self.elements is not None

    @property
    def wraps(self) -> bool:
        """This is true if the last beam is a neighbour of the first."""
        return self.kind == "dft"

    @property
    def endfire_step_deg(self) -> float:
        """This phase step points at +90°."""
        return 360 * self.spacing_wavelengths * (-1 if self.mirrored else 1)

    @cached_property
    def phase_steps_deg(self) -> Floats:
        """These are each beam's phase from one element to the next."""
        if self.kind == "dft":
            return self.frequency_ratio * _even_steps_deg(self.beams)
        if self.kind == "angles":
            sines: Floats = np.sin(np.radians(self.angles_deg))
            return self.frequency_ratio * self.endfire_step_deg * sines
        raise UsageError("these beams have no phase steps", "Use Codebook.dft or from_angles")

    @cached_property
    def angles_deg(self) -> Floats:
        """These are the beams' angles, or NaN. Two axes give the azimuth or the receiver's."""
        if self.kind == "pair" or (self.axes and self.elements is None):
            return np.tile(self.axes[1].angles_deg, self.axes[0].beams)
        if self.kind == "planar":  # a row of elements sees sin(azimuth) · cos(elevation)
            elevations, along = (np.radians(axis.angles_deg) for axis in self.axes)
            return _arcsin_deg(np.outer(1 / np.cos(elevations), np.sin(along)).ravel())
        if self.kind == "angles":
            return np.array(self.listed_angles_deg, dtype=float)
        if self.kind != "dft":
            return np.full(self.beams, np.nan)
        return _arcsin_deg(_even_steps_deg(self.beams) / self.endfire_step_deg)

    def angle_deg(self, beam: int) -> float | None:
        """Return one beam's angle, or None if it is unknown or outside visible space."""
        angle = float(self.angles_deg[beam])
        return None if math.isnan(angle) else angle

    def aliases_deg(self, angle_deg: float) -> tuple[float, ...]:
        """Return the other directions that this line cannot tell from this one.

        Elements that stand far apart have grating lobes. One-bit phases make real weights, whose
        pattern is the same on both sides.
        """
        turns = np.arange(-20, 21)
        stride = max(math.gcd(*np.diff(np.flatnonzero(self.taper)).tolist()), 1)  # of live ones
        period = 1 / (stride * self.spacing_wavelengths)
        sines = math.sin(math.radians(angle_deg)) + turns[turns != 0] * period
        aliases_deg = _arcsin_deg(sines[np.abs(sines) < 1]).tolist()
        if self.phase_bits == 1 and angle_deg:
            aliases_deg += [-each for each in (angle_deg, *aliases_deg)]
        return tuple(aliases_deg)

    @cached_property
    def weights(self) -> Complexes:
        """These are the complex element weights, a row per beam, of magnitude at most 1."""
        if self.elements is None:
            raise UsageError("this codebook does not say how many elements form its beams")
        if self.beams * self.elements > MAX_WEIGHTS:
            raise UsageError(f"beams times elements may be at most {MAX_WEIGHTS:,}")
        if self.axes:
            product = np.kron(*(axis.weights for axis in self.axes))
            return coarsened(np.asarray(product, dtype=np.complex128), self.phase_bits)
        if self.kind == "weights":
            beams = np.asarray(np.array(self.listed_weights) @ [1, 1j], dtype=np.complex128)
        else:
            beams = ramp(self.phase_steps_deg, self.elements)
        taper = np.array(self.taper or [1.0] * self.elements)
        if not self.nulls_deg:
            return coarsened(beams * taper, self.phase_bits)
        steps_deg = (
            self.frequency_ratio * self.endfire_step_deg * np.sin(np.radians(self.nulls_deg))
        )
        return coarsened(with_nulls(beams, taper, ramp(steps_deg, self.elements)), self.phase_bits)

    @cached_property
    def oversampling(self) -> float:
        """This counts the beams in a beam width. It is 1 if the geometry is unknown."""
        if self.axes:
            return max(axis.oversampling for axis in self.axes)
        if not self.has_geometry or self.elements is None or self.beams < 2:
            return 1.0
        mean_gap_deg = float(np.ptp(self.phase_steps_deg)) / (self.beams - 1)
        return 360 / effective_elements(self) / mean_gap_deg if mean_gap_deg else float(self.beams)

    def check_beam(self, beam: object) -> int:
        """Return `beam` if this codebook has it."""
        if type(beam) is int and 0 <= beam < self.beams:  # the usual case, in the hot loop
            return beam
        return check_count("beam", beam, 0, self.beams - 1)


def is_shaped(codebook: Codebook) -> bool:
    """Whether `Codebook.shaped` has changed its weights."""
    return any(
        line.taper or line.nulls_deg or line.phase_bits or line.frequency_ratio != 1
        for line in (codebook, *codebook.axes)
    )


def has_reversed_elements(codebook: Codebook) -> bool:
    """As a difference beam has. Such a beam does not peak where it is steered."""
    return any(
        min(line.taper) < 0 < max(line.taper) for line in codebook.axes or (codebook,) if line.taper
    )


def as_made(codebook: Codebook, bits: int | None) -> Codebook:
    """The same beams, with the weights that shifters of this many bits really make.

    Every model of a pattern starts from this. Finer steps are smaller than the errors that a
    calibration leaves, so they are left out.
    """
    if bits is None or bits > COARSE_BITS or codebook.elements is None:
        return codebook
    if codebook.kind == "pair":  # each end has shifters of its own
        return replace(codebook, axes=tuple(as_made(end, bits) for end in codebook.axes))
    return replace(codebook, phase_bits=min(bits, codebook.phase_bits or bits))


def effective_elements(line: Codebook) -> float:
    """Of an untapered line with as wide a lobe, whose n places have the variance (n² − 1) / 12."""
    if not line.taper:
        return line.elements or 1
    places = np.arange(len(line.taper))
    amplitudes = np.abs(line.taper)
    mean = np.average(places, weights=amplitudes)
    return math.sqrt(12 * np.average((places - mean) ** 2, weights=amplitudes) + 1)


def _even_steps_deg(beams: int) -> Floats:
    return np.asarray(180 * (2 * np.arange(1.0, beams + 1) - beams) / beams)


def _arcsin_deg(sines: Floats) -> Floats:
    angles: Floats = np.degrees(np.arcsin(np.where(np.abs(sines) <= 1, sines, np.nan)))
    return angles + 0.0  # a mirrored boresight is 0, not -0


def ramp(phase_steps_deg: Floats, elements: int) -> Complexes:
    """Unit weights that advance by a step from each element to the next, a row per step."""
    return np.exp(1j * np.radians(phase_steps_deg)[:, None] * np.arange(elements))
