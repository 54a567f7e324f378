"""The beams that an array can form, and what is known of their geometry."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from drivers.arrays import Complexes, Floats
from drivers.errors import UsageError, check_count, check_range

MAX_BEAMS = 65_536
MAX_ELEMENTS = 4_096
SPEED_OF_LIGHT_M_PER_S = 299_792_458


@dataclass(frozen=True)
class Codebook:
    """Beams numbered from 0. `Codebook(64)` knows only their number; the class methods know more.

    Element n of a beam gets n times the beam's phase step. A positive step is a positive angle,
    unless the codebook is `mirrored`.
    """

    beams: int
    kind: Literal["numbered", "dft", "angles"] = "numbered"
    elements: int | None = None
    spacing_wavelengths: float = 0.5
    mirrored: bool = False
    listed_angles_deg: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.elements is not None:
            elements = check_count("elements", self.elements, 1, MAX_ELEMENTS)
            object.__setattr__(self, "elements", elements)
        object.__setattr__(self, "beams", check_count("beams", self.beams, 1, MAX_BEAMS))
        spacing = check_range("spacing_wavelengths", self.spacing_wavelengths, 0.01, 10)
        object.__setattr__(self, "spacing_wavelengths", spacing)
        if self.kind == "angles" and len(self.listed_angles_deg) != self.beams:
            raise UsageError(f"{self.beams} beams need as many angles")

    @classmethod
    def dft(
        cls, elements: int, beams: int | None = None, spacing_wavelengths: float = 0.5
    ) -> "Codebook":
        """Beams whose phase steps are even round the circle: by default, one per element."""
        return cls(elements if beams is None else beams, "dft", elements, spacing_wavelengths)

    @classmethod
    def from_angles(
        cls,
        angles_deg: Iterable[float],
        elements: int | None = None,
        spacing_wavelengths: float = 0.5,
    ) -> "Codebook":
        """Beams that point at these angles. Without `elements`, the angles are only labels."""
        listed = tuple(check_range("a beam's angle", angle, -360, 360) for angle in angles_deg)
        if elements is not None and any(abs(angle) > 90 for angle in listed):
            raise UsageError("a linear array's beams lie from -90° to 90° of boresight")
        return cls(len(listed), "angles", elements, spacing_wavelengths, listed_angles_deg=listed)

    def __len__(self) -> int:
        return self.beams

    def on_array(self, spacing_wavelengths: float, mirrored: bool = False) -> "Codebook":
        """The same beams on an array whose spacing and handedness are known."""
        return replace(self, spacing_wavelengths=spacing_wavelengths, mirrored=mirrored)

    @property
    def has_geometry(self) -> bool:
        """Whether these are steered beams of a uniform linear array of known size."""
        return self.kind in ("dft", "angles") and self.elements is not None

    @property
    def wraps(self) -> bool:
        """Whether the last beam is a neighbour of the first."""
        return self.kind == "dft"

    @property
    def endfire_step_deg(self) -> float:
        """The phase step that points at +90°."""
        return 360 * self.spacing_wavelengths * (-1 if self.mirrored else 1)

    @cached_property
    def phase_steps_deg(self) -> Floats:
        """Each beam's phase from one element to the next."""
        if self.kind == "dft":
            steps: Floats = 180 * (2 * np.arange(1.0, self.beams + 1) - self.beams) / self.beams
            return steps
        if self.kind == "angles":
            sines: Floats = np.sin(np.radians(self.listed_angles_deg))
            return self.endfire_step_deg * sines
        raise UsageError("these beams have no phase steps", "Use Codebook.dft or from_angles")

    @cached_property
    def angles_deg(self) -> Floats:
        """Each beam's angle from boresight, or NaN where it has none."""
        if self.kind == "angles":
            return np.array(self.listed_angles_deg)
        if self.kind != "dft":
            return np.full(self.beams, np.nan)
        sines = self.phase_steps_deg / self.endfire_step_deg
        angles: Floats = np.degrees(np.arcsin(np.where(np.abs(sines) <= 1, sines, np.nan)))
        return angles + 0.0  # a mirrored boresight is 0, not -0

    def angle_deg(self, beam: int) -> float | None:
        """One beam's angle, or None if it is unknown or outside visible space."""
        angle = float(self.angles_deg[beam])
        return None if math.isnan(angle) else angle

    @cached_property
    def weights(self) -> Complexes:
        """Complex element weights, a row per beam, of magnitude at most 1."""
        if self.elements is None:
            raise UsageError("this codebook does not say how many elements form its beams")
        return ramp(self.phase_steps_deg, self.elements)

    @cached_property
    def oversampling(self) -> float:
        """Beams per beam width: 1 for the paper's codebook, and where the geometry is unknown."""
        if not self.has_geometry or self.elements is None or self.beams < 2:
            return 1.0
        mean_gap_deg = float(np.ptp(self.phase_steps_deg)) / (self.beams - 1)
        return 360 / self.elements / mean_gap_deg if mean_gap_deg else float(self.beams)

    def check_beam(self, beam: object) -> int:
        """Return `beam` if this codebook has it."""
        if type(beam) is int and 0 <= beam < self.beams:  # the usual case, in the hot loop
            return beam
        return check_count("beam", beam, 0, self.beams - 1)


def ramp(phase_steps_deg: Floats, elements: int) -> Complexes:
    """Unit weights that advance by a step from each element to the next, a row per step."""
    return np.exp(1j * np.radians(phase_steps_deg)[:, None] * np.arange(elements))
