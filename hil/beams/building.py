"""Build a codebook from options, for a backend or for a file of channels."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from drivers.codebook import MAX_BEAMS, MAX_ELEMENTS, Codebook, is_shaped
from drivers.errors import UsageError, check_count
from drivers.options.option import built, options_of, pick
from hil.beams.settings import SHAPING_OPTIONS, AnyBeams
from sim_backend.channel import CARRIER_MHZ

DEFAULT_ELEMENTS = 16
OPTIONS = options_of(AnyBeams)
ONLY_BEAMS = "this array is sent beams and not weights, so its beams cannot be shaped"
RIVALS = [
    ("beams", "beam_angles_deg", "weights"),
    ("rows", "transmit_elements"),
    ("transmit_elements", "weights"),
]
WeightsReader: TypeAlias = Callable[[Path, bool, int, int | None], Codebook]
"""It reads the file of `--weights`. Files are the business of `hil.traces`, which stands above."""


def make_codebook(
    settings: Mapping[str, Any], read_weights: WeightsReader, elements: int, rows: int = 1
) -> Codebook:
    """For `rows` rows of `elements`, unless the settings say otherwise."""
    return _of_array(built(AnyBeams, settings, "the beams"), read_weights, elements, rows)


def asks_for_shaping(settings: Mapping[str, Any], codebook: Codebook | None) -> bool:
    return bool(pick(settings, SHAPING_OPTIONS) or (codebook and is_shaped(codebook)))


def shaped_by(settings: Mapping[str, Any], codebook: Codebook) -> Codebook:
    if not (given := pick(settings, SHAPING_OPTIONS)):
        return codebook
    if (beam_hz := given.pop("beam_frequency_hz", None)) is not None:
        if "frequency_hz" not in settings:
            raise UsageError("--beam-frequency needs --frequency", "Give the source's frequency")
        if not 0.5 <= (ratio := beam_hz / (settings["frequency_hz"] or math.inf)) <= 2:
            source = f"{settings['frequency_hz'] / 1e9:g} GHz"
            raise UsageError(f"--beam-frequency must be within an octave of the source's {source}")
        given["frequency_ratio"] = ratio
    return codebook.shaped(**given)


def simulated_codebook(
    settings: Mapping[str, Any], read_weights: WeightsReader, codebook: Codebook | None = None
) -> Codebook:
    """As in the paper, there are as many elements as beams, unless both are given."""
    elements = DEFAULT_ELEMENTS
    if not codebook and "beams" in settings and "elements" not in settings:
        elements = check_count("beams", settings["beams"], 1, MAX_BEAMS)
    if elements > MAX_ELEMENTS:
        raise UsageError(f"beams must be at most {MAX_ELEMENTS}, unless --elements is given too")
    source = {"frequency_hz": 1e6 * CARRIER_MHZ, **settings}
    return shaped_by(source, codebook or make_codebook(settings, read_weights, elements))


def with_beams_in_a_line(codebook: Codebook, beams: int) -> Codebook:
    """The same array and shaping, as another `--beams` would have made it."""
    *others, line = codebook.axes or (codebook,)
    if line.kind != "dft":
        raise UsageError("--beams does not apply to beams that are listed")
    line = replace(line, beams=beams)
    if not others:
        return line
    plain = Codebook.dft(line.elements or 1, beams)
    first = replace(others[0], beams=_as_fine_as(plain, others[0].elements or 1).beams)
    return replace(codebook, beams=first.beams * beams, axes=(first, line))


def described_codebook(settings: Mapping[str, Any], read_weights: WeightsReader) -> Codebook | None:
    """The beams of an array that we know nothing of ourselves. None if no option names them."""
    given = built(AnyBeams, settings, "the beams")
    beams, angles_deg = given.beams, given.beam_angles_deg
    if given.beam_elevations_deg:
        alone = AnyBeams(beam_angles_deg=angles_deg, beam_elevations_deg=given.beam_elevations_deg)
        if not angles_deg or given not in (alone, replace(alone, spacing_wavelengths=0.5)):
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
        return _of_array(given, read_weights, 1)
    if given.rows is not None:
        raise UsageError("--rows needs --elements", "For beams on two axes alone, give --grid")
    if angles_deg:
        return Codebook.from_angles(angles_deg)
    return None if beams is None else Codebook(beams)


def _of_array(
    given: AnyBeams, read_weights: WeightsReader, elements: int, rows: int = 1
) -> Codebook:
    for rivals in RIVALS:
        flags = [OPTIONS[name].flag for name in rivals if getattr(given, name) is not None]
        if len(flags) > 1:
            raise UsageError(f"give either {flags[0]} or {flags[1]}, not both")
    if given.elements is not None:
        elements = check_count("elements", given.elements, 1, MAX_ELEMENTS)
    if given.rows is not None:
        rows = _check_factor("rows", given.rows, elements)
    spacing = 0.5 if given.spacing_wavelengths is None else given.spacing_wavelengths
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
            f"{OPTIONS[name].flag} times --elements must be at most {MAX_ELEMENTS}, not "
            f"{count} × {elements}"
        )
    return count


def _as_fine_as(line: Codebook, elements: int) -> Codebook:
    beams = max(1, round(elements * line.oversampling))
    if beams * line.beams > MAX_BEAMS:
        raise UsageError(f"{beams} × {line.beams} beams are over the limit of {MAX_BEAMS:,}")
    return Codebook.dft(elements, beams, line.spacing_wavelengths)
