"""The options that describe beams. Those that are None were not given."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar

from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option, options_of


@dataclass(frozen=True, kw_only=True)
class BeamSettings:
    """The beams of an array whose geometry is known."""

    title: ClassVar[str] = "Array"

    beams: Annotated[
        int | None,
        Option(
            "--beams",
            v.WHOLE,
            "The number of beams. The default is one for each element.",
            instead_of=("beam_angles_deg", "weights"),
        ),
    ] = None
    elements: Annotated[
        int | None, Option("--elements", v.WHOLE, "The elements in a row of the array.")
    ] = None
    beam_angles_deg: Annotated[
        tuple[float, ...] | None,
        Option(
            "--beam-angles",
            v.ANGLES,
            "The beams' angles, as a range or a list. For a trace, FIRST,LAST will do.",
            instead_of=("beams", "weights"),
        ),
    ] = None
    weights: Annotated[
        Path | None,
        Option(
            "--weights",
            v.FILE,
            "Your own element weights, a row per beam.",
            instead_of=("beams", "beam_angles_deg"),
        ),
    ] = None
    weights_in_degrees: Annotated[
        bool,
        Option(
            "--weights-in-degrees",
            v.SWITCH,
            "That file holds phases, not complex numbers.",
            needs="weights",
        ),
    ] = False


@dataclass(frozen=True, kw_only=True)
class GeometrySettings(BeamSettings):
    spacing_wavelengths: Annotated[
        float | None,
        Option(
            "--spacing",
            v.NUMBER,
            "From one element to the next. The default is 0.5.",
            "WAVELENGTHS",
        ),
    ] = None
    rows: Annotated[int | None, Option("--rows", v.WHOLE, "The rows of a planar array.")] = None


@dataclass(frozen=True, kw_only=True)
class SimulatedBeams(GeometrySettings):
    title: ClassVar[str] = "Simulator"

    transmit_elements: Annotated[int | None, shared.TRANSMIT_ELEMENTS] = None


@dataclass(frozen=True, kw_only=True)
class DescribedBeams(GeometrySettings):
    """The beams of an array that we know nothing of ourselves."""

    title: ClassVar[str] = "Arrays that take text commands"

    beam_elevations_deg: Annotated[
        tuple[float, ...] | None,
        Option(
            "--beam-elevations",
            v.ANGLES,
            "A planar array's elevations. Each has all of --beam-angles.",
        ),
    ] = None
    grid: Annotated[tuple[int, int] | None, shared.GRID] = None


@dataclass(frozen=True, kw_only=True)
class Shaping:
    title: ClassVar[str] = "Array"

    taper: Annotated[
        str | tuple[float, ...] | None,
        Option(
            "--taper",
            v.TAPER,
            "hann, hamming, blackman, chebyshev:DB, taylor:DB, or each element's amplitude, "
            "which may be negative.",
        ),
    ] = None
    nulls_deg: Annotated[
        tuple[float, ...] | None,
        Option("--null", v.several(v.DEGREES), "Give every beam a null at these angles."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class ShapingWithSquint(Shaping):
    """It takes `frequency_hz` too, to know the source that the beams are not made for."""

    beam_frequency_hz: Annotated[
        float | None,
        Option(
            "--beam-frequency",
            v.HERTZ,
            "Compute the phases for this frequency, and not the source's (60 GHz in the "
            "simulator).",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class AnyBeams(SimulatedBeams, DescribedBeams):
    """All that may be said of beams, whichever backend it is said for."""


BEAM_OPTIONS = options_of(BeamSettings)
SHAPING_OPTIONS = options_of(ShapingWithSquint)
