"""The settings and versions at the foot of a report."""

from collections.abc import Callable, Mapping
from typing import Any

from calibration.displayable import Displayable
from drivers.options.option import without_effect
from hil.experiments.results import Comparison
from hil.opening.registry import OPTIONS
from hil.runs.run import Run

SHOWN_AT_ZERO = ("seed", "angle_deg", "elevation_deg", "transmit_angle_deg", "snr_db", "rx_gain_db")
APPLIES_IF: dict[str, Callable[[Mapping[str, Any]], object]] = {
    "meter_scale": lambda given: given["meter_scale"] != 1,
    "meter_query": lambda given: given.get("meter") == "scpi",
    "meter_baud": lambda given: ":" not in (given.get("meter_port") or ":"),
    "steer_baud": lambda given: ":" not in (given.get("steer_port") or ":"),
    "rx_gain_db": lambda given: given.get("meter", "pluto") == "pluto",
    "steer_commands": lambda given: False,  # one for each beam
}


def details_of(source: Displayable) -> dict[str, dict[str, str]]:
    """Settings, calibration and versions, as sections of names and values."""
    if isinstance(source, Comparison):
        return {"Settings": _flat(source.settings), "Versions": _flat(source.versions)}
    if not isinstance(source, Run):
        return {}
    header, codebook = source.header, source.header.codebook
    beams = {"kind": codebook.kind, "beams": codebook.beams, "elements": codebook.elements}
    calibration = {k: v for k, v in (header.calibration or {}).items() if k != "backend"}
    started = header.started.replace("T", " ").replace("+00:00", " UTC")
    settings = {"started": started, "seed": header.seed, **header.settings, "codebook": beams}
    sections = {
        "Settings": _flat(settings),
        "Backend": _flat(header.backend),
        "Calibration": _flat(calibration),
        "Versions": _flat(header.versions),
    }
    return {title: entries for title, entries in sections.items() if entries}


def _flat(settings: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    unused = without_effect({"rows": 1, "transmit_elements": 1, **settings}, OPTIONS)
    for name, value in settings.items():
        if name in unused or (name in APPLIES_IF and not APPLIES_IF[name](settings)):
            continue
        if isinstance(value, Mapping):
            flat |= _flat(value, f"{prefix}{name} ")
        elif value not in (None, "", [], (), False) or (name in SHOWN_AT_ZERO and value == 0):
            flat[prefix + name] = _text(value)
    return flat


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(f"[{_text(v)}]" if isinstance(v, list) else _text(v) for v in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
