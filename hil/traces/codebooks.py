"""The codebook that a set of options describes, for a backend or for a file of channels."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from drivers.codebook import MAX_BEAMS, MAX_ELEMENTS, Codebook
from drivers.errors import UsageError, check_count
from hil.settings.options import SETTINGS, field_names, pick, require
from hil.traces.weights import read_weights
from sim_backend.channel import CARRIER_MHZ

DEFAULT_ELEMENTS = 16
BEAM_OPTIONS = ("beams", "elements", "beam_angles_deg", "weights", "weights_in_degrees")
SHAPING_OPTIONS = ("taper", "nulls_deg", "beam_frequency_hz")
CODEBOOK_OPTIONS = (*BEAM_OPTIONS, *SHAPING_OPTIONS)
# A simulated array also has its geometry chosen.
ARRAY_OPTIONS = (*CODEBOOK_OPTIONS, "spacing_wavelengths", "rows", "transmit_elements")
DESCRIBED_OPTIONS = (*BEAM_OPTIONS, "beam_elevations_deg", "spacing_wavelengths", "rows", "grid")
RIVALS = [
    ("beams", "beam_angles_deg", "weights"),
    ("rows", "transmit_elements"),
    ("transmit_elements", "weights"),
]


@dataclass(frozen=True)
class BeamSettings:
    """The options that describe beams. Those that are None were not given."""

    beams: int | None = None
    elements: int | None = None
    beam_angles_deg: tuple[float, ...] | None = None
    beam_elevations_deg: tuple[float, ...] | None = None
    weights: Path | None = None
    weights_in_degrees: bool = False
    spacing_wavelengths: float = 0.5
    rows: int | None = None
    transmit_elements: int | None = None
    grid: tuple[int, int] | None = None

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "BeamSettings":
        return cls(**pick(settings, field_names(cls)))


def make_codebook(settings: Mapping[str, Any], elements: int, rows: int = 1) -> Codebook:
    """For `rows` rows of `elements`, unless the settings say otherwise."""
    return _of_array(BeamSettings.of(settings), elements, rows)


def shaped_by(settings: Mapping[str, Any], codebook: Codebook) -> Codebook:
    if not (given := pick(settings, SHAPING_OPTIONS)):
        return codebook
    if beam_hz := given.pop("beam_frequency_hz", None):
        require(settings, "--beam-frequency", "frequency_hz")
        if not 0.5 <= (ratio := beam_hz / (settings["frequency_hz"] or math.inf)) <= 2:
            source = f"{settings['frequency_hz'] / 1e9:g} GHz"
            raise UsageError(f"--beam-frequency must be within an octave of the source's {source}")
        given["frequency_ratio"] = ratio
    return codebook.shaped(**given)


def simulated_codebook(settings: Mapping[str, Any], codebook: Codebook | None = None) -> Codebook:
    """As in the paper, there are as many elements as beams, unless both are given."""
    elements = DEFAULT_ELEMENTS
    if not codebook and "beams" in settings and "elements" not in settings:
        elements = check_count("beams", settings["beams"], 1, MAX_BEAMS)
    if elements > MAX_ELEMENTS:
        raise UsageError(f"beams must be at most {MAX_ELEMENTS}, unless --elements is given too")
    source = {"frequency_hz": 1e6 * CARRIER_MHZ, **settings}
    return shaped_by(source, codebook or make_codebook(settings, elements))


def described_codebook(settings: Mapping[str, Any]) -> Codebook | None:
    """The beams of an array that we know nothing of ourselves. None if no option names them."""
    given = BeamSettings.of(settings)
    beams, angles_deg = given.beams, given.beam_angles_deg
    if given.beam_elevations_deg:
        if not angles_deg or given != BeamSettings(
            None, None, angles_deg, given.beam_elevations_deg
        ):
            raise UsageError(
                "--beam-elevations needs --beam-angles, and no other option of the beams"
            )
        return Codebook.planar(*map(Codebook.from_angles, (given.beam_elevations_deg, angles_deg)))
    if given.grid:
        if angles_deg or beams not in (None, math.prod(given.grid)):
            raise UsageError(
                "--grid names the beams by itself", "Leave out --beams and --beam-angles"
            )
        return Codebook.pair(*map(Codebook, given.grid))
    if beams and angles_deg:
        if len(angles_deg) == 2 < beams:  # the first and the last
            angles_deg = tuple(np.linspace(angles_deg[0], angles_deg[1], beams).tolist())
        if len(angles_deg) != beams:
            raise UsageError(f"--beam-angles has {len(angles_deg)} angles, and --beams is {beams}")
        given = replace(given, beams=None, beam_angles_deg=angles_deg)
    if given.elements is not None or given.weights:
        return _of_array(given, 1)
    if given.rows is not None:
        raise UsageError("--rows needs --elements", "For beams on two axes alone, give --grid")
    if angles_deg:
        return Codebook.from_angles(angles_deg)
    return None if beams is None else Codebook(beams)


def _of_array(given: BeamSettings, elements: int, rows: int = 1) -> Codebook:
    for rivals in RIVALS:
        flags = [SETTINGS[name].flag for name in rivals if getattr(given, name) is not None]
        if len(flags) > 1:
            raise UsageError(f"give either {flags[0]} or {flags[1]}, not both")
    if given.elements is not None:
        elements = check_count("elements", given.elements, 1, MAX_ELEMENTS)
    if given.rows is not None:
        rows = _check_factor("rows", given.rows, elements)
    spacing = given.spacing_wavelengths
    if given.weights:
        known = given.elements and elements * rows
        return read_weights(given.weights, given.weights_in_degrees, rows, known).on_array(spacing)
    if given.beam_angles_deg:
        line = Codebook.from_angles(given.beam_angles_deg, elements, spacing)
    else:
        line = Codebook.dft(elements, given.beams, spacing)
    if given.transmit_elements is not None:
        _check_factor("transmit_elements", given.transmit_elements, elements)
        return Codebook.pair(_as_fine_as(line, given.transmit_elements), line)
    return line if rows == 1 else Codebook.planar(_as_fine_as(line, rows), line)


def _check_factor(name: str, count: int, elements: int) -> int:
    if check_count(name, count) * elements > MAX_ELEMENTS:
        raise UsageError(
            f"{SETTINGS[name].flag} times --elements must be at most {MAX_ELEMENTS}, not "
            f"{count} × {elements}"
        )
    return count


def _as_fine_as(line: Codebook, elements: int) -> Codebook:
    beams = max(1, round(elements * line.oversampling))
    if beams * line.beams > MAX_BEAMS:
        raise UsageError(f"{beams} × {line.beams} beams are over the limit of {MAX_BEAMS:,}")
    return Codebook.dft(elements, beams, line.spacing_wavelengths)
