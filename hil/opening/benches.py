"""Backends made of a lab's own parts: an array that takes text commands, or the user's code."""

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from drivers.backend import Backend, ElementArray
from drivers.bench import with_meter
from drivers.codebook import Codebook, is_shaped
from drivers.command.command_file import read_commands
from drivers.command.steerer import CommandSettings, CommandSteerer
from drivers.command.surface import SurfaceSteerer
from drivers.errors import UsageError
from drivers.receivers.meter import MeterSettings
from drivers.support.loading import load_named
from drivers.wrapper import WithOtherBeams
from hil.opening.layering import corrections_in
from hil.search.adapters import adapted
from hil.settings.options import field_names, pick, require
from hil.traces.codebooks import SHAPING_OPTIONS, described_codebook, shaped_by

METER_OPTIONS = field_names(MeterSettings)
STEER_OPTIONS = field_names(CommandSettings)
ONLY_BEAMS = "this array is sent beams and not weights, so its beams cannot be shaped"


def meter_settings(settings: Mapping[str, Any]) -> MeterSettings:
    return MeterSettings(**pick({"meter": "none", **settings}, METER_OPTIONS))


def open_command(settings: dict[str, Any], codebook: Codebook | None) -> Backend:
    require(settings, "the command backend", "meter")
    metering = meter_settings(settings)
    return with_meter(open_steerer(settings, codebook, metering.meter_timeout_s), metering)


def open_steerer(
    settings: dict[str, Any], codebook: Codebook | None, timeout_s: float
) -> CommandSteerer:
    require(settings, "the command backend", "steer_port", "steer_command")
    codebook = codebook or described_codebook(settings)
    if codebook is None and isinstance(settings["steer_command"], Path):
        codebook = Codebook(len(read_commands(settings["steer_command"])))
    if codebook is None:
        raise UsageError(
            "the command backend needs its beams", "Give --beams, --beam-angles or --elements"
        )
    commands = CommandSettings(**pick(settings, STEER_OPTIONS))
    if not commands.sends_states and _asks_for_shaping(settings, codebook):
        raise UsageError(ONLY_BEAMS)
    return (SurfaceSteerer if commands.sends_states else CommandSteerer)(
        commands, shaped_by(settings, codebook), timeout_s
    )


def open_own(spec: str, settings: dict[str, Any], codebook: Codebook | None) -> Backend:
    """The user's class, function or object. With a meter it need only steer."""
    metering = meter_settings(settings)
    made = _made(spec, codebook := codebook or described_codebook(settings))
    try:
        backend = _as_backend(spec, made, codebook, must_measure=metering.meter == "none")
        if _asks_for_shaping(settings, codebook):
            backend = _shaped(backend, shaped_by(settings, codebook or backend.codebook))
        if corrections := corrections_in(settings):
            if not isinstance(backend, ElementArray):
                raise UsageError(f"{spec} cannot set element weights, so --cal does not apply")
            backend.correct(corrections)
    except BaseException:
        getattr(made, "close", lambda: None)()
        raise
    return with_meter(backend, metering)


def _asks_for_shaping(settings: Mapping[str, Any], codebook: Codebook | None) -> bool:
    return bool(pick(settings, SHAPING_OPTIONS) or (codebook and is_shaped(codebook)))


def _shaped(backend: Backend, codebook: Codebook) -> Backend:
    if not isinstance(backend, ElementArray):
        raise UsageError(ONLY_BEAMS)
    if not (backend.sets_amplitudes or np.allclose(np.abs(codebook.weights), 1)):
        raise UsageError("this array sets only phases, and --taper and --null need amplitudes")
    return WithOtherBeams(backend, codebook)


def _made(spec: str, codebook: Codebook | None) -> Any:
    """What takes a `codebook` is given the one that the options describe."""
    found = load_named("backend", spec)
    if not callable(found) or (hasattr(found, "steer") and not inspect.isclass(found)):
        return found
    signature = inspect.signature(found)
    given = {"codebook": codebook} if codebook and "codebook" in signature.parameters else {}
    try:
        signature.bind(**given)
    except TypeError as error:
        hint = "It is called with no arguments but `codebook`, which --beams and its kin describe"
        raise UsageError(f"backend {spec} cannot be opened: {error}", hint) from None
    return found(**given)


def _as_backend(spec: str, made: Any, codebook: Codebook | None, must_measure: bool) -> Backend:
    if not hasattr(made, "steer"):
        raise UsageError(f"{spec} gives {type(made).__name__}, which has no steer(beam)")
    if must_measure and not hasattr(made, "measure"):
        raise UsageError(f"{spec} has no measure(count)", "Write one, or give a --meter")
    if not (codebook or hasattr(made, "codebook")):
        raise UsageError(f"{spec} has no codebook", "Give it one, or --beams or --beam-angles")
    if not hasattr(made, "codebook"):
        made.codebook = codebook
    backend = adapted(made)
    if codebook and codebook.beams != backend.codebook.beams:
        raise UsageError(f"{spec} has {backend.codebook.beams} beams, and not {codebook.beams}")
    if codebook and backend.codebook.kind == "numbered":
        backend.codebook = codebook  # the options know more
    return backend
