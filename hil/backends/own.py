"""The user's own class, function or object, named as `module:name`."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np

from drivers.backend import Backend, ElementArray
from drivers.bench import with_meter
from drivers.codebook import Codebook
from drivers.errors import UsageError, unknown
from drivers.options import values as v
from drivers.options.option import Option
from drivers.receivers.meter import MeterSettings, optional_meter
from drivers.support.loading import load_named
from drivers.wrapper import WithOtherBeams, with_description
from hil.backends.kind import BackendKind, Calibrated, Setup
from hil.beams.building import ONLY_BEAMS, asks_for_shaping, described_codebook, shaped_by
from hil.beams.settings import DescribedBeams, ShapingWithSquint
from hil.checkup.links import check_meter
from hil.search.adapters import adapted
from hil.traces.weights import read_weights


@dataclass(frozen=True, kw_only=True)
class OwnSettings:
    title: ClassVar[str] = "Your own backend"

    backend_options: Annotated[
        dict[str, Any] | None,
        Option(
            "--backend-option",
            v.TABLE,
            "A keyword for your class or function. The value is read as TOML, or else as text.",
            belongs_to="backend",
        ),
    ] = None


def own_kind(spec: str) -> BackendKind:
    return BackendKind(
        name=spec,
        settings=(DescribedBeams, ShapingWithSquint, Calibrated, OwnSettings, MeterSettings),
        open=_open,
        check_links=lambda asked: check_meter(optional_meter(asked.setup.values)),
    )


def _open(setup: Setup) -> Backend:
    """With a meter it need only steer."""
    spec, values = setup.kind.name, setup.values
    metering = optional_meter(values)
    codebook = setup.codebook or described_codebook(values, read_weights)
    keywords = values.get("backend_options", {})
    made = _made(spec, codebook, keywords)
    try:
        backend = _as_backend(spec, made, codebook, must_measure=metering.meter == "none")
        if asks_for_shaping(values, codebook):
            backend = with_beams(backend, shaped_by(values, codebook or backend.codebook))
        if setup.corrections:
            if not isinstance(backend, ElementArray):
                raise UsageError(f"{spec} cannot set element weights, so --cal does not apply")
            backend.correct(setup.corrections)
    except BaseException:
        getattr(made, "close", lambda: None)()
        raise
    if keywords:
        backend = with_description(backend, {"backend_options": keywords})
    return with_meter(backend, metering)


def with_beams(backend: Backend, codebook: Codebook) -> Backend:
    if not isinstance(backend, ElementArray):
        raise UsageError(ONLY_BEAMS)
    if not (backend.sets_amplitudes or np.allclose(np.abs(codebook.weights), 1)):
        raise UsageError("this array sets only phases, and --taper and --null need amplitudes")
    return WithOtherBeams(backend, codebook)


def _made(spec: str, codebook: Codebook | None, keywords: Mapping[str, Any]) -> Any:
    """What takes a `codebook` is given the one that the options describe."""
    found = load_named("backend", spec)
    if not callable(found) or (hasattr(found, "steer") and not inspect.isclass(found)):
        if keywords:
            raise UsageError(f"{spec} is an object already, so --backend-option does not apply")
        return found
    signature = inspect.signature(found)
    for name, value in keywords.items():
        try:
            signature.bind_partial(**{name: value})
        except TypeError:
            raise unknown(f"option of {spec}:", name, signature.parameters) from None
    given = {"codebook": codebook} if codebook and "codebook" in signature.parameters else {}
    try:
        signature.bind(**{**given, **keywords})
    except TypeError as error:
        hint = (
            "It is called with no arguments but those of --backend-option NAME=VALUE, and the "
            "`codebook` that --beams describes"
        )
        raise UsageError(f"backend {spec} cannot be opened: {error}", hint) from None
    return found(**{**given, **keywords})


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
