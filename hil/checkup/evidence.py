"""What the doctor keeps besides its findings, so that a report can be enough to mend from."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from drivers.abilities import SeenSpectrum
from drivers.links.libiio import Server
from drivers.support.numpy_types import Complexes


class RawCapture(NamedTuple):
    """One element alone, as each receiver sampled it."""

    element: int
    samples: Complexes
    """In counts: (receivers, samples)."""
    sample_rate_hz: float
    centre_hz: float
    """The frequency in the air that lies at DC. A higher one lies below DC, as in a mirror."""
    taken: str


@dataclass
class Evidence:
    """It is filled in as the doctor goes, and holds whatever was reached."""

    is_wanted: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    calibration: dict[str, Any] | None = None
    servers: dict[str, Server] = field(default_factory=dict)
    captures: list[RawCapture] = field(default_factory=list)
    spectrum: SeenSpectrum | None = None
