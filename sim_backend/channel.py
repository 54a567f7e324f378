"""The paper's channel: a few plane waves, its path loss and its noise floor."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np

from drivers.codebook import Codebook, ramp
from drivers.errors import check_count, check_range, unknown
from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option
from drivers.support.numpy_types import Complexes, Floats
from sim_backend.cdl_tables import MODELS

TRANSMIT_DBM = 50.0
CARRIER_MHZ = 60_000.0
NOISE_FLOOR_DBM = -174 + 10 * math.log10(2.16e9)
WEAKER_PATHS_DB = (7.0, 13.0)


@dataclass(frozen=True)
class Link:
    """A link and the flaws of its array. The defaults are the paper's."""

    title: ClassVar[str] = "Simulator"

    angle_deg: Annotated[
        float | None,
        Option(
            "--angle",
            v.DEGREES,
            "The source's angle from boresight. Without it, the angle's sine is drawn uniformly.",
        ),
    ] = None
    elevation_deg: Annotated[
        float | None,
        Option(
            "--elevation", v.DEGREES, "The source's elevation, for a planar array.", needs="rows"
        ),
    ] = None
    transmit_angle_deg: Annotated[
        float | None,
        Option(
            "--transmit-angle",
            v.DEGREES,
            "The link's angle at the transmitter, for a pair.",
            needs="transmit_elements",
        ),
    ] = None
    distance_m: Annotated[float, Option("--distance", v.METRES, "The length of the link.")] = 20.0
    path_loss_exponent: Annotated[
        float, Option("--exponent", v.NUMBER, "The path-loss exponent.", "ALPHA")
    ] = 1.74
    snr_db: Annotated[
        float | None,
        Option(
            "--snr",
            v.DECIBELS,
            "One element's signal-to-noise ratio.",
            excludes=("distance_m", "path_loss_exponent"),
        ),
    ] = None
    paths: Annotated[
        int, Option("--paths", v.WHOLE, "The number of paths, with the line of sight.")
    ] = 1
    shadowing_db: Annotated[
        float,
        Option(
            "--shadowing",
            v.DECIBELS,
            "The standard deviation of the Gaussian term in each reading.",
        ),
    ] = 2.0
    steady_noise: Annotated[
        bool, Option("--steady-noise", v.SWITCH, "Add the noise floor's mean, and do not draw it.")
    ] = False
    no_source: Annotated[bool, Option("--no-source", v.SWITCH, "Switch the source off.")] = False
    gain_error_db: Annotated[
        float, Option("--gain-spread", v.DECIBELS, "The standard deviation of the elements' gains.")
    ] = 0.0
    phase_error_deg: Annotated[
        float,
        Option("--phase-spread", v.DEGREES, "The standard deviation of the elements' phases."),
    ] = 0.0
    phase_bits: Annotated[int | None, shared.PHASE_BITS] = None
    speed_deg_per_slot: Annotated[
        float,
        Option(
            "--speed", v.DEGREES, "The source's movement in each slot. It turns back at endfire."
        ),
    ] = 0.0
    blockage_db: Annotated[
        float,
        Option("--blockage", v.DECIBELS, "Block the line of sight by this much, now and then."),
    ] = 0.0
    blockage_slots: Annotated[
        int,
        Option(
            "--blockage-slots", v.WHOLE, "The length of a blockage.", "SLOTS", needs="blockage_db"
        ),
    ] = 1000
    blockage_every: Annotated[
        int,
        Option(
            "--blockage-every",
            v.WHOLE,
            "From one blockage to the next. Each comes at the end of these slots.",
            "SLOTS",
            needs="blockage_db",
        ),
    ] = 5000
    channel_model: Annotated[
        str | None,
        Option(
            "--channel-model",
            v.one_of(*MODELS),
            "One of 3GPP's clustered delay lines, cdl-a to cdl-e.",
            "NAME",
            excludes=("paths", "elevation_deg"),
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.channel_model not in (None, *MODELS):
            raise unknown("channel model", str(self.channel_model), MODELS)
        for name in ("angle_deg", "elevation_deg", "transmit_angle_deg"):
            check_range(name, getattr(self, name) or 0, -90, 90)
        if self.snr_db is not None:
            check_range("snr_db", self.snr_db, -100, 200)
        if self.phase_bits is not None:
            check_count("phase_bits", self.phase_bits, 1, 16)
        check_range("distance_m", self.distance_m, 0.01, 1e6)
        check_range("path_loss_exponent", self.path_loss_exponent, 1, 8)
        check_range("speed_deg_per_slot", self.speed_deg_per_slot, -10, 10)
        check_range("blockage_db", self.blockage_db, 0, 200)
        check_count("blockage_every", self.blockage_every)
        check_count("blockage_slots", self.blockage_slots, 0, self.blockage_every)
        check_count("paths", self.paths, 1, 64)
        check_range("shadowing_db", self.shadowing_db, 0, 30)
        check_range("gain_error_db", self.gain_error_db, 0, 20)
        check_range("phase_error_deg", self.phase_error_deg, 0, 360)

    @property
    def element_snr_db(self) -> float:
        if self.snr_db is not None:
            return self.snr_db
        loss_db = -27.5 + 20 * math.log10(CARRIER_MHZ)
        loss_db += 10 * self.path_loss_exponent * math.log10(self.distance_m)
        return TRANSMIT_DBM - loss_db - NOISE_FLOOR_DBM

    @property
    def first_blocked_slot(self) -> int:
        return self.blockage_every - self.blockage_slots

    @property
    def source_amplitude(self) -> float:
        """At one element, relative to the noise floor's."""
        return 0.0 if self.no_source else float(10 ** (self.element_snr_db / 20))

    def blockage_factor(self, slot: int) -> float:
        """On the amplitude of the strongest path."""
        is_blocked = slot % self.blockage_every >= self.first_blocked_slot
        return float(10 ** (-self.blockage_db / 20)) if is_blocked else 1.0

    def warnings_of_a_run(self, slots: int) -> list[str]:
        """A warning, if a run of this length ends before the blockage begins."""
        if not self.blockage_db or slots > self.first_blocked_slot:
            return []
        return [
            f"The blockage begins at slot {self.first_blocked_slot:,}, so --blockage changes "
            "nothing in a run that is shorter. Lower --blockage-every and --blockage-slots."
        ]


@dataclass(frozen=True)
class Channel:
    """One draw of a link. Amplitudes are relative to the noise floor's."""

    angles_deg: Floats
    """One per path, the line of sight first."""
    other_angles_deg: Floats
    """Their elevations, or their angles at the transmitter, if there is such an axis."""
    amplitudes: Complexes
    element_errors: Complexes

    @property
    def source_deg(self) -> float:
        return float(self.angles_deg[0])

    def turned_to(self, angle_deg: float) -> "Channel":
        return replace(self, angles_deg=np.concatenate([[angle_deg], self.angles_deg[1:]]))

    def in_slot(self, slot: int, link: Link) -> "Channel":
        """This channel as the link's movement and blockage leave it."""
        angles_deg, amplitudes = self.angles_deg.copy(), self.amplitudes.copy()
        angles_deg[0] += link.speed_deg_per_slot * slot
        amplitudes[0] *= link.blockage_factor(slot)
        return replace(self, angles_deg=angles_deg, amplitudes=amplitudes)

    def at_elements(self, codebook: Codebook) -> Complexes:
        """What each element contributes at weight 1, scaled by 1 / √N."""
        sines = np.sin(np.radians(self.angles_deg))
        if not len(self.other_angles_deg):
            field: Complexes = self.amplitudes @ waves_along(codebook, sines, codebook.elements)
        else:
            others, (rows, columns) = np.radians(self.other_angles_deg), codebook.shape
            if codebook.kind != "pair":
                sines = sines * np.cos(others)
            across, along = codebook.axes or (codebook, codebook)
            first = waves_along(across, np.sin(others), rows)
            second = waves_along(along, sines, columns)
            field = ((first.T * self.amplitudes) @ second).ravel()
        return field * self.element_errors / math.sqrt(len(field))


def waves_along(line: Codebook, sines: Floats, elements: int | None) -> Complexes:
    return ramp(-line.endfire_step_deg * sines, elements or line.weights.shape[1])


def draw_channel(link: Link, codebook: Codebook, rng: np.random.Generator) -> Channel:
    angles_deg = _draw_angles(link.angle_deg, link.paths, rng)
    amplitudes = np.full(link.paths, complex(link.source_amplitude))
    if link.paths > 1:
        weaker_db = rng.uniform(*WEAKER_PATHS_DB, link.paths - 1)
        amplitudes[1:] *= 10 ** (-weaker_db / 20) * np.exp(2j * np.pi * rng.random(link.paths - 1))
    errors = draw_element_errors(link, codebook, rng)
    other_deg = link.transmit_angle_deg if codebook.kind == "pair" else link.elevation_deg
    has_two_axes = codebook.axes or codebook.element_rows > 1
    others_deg = _draw_angles(other_deg, link.paths, rng) if has_two_axes else angles_deg[:0]
    return Channel(angles_deg, others_deg, amplitudes, errors)


def _draw_angles(first_deg: float | None, paths: int, rng: np.random.Generator) -> Floats:
    angles_deg: Floats = np.degrees(np.arcsin(rng.uniform(-1, 1, paths)))
    if first_deg is not None:
        angles_deg[0] = first_deg
    return angles_deg


def draw_element_errors(link: Link, codebook: Codebook, rng: np.random.Generator) -> Complexes:
    if codebook.kind == "pair":  # each array has errors of its own
        return np.outer(*(draw_element_errors(link, end, rng) for end in codebook.axes)).ravel()
    errors = np.ones(codebook.elements or 0, dtype=complex)
    if link.gain_error_db or link.phase_error_deg:
        errors *= 10 ** (rng.normal(0, link.gain_error_db, len(errors)) / 20)
        errors *= np.exp(1j * np.radians(rng.normal(0, link.phase_error_deg, len(errors))))
    return errors
