"""The live pattern, a step at a time, and the theory behind it."""

import time
from dataclasses import replace

import numpy as np

from calibration.elements import from_two_receivers
from drivers.backend import Backend, ElementArray
from drivers.codebook import Codebook
from drivers.levels import as_readings
from drivers.support.numpy_types import Floats
from hil.analysis.places import places_of
from hil.analysis.theory import gains
from hil.panel.view import Curve

FINE_ANGLES_DEG = np.linspace(-90, 90, 361)
SOURCE_STEPS_DEG = np.linspace(-180, 180, 1024, endpoint=False)
MOST_BEAMS_FOR_THEORY = 1024
SWEEP_FOR_S = 0.15  # in one step, so that the controls still answer during a slow sweep


def curve_of(places: Floats, levels_db: Floats, label: str = "") -> Curve:
    order = places.argsort()[: np.isfinite(places).sum()]
    return Curve(places[order], levels_db[order], label)


class LivePattern:
    """Of one codebook. It leaves the array on whichever beam it read last."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        codebook = backend.codebook
        self._places = places_of(codebook)
        self._swept_db = np.full(codebook.beams, np.nan)
        self._next_beam = 0
        self._fine: Codebook | None = None
        if codebook.has_geometry and codebook.beams <= MOST_BEAMS_FOR_THEORY:
            angles_deg = tuple(FINE_ANGLES_DEG.tolist())
            self._fine = replace(
                codebook, kind="angles", beams=len(angles_deg), listed_angles_deg=angles_deg
            )
            # What one ideal source from each of D directions would give: (beams, D).
            self._ideal_fine = gains(self._fine.weights, SOURCE_STEPS_DEG)
            self._ideal_swept = gains(codebook.weights, SOURCE_STEPS_DEG)

    def computed(self) -> tuple[Curve, Curve] | None:
        """The pattern and its theory. None if the elements cannot be measured now."""
        assert isinstance(self._backend, ElementArray) and self._fine is not None
        if (waves := from_two_receivers(self._backend)) is None:
            return None
        levels_db = 20 * np.log10(np.abs(self._fine.weights @ waves) + 1e-9)
        return Curve(FINE_ANGLES_DEG, levels_db), self._theory(self._ideal_fine, levels_db)

    def sweep_on(self) -> bool:
        """Read the next few beams, and say whether that ended a pass."""
        ends_at_s = time.monotonic() + SWEEP_FOR_S
        while True:
            self._backend.steer(self._next_beam)
            (self._swept_db[self._next_beam],) = as_readings(self._backend.measure(1), 1)
            self._next_beam = (self._next_beam + 1) % len(self._swept_db)
            if not self._next_beam or time.monotonic() > ends_at_s:
                return not self._next_beam

    def swept(self) -> tuple[Curve, Curve | None]:
        is_read = np.isfinite(self._swept_db)
        curve = curve_of(self._places, np.where(is_read, self._swept_db, np.nan))
        if self._fine is None or is_read.mean() < 0.5:
            return curve, None
        return curve, self._theory(self._ideal_swept[is_read], self._swept_db[is_read])

    def _theory(self, ideal: Floats, levels_db: Floats) -> Curve:
        """For the one source that fits best, by least squares in amplitude."""
        top_db = levels_db.max()
        overlaps = 10 ** ((levels_db - top_db) / 20) @ ideal
        energies = np.einsum("kd,kd->d", ideal, ideal) + 1e-12
        source = int((overlaps**2 / energies).argmax())
        amplitudes = overlaps[source] / energies[source] * self._ideal_fine[:, source]
        return Curve(FINE_ANGLES_DEG, top_db + 20 * np.log10(amplitudes + 1e-9))
