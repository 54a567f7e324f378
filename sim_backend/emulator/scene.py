"""What stands in front of an emulated array, and what is wrong with the array."""

import cmath
import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray

from drivers.errors import UsageError, check_count, check_range, unknown
from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option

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
    "iiod-1",
    "idle-monitor",
)


@dataclass(frozen=True)
class Scene:
    """The defaults are an ideal board and a clean source at boresight."""

    title: ClassVar[str] = "Scene"

    angle_deg: Annotated[
        float, Option("--angle", v.DEGREES, "The source's angle from boresight.")
    ] = 0.0
    elevation_deg: Annotated[float, Option("--elevation", v.DEGREES, "The source's elevation.")] = (
        0.0
    )
    speed_deg_per_s: Annotated[
        float, Option("--speed-per-second", v.DEGREES, "The source's movement in each second.")
    ] = 0.0
    frequency_hz: Annotated[float, Option("--frequency", v.HERTZ, "The source's frequency.")] = (
        10.525e9
    )
    no_source: Annotated[bool, Option("--no-source", v.SWITCH, "Switch the source off.")] = False
    snr_db: Annotated[
        float,
        Option(
            "--snr",
            v.DECIBELS,
            "One element's tone over the noise in one bin of a 1,024-point capture.",
        ),
    ] = 50.0
    source_db: Annotated[
        float,
        Option(
            "--source-level",
            v.DECIBELS,
            "Raise the source, and not the noise. The receiver clips from about +14.",
        ),
    ] = 0.0
    drift_hz_per_s: Annotated[
        float, Option("--drift", v.HERTZ, "The source's drift in each second.")
    ] = 0.0
    second_path_deg: Annotated[
        float | None, Option("--second-path", v.DEGREES, "Add a reflection from this angle.")
    ] = None
    second_path_db: Annotated[
        float, Option("--second-path-level", v.DECIBELS, "The reflection's level.")
    ] = -6.0
    phase_errors_deg: Annotated[
        tuple[float, ...],
        Option("--phase-errors", v.several(v.DEGREES), "Degrees added to each element.", "D1,..."),
    ] = ()
    gain_errors_db: Annotated[
        tuple[float, ...],
        Option("--gain-errors", v.several(v.DECIBELS), "Decibels added to each element.", "G1,..."),
    ] = ()
    dead_elements: Annotated[
        tuple[int, ...],
        Option(
            "--dead-element",
            v.several(v.WHOLE),
            "Elements that are dead, numbered from 1 as on the board.",
        ),
    ] = ()
    faults: Annotated[
        tuple[str, ...],
        Option(
            "--fault",
            v.several(v.TEXT),
            "Phaser: one-receiver, busy-receiver, low-supply, overheated, unlocked, "
            "awaits-trigger, reversed-phase, swapped-receivers, iiod-1, idle-monitor. "
            "Text bench: slow, late, "
            "averaging, unsigned, code-127, volts, tinysa, slow-queue, trickle. Pair: "
            "stuck-receiver, slow-transmitter.",
        ),
    ] = ()
    latency_ms: Annotated[
        float, Option("--latency-ms", v.MILLISECONDS, "Delay added to each request.")
    ] = 0.0
    seed: Annotated[int, shared.SEED] = 0
    highest_lo_hz: Annotated[
        float, Option("--highest-lo", v.HERTZ, "Above this the synthesiser does not lock.")
    ] = 12.8e9
    neighbour_deg: Annotated[
        float | None,
        Option("--neighbour", v.DEGREES, "Phaser: add a neighbour's source at this angle."),
    ] = None
    neighbour_offset_hz: Annotated[
        float,
        Option("--neighbour-offset", v.HERTZ, "Its frequency less ours.", needs="neighbour_deg"),
    ] = 8e6
    neighbour_db: Annotated[
        float,
        Option("--neighbour-level", v.DECIBELS, "Its level against ours.", needs="neighbour_deg"),
    ] = -6.0
    stale_captures: Annotated[
        int,
        Option(
            "--stale-captures",
            v.COUNT,
            "Phaser: the server holds this many captures back, as iiod 1.x does.",
        ),
    ] = 0

    def __post_init__(self) -> None:
        check_range("neighbour_deg", self.neighbour_deg or 0, -90, 90)
        check_range("neighbour_offset_hz", self.neighbour_offset_hz, -1e9, 1e9)
        check_range("neighbour_db", self.neighbour_db, -100, 40)
        check_count("stale_captures", self.stale_captures, 0, 16)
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

    @property
    def neighbour(self) -> "Scene | None":
        """What a neighbour's source alone would make of the room. It is on even if ours is off."""
        if self.neighbour_deg is None:
            return None
        return Scene(
            angle_deg=self.neighbour_deg,
            frequency_hz=self.frequency_hz + self.neighbour_offset_hz,
            source_db=min(max(self.source_db + self.neighbour_db, -100), 60),
        )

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
