"""A backend's settings come in layers: options, the config file, and the calibration."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from calibration.record import Calibration, read_calibration
from drivers.backend import Corrections
from drivers.diagnostics import Code, Diagnostic
from drivers.errors import UsageError
from drivers.pair import ENDS
from drivers.support.files import PathLike
from hil.settings.config import read_config
from hil.settings.options import SETTINGS, parse_options, pick
from hil.traces.codebooks import RIVALS
from hil.traces.reading.context import CHANNEL_OPTIONS

Config: TypeAlias = PathLike | Mapping[str, Any] | None

HOLDS_WITHIN_HZ = 50e6
UNCALIBRATED = (
    "The array is not calibrated, so its beams may be weak and point wrongly. "
    "Run `ub3 calibrate`, and give its file to --cal."
)
# Giving the key as an option sets aside these settings of the config file.
OVERRIDES = {name: setting.excludes for name, setting in SETTINGS.items()}
OVERRIDES |= {"cal": ("frequency_hz",), **dict.fromkeys(RIVALS[0], RIVALS[0])}


def layered_settings(
    name: str, allowed: Sequence[str], config: Mapping[str, Any], options: Mapping[str, Any]
) -> dict[str, Any]:
    """The options, over the config file, over what the calibration supplies."""
    ends = pick(options, set(ENDS) & set(allowed))  # each is a table, which its own backend parses
    others = {key: value for key, value in options.items() if key not in ends}
    given = parse_options(others, allowed, f"the {name} backend") | ends
    defaults = pick(trace_defaults(config, given) if name == "replay" else config, allowed)
    for option, rivals in OVERRIDES.items():
        if option in given:
            defaults = {key: value for key, value in defaults.items() if key not in rivals}
    settings = defaults | given
    if "cal" not in settings:
        return settings
    cal = settings["cal"]
    calibration = cal if isinstance(cal, Calibration) else read_calibration(cal)
    if calibration.backend.get("name") != name and ":" not in name:  # the user's names itself
        raise UsageError(
            f"the calibration is for the {calibration.backend.get('name')} backend, not {name}",
            "Check --backend",
        )
    if calibration.backend.get("transmit", False) != settings.get("transmit", False):
        raise UsageError(
            "sending and receiving use different circuits, and need a calibration each"
        )
    supplied = {
        "frequency_hz": calibration.frequency_hz,
        "if_hz": calibration.backend.get("if_hz") or None,
    }
    supplied = parse_options(pick(supplied, allowed), supplied, "a calibration")
    return supplied | settings | {"cal": calibration}


def trace_defaults(config: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A config file's simulated array is no description of a trace, unless that holds channels."""
    has_channels = given.get("channels", config.get("channels"))
    return {k: v for k, v in config.items() if has_channels or k not in CHANNEL_OPTIONS}


def defaults_of(config: Config) -> Mapping[str, Any]:
    if config is None:
        return {}
    return config if isinstance(config, Mapping) else read_config(config)


def corrections_in(settings: Mapping[str, Any]) -> Corrections | None:
    return settings["cal"].corrections if "cal" in settings else None


def calibration_cautions(name: str, settings: Mapping[str, Any]) -> tuple[str, ...]:
    """Reasons to doubt every result, because the calibration is missing or does not fit."""
    if "cal" not in settings:
        return (Diagnostic(UNCALIBRATED, Code.CALIBRATION),) * (name in ("phaser", "adar1000"))
    calibration: Calibration = settings["cal"]
    cautions: tuple[str, ...] = ()
    seed = calibration.backend.get("seed")
    if name == "sim" and settings.get("seed") != seed:
        cautions += (f"The calibration is of another simulated array: its --seed was {seed}.",)
    made_at_hz = calibration.frequency_hz
    if made_at_hz and abs(settings.get("frequency_hz", made_at_hz) - made_at_hz) > HOLDS_WITHIN_HZ:
        cautions += (f"The calibration was made at {made_at_hz / 1e9:.3f} GHz, far from here.",)
    made_at_if_hz = calibration.backend.get("if_hz")
    if name == "phaser" and made_at_if_hz and settings["if_hz"] != made_at_if_hz:
        cautions += (
            f"The calibration was made at an IF of {made_at_if_hz / 1e9:g} GHz, and the phase "
            "between the receivers changes with the IF. Leave out --if, or calibrate again.",
        )
    return (*calibration.warnings, *(Diagnostic(text, Code.CALIBRATION) for text in cautions))
