"""The codebook that a set of options describes, for a backend or for a file of channels."""

import math
from typing import Any

import numpy as np

from drivers.codebook import MAX_BEAMS, MAX_ELEMENTS, Codebook
from drivers.errors import UsageError, check_count
from hil.settings.options import SETTINGS
from hil.traces.weights import read_weights

DEFAULT_ELEMENTS = 16
CODEBOOK_OPTIONS = ("beams", "elements", "beam_angles_deg", "weights", "weights_in_degrees")
# A simulated array also has its geometry chosen.
ARRAY_OPTIONS = (*CODEBOOK_OPTIONS, "spacing_wavelengths", "rows", "transmit_elements")
RIVALS = [
    ("beams", "beam_angles_deg", "weights"),
    ("rows", "transmit_elements"),
    ("transmit_elements", "weights"),
]


def make_codebook(settings: dict[str, Any], elements: int, rows: int = 1) -> Codebook:
    """For `rows` rows of `elements`, unless the settings say otherwise."""
    for rivals in RIVALS:
        if len(given := [SETTINGS[name].flag for name in rivals if name in settings]) > 1:
            raise UsageError(f"give either {given[0]} or {given[1]}, not both")
    elements, rows = settings.get("elements", elements), settings.get("rows", rows)
    check_count("beams", settings.get("beams", 1), 1, MAX_BEAMS)
    check_count("elements", elements, 1, MAX_ELEMENTS)
    for name in ("rows", "transmit_elements"):
        check_count(name, settings.get(name, 1), 1, MAX_ELEMENTS // elements)
    spacing = settings.get("spacing_wavelengths", 0.5)
    if "weights" in settings:
        in_degrees = settings.get("weights_in_degrees", False)
        known = elements * rows if "elements" in settings else None
        return read_weights(settings["weights"], in_degrees, rows, known).on_array(spacing)
    if "beam_angles_deg" in settings:
        line = Codebook.from_angles(settings["beam_angles_deg"], elements, spacing)
    else:
        line = Codebook.dft(elements, settings.get("beams"), spacing)

    def as_finely(other_elements: int) -> Codebook:
        beams = max(1, round(other_elements * line.oversampling))
        if beams * line.beams > MAX_BEAMS:
            raise UsageError(f"{beams} × {line.beams} beams are over the limit of {MAX_BEAMS:,}")
        return Codebook.dft(other_elements, beams, spacing)

    if "transmit_elements" in settings:
        return Codebook.pair(as_finely(settings["transmit_elements"]), line)
    return line if rows == 1 else Codebook.planar(as_finely(rows), line)


def simulated_codebook(settings: dict[str, Any]) -> Codebook:
    """As in the paper, there are as many elements as beams, unless both are given."""
    if "beams" in settings and "elements" not in settings:
        check_count("beams", settings["beams"], 1, MAX_BEAMS)
        if settings["beams"] > MAX_ELEMENTS:
            raise UsageError(
                f"beams must be at most {MAX_ELEMENTS}, unless --elements is given too"
            )
    return make_codebook(settings, settings.get("beams", DEFAULT_ELEMENTS))


def described_codebook(settings: dict[str, Any]) -> Codebook | None:
    """The beams of an array that we know nothing of ourselves. None if no option names them."""
    beams, angles_deg = settings.get("beams"), settings.get("beam_angles_deg")
    if "grid" in settings:
        if angles_deg or beams not in (None, math.prod(settings["grid"])):
            raise UsageError(
                "--grid names the beams by itself", "Leave out --beams and --beam-angles"
            )
        return Codebook.pair(*map(Codebook, settings["grid"]))
    if beams and angles_deg:
        if len(angles_deg) == 2 < beams:  # the first and the last
            angles_deg = tuple(np.linspace(angles_deg[0], angles_deg[1], beams).tolist())
        if len(angles_deg) != beams:
            raise UsageError(f"--beam-angles has {len(angles_deg)} angles, and --beams is {beams}")
        settings = {k: v for k, v in settings.items() if k != "beams"} | {
            "beam_angles_deg": angles_deg
        }
    if "elements" in settings or "weights" in settings:
        return make_codebook(settings, settings.get("elements", 1))
    if angles_deg:
        return Codebook.from_angles(angles_deg)
    return None if beams is None else Codebook(beams)
