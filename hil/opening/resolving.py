"""The one place that knows which wins: an option, the config file, or the calibration."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from calibration.record import Calibration, read_calibration
from drivers.errors import UsageError, unknown
from drivers.options import values as v
from drivers.options.option import Options, omit, parsed, pick
from drivers.pair import ENDS
from drivers.support.files import PathLike
from hil.backends.kind import BackendKind
from hil.backends.replay import REPLAY
from hil.opening.config import read_config, settings_by_name, warn_if_empty
from hil.opening.registry import OPTIONS
from hil.traces.reading.settings import CHANNEL_OPTIONS

Config: TypeAlias = PathLike | Mapping[str, Any] | None
SAME_WITHIN_HZ = 1e6  # a calibration measures the frequency, so it never has the very same


class Resolved(NamedTuple):
    values: dict[str, Any]
    warnings: list[str]
    """Of any value that was given, and is not among them."""


def defaults_of(config: Config) -> Resolved:
    """The settings of a file, or of a mapping with the same keys."""
    if isinstance(config, str | os.PathLike):
        values = read_config(config)
        return Resolved(values, warn_if_empty(config, values))
    values = omit(settings_by_name(config or {}), ["version"])
    strays = [unknown("key of the config:", key, OPTIONS) for key in values if key not in OPTIONS]
    return Resolved(pick(values, OPTIONS), [f"A setting was not used: {each}." for each in strays])


def layered(given: Mapping[str, Any], config: Mapping[str, Any]) -> Resolved:
    """Options over the config. To override the same setting is usual, and gets no warning."""
    options = [OPTIONS[name] for name in given if name in OPTIONS]
    overridden = {name for option in options for name in option.instead_of}
    set_aside_by = {name: option.flag for option in options for name in option.excludes}
    for name in pick(config, OPTIONS):
        owner = OPTIONS[name].belongs_to
        if owner in given and owner in config and not _names(given[owner], config[owner]):
            set_aside_by[name] = OPTIONS[owner].flag
    kept = omit(config, [*overridden, *set_aside_by])
    tables = {
        name: {**kept[name], **given[name]}  # these are overridden key by key
        for name in kept.keys() & given.keys()
        if name in OPTIONS and OPTIONS[name].value is v.TABLE and OPTIONS[name].belongs_to
    }
    warnings = [
        _set_aside(name, flag)
        for name, flag in set_aside_by.items()
        if name in config and name not in given
    ]
    return Resolved({**kept, **given, **tables}, warnings)


def _names(given: object, value: object) -> bool:
    """A comparison gives several policies."""
    return given == value or (isinstance(given, tuple) and value in given)


def _set_aside(name: str, by_flag: str) -> str:
    return f"The config's {name} was not used, since {by_flag} was given."


def parsed_for(given: Mapping[str, Any], allowed: Options, owner: str) -> dict[str, Any]:
    """Parse keywords. One that is for something else is refused as such, and never ignored."""
    for name, value in given.items():
        if value is not None and name in OPTIONS and name not in allowed:
            raise UsageError(f"{OPTIONS[name].flag} ({name}) does not apply to {owner}")
    return parsed(given, allowed, owner)


def resolve(kind: BackendKind, options: Mapping[str, Any], config: Mapping[str, Any]) -> Resolved:
    """One backend's options, over the config, over what the calibration supplies."""
    allowed = dict(kind.options)
    if "beam_frequency_hz" in allowed and any(
        layer.get("beam_frequency_hz") is not None for layer in (options, config)
    ):
        allowed.setdefault("frequency_hz", OPTIONS["frequency_hz"])  # a squint is against that
    options = {**options, **settings_by_name(pick(options, ENDS))}  # each is as in a config file
    given = parsed_for(options, allowed, f"the {kind.name} backend")
    if kind is REPLAY:
        config = of_a_trace(config, given)
    defaults = parsed(pick(config, allowed), allowed, "the config") | pick(config, ["backend"])
    values, warnings = layered({"backend": kind.name, **given}, defaults)
    values = omit(values, ["backend"])
    if "cal" not in values:
        return Resolved(values, warnings)

    calibration = _calibration_for(kind, values)
    supplied = _supplied_by(calibration, allowed)
    # A calibration that is given as an option outranks the config's frequency, which is older.
    frequency_hz = supplied.get("frequency_hz")
    if "cal" in given and frequency_hz and "frequency_hz" not in given:
        if abs(values.get("frequency_hz", frequency_hz) - frequency_hz) > SAME_WITHIN_HZ:
            warnings.append(
                f"The config's frequency of {values['frequency_hz'] / 1e9:.4f} GHz was not used, "
                f"since --cal was given and has {frequency_hz / 1e9:.4f} GHz. Give --frequency "
                "to choose."
            )
        values = omit(values, ["frequency_hz"])
    return Resolved(supplied | values | {"cal": calibration}, warnings)


def of_a_trace(config: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A config file's simulated array is no description of a trace, unless that holds channels."""
    has_channels = given.get("channels", config.get("channels"))
    return omit(config, () if has_channels else CHANNEL_OPTIONS)


def _calibration_for(kind: BackendKind, values: Mapping[str, Any]) -> Calibration:
    cal = values["cal"]
    calibration = cal if isinstance(cal, Calibration) else read_calibration(cal)
    made_for = calibration.backend.get("name")
    if made_for != kind.name and ":" not in kind.name:  # the user's backend names itself
        raise UsageError(
            f"the calibration is for the {made_for} backend, not {kind.name}", "Check --backend"
        )
    if calibration.backend.get("transmit", False) != values.get("transmit", False):
        raise UsageError(
            "sending and receiving use different circuits, and need a calibration each"
        )
    return calibration


def _supplied_by(calibration: Calibration, allowed: Options) -> dict[str, Any]:
    supplied = {
        "frequency_hz": calibration.frequency_hz,
        "if_hz": calibration.backend.get("if_hz") or None,
    }
    return parsed(pick(supplied, allowed), allowed, "a calibration")
