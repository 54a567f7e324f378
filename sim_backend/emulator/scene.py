"""What stands in front of an emulated array, and what is wrong with the array."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.errors import UsageError, check_count, check_range, unknown

LIGHT_M_PER_S = 2.99792458e8
METER_FAULTS = (
    "slow",
    "late",
    "averaging",
    "unsigned",
    "code-127",
    "volts",
    "tinysa",
    "slow-queue",
    "trickle",
)
PAIR_FAULTS = ("stuck-receiver", "slow-transmitter")
KIT_FAULTS = (
    "one-receiver",
    "busy-receiver",
    "low-supply",
    "overheated",
    "unlocked",
    "awaits-trigger",
    "reversed-phase",
    "swapped-receivers",
)


@dataclass(frozen=True)
class Scene:
    """The defaults are an ideal board and a clean source at boresight."""

    angle_deg: float = 0.0
    elevation_deg: float = 0.0
    speed_deg_per_s: float = 0.0
    frequency_hz: float = 10.525e9
    no_source: bool = False
    snr_db: float = 50.0
    """One element's tone over the noise in one bin of a 1,024-point capture."""
    source_db: float = 0.0
    """Raises the source, and not the noise. The receiver clips from about +14."""
    drift_hz_per_s: float = 0.0
    second_path_deg: float | None = None
    second_path_db: float = -6.0
    phase_errors_deg: tuple[float, ...] = ()
    gain_errors_db: tuple[float, ...] = ()
    dead_elements: tuple[int, ...] = ()
    """Numbered from 1, as on the board."""
    faults: tuple[str, ...] = ()
    latency_ms: float = 0.0
    seed: int = 0
    highest_lo_hz: float = 12.8e9
    """Above this the Phaser's synthesiser does not lock."""

    def __post_init__(self) -> None:
        check_range("angle_deg", self.angle_deg, -90, 90)
        check_range("elevation_deg", self.elevation_deg, -90, 90)
        check_range("speed_deg_per_s", self.speed_deg_per_s, -1000, 1000)
        check_range("frequency_hz", self.frequency_hz, 1e9, 20e9)
        check_range("snr_db", self.snr_db, -20, 80)
        check_range("source_db", self.source_db, -100, 60)
        check_range("drift_hz_per_s", self.drift_hz_per_s, -1e8, 1e8)
        check_range("second_path_deg", self.second_path_deg or 0, -90, 90)
        check_range("second_path_db", self.second_path_db, -100, 20)
        check_range("latency_ms", self.latency_ms, 0, 600_000)
        check_range("highest_lo_hz", self.highest_lo_hz, 11e9, 14e9)
        check_count("seed", self.seed, 0)

    def check_faults(self, known: tuple[str, ...]) -> None:
        for fault in self.faults:
            if fault not in known:
                raise unknown("fault of this bench", fault, known)

    def noise(self, rng: np.random.Generator) -> complex:
        """One draw of a meter's, against one element's amplitude."""
        return complex(*rng.normal(0, 10 ** (-self.snr_db / 20) / math.sqrt(2), 2))

    def element_errors(self, elements: int) -> NDArray[np.complex128]:
        """The complex factor by which each element differs from the ideal."""
        for name in ("phase_errors_deg", "gain_errors_db"):
            values = getattr(self, name)
            if len(values) not in (0, elements):
                raise UsageError(f"{name} needs {elements} values, not {len(values)}")
            for value in values:
                check_range(name, value, -360, 360)
        gains = 10 ** (np.array(self.gain_errors_db or (0.0,) * elements) / 20)
        for number in self.dead_elements:
            gains[check_count("a dead element", number, 1, elements) - 1] = 0
        phases = np.radians(self.phase_errors_deg or (0.0,) * elements)
        return np.array(list(map(cmath.rect, gains, phases)))

    def field(
        self,
        positions_m: NDArray[np.float64],
        elapsed_s: float,
        heights_m: NDArray[np.float64] | float = 0.0,
    ) -> NDArray[np.complex128]:
        """The wave at each element. It reaches those further along, or higher up, later."""
        paths = [(self.angle_deg + self.speed_deg_per_s * elapsed_s, 1.0)]
        if self.second_path_deg is not None:
            paths.append((self.second_path_deg, 10 ** (self.second_path_db / 20)))
        elevation = math.radians(self.elevation_deg)
        field = np.zeros(len(positions_m), dtype=np.complex128)
        for angle_deg, amplitude in paths:
            detour_m = positions_m * math.sin(math.radians(angle_deg)) * math.cos(elevation)
            detour_m += heights_m * math.sin(elevation)
            delay_turns = detour_m * self.frequency_hz / LIGHT_M_PER_S
            field += amplitude * np.exp(-2j * np.pi * delay_turns)
        field *= 0 if self.no_source else 10 ** (self.source_db / 20)
        return field
