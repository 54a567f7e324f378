"""The one place where a name and options become a backend."""

from collections.abc import Iterator, Mapping
from typing import Any, Unpack, overload

from drivers.backend import Backend, ElementArray
from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic
from drivers.errors import UsageError
from drivers.options.option import omit, warn_of_unused
from drivers.pair import ENDS
from hil.backends.kind import BackendKind, Setup, Values
from hil.backends.pair import PAIR
from hil.backends.simulator import SIMULATOR
from hil.beams.settings import BEAM_OPTIONS
from hil.opening.registry import BACKEND_OPTIONS, OPTIONS, flags_besides, kind_of
from hil.opening.resolving import Config, defaults_of, resolve
from hil.settings.keywords import ArrayName, BackendOptions

HOLDS_WITHIN_HZ = 50e6
UNCALIBRATED = (
    "The array is not calibrated, so its beams may be weak and point wrongly. "
    "Run `ub3 calibrate`, and give its file to --cal."
)


@overload
def open_backend(
    name: ArrayName,
    *,
    codebook: Codebook | None = None,
    config: Config = None,
    **options: Unpack[BackendOptions],
) -> ElementArray: ...


@overload
def open_backend(
    name: None = None,
    *,
    codebook: Codebook | None = None,
    config: None = None,
    **options: Unpack[BackendOptions],
) -> ElementArray: ...


@overload
def open_backend(
    name: str | None = None,
    *,
    codebook: Codebook | None = None,
    config: Config = None,
    **options: Unpack[BackendOptions],
) -> Backend: ...


def open_backend(
    name: str | None = None,
    *,
    codebook: Codebook | None = None,
    config: Config = None,
    **options: Unpack[BackendOptions],
) -> Backend:
    """Open the backend of this name, or your own as `module:name`. The default is the simulator.

    Use it in a `with` block. The options are those of the command line: `help(hil.BackendOptions)`
    explains each one, and so does docs/options.md. They override those of the `config`, which is
    a file or a mapping with the same keys.
    """
    return open_with(name, codebook, config, options)


def open_with(
    name: str | None,
    codebook: Codebook | None,
    config: Config,
    given: Mapping[str, Any],
    is_test: bool = False,
) -> Backend:
    defaults, of_config = defaults_of(config)
    if "turntable" in given:  # `ub3 emulate --json` prints its table beside its array
        given = omit(given, ["turntable", "port"])
    has_addresses = any(key.endswith(("_uri", "steer_port")) for key in defaults)
    if name is None and "backend" not in defaults and has_addresses:
        raise UsageError(
            "the config file has addresses but no backend", 'Add one, such as backend = "phaser"'
        )
    kind = kind_of(name) if name else kind_named_in(defaults, SIMULATOR)
    if kind is PAIR:
        _refuse_one_ends_keys(defaults)
    if codebook is not None and any(given.get(name) for name in BEAM_OPTIONS):
        raise UsageError("give either a codebook or the options that describe one, not both")
    values, set_aside = resolve(kind, given, defaults)
    backend = opened(Setup(kind, values, codebook, open_backend, is_test))
    backend.cautions = (*backend.cautions, *set_aside, *of_config)
    return backend


def opened(setup: Setup) -> Backend:
    kind, values = setup.kind, setup.values
    backend = kind.open(setup)
    if "cal" in values:
        backend.calibration = values["cal"].to_json()
    unused = warn_of_unused({**_implied_by(setup.codebook), **values}, OPTIONS)
    backend.cautions = (*backend.cautions, *_calibration_cautions(kind, values), *unused)
    vars(backend)["refused_flags"] = flags_besides(kind.options)
    return backend


def kind_named_in(config: Values, otherwise: BackendKind) -> BackendKind:
    if "backend" in config:
        return kind_of(config["backend"])
    return PAIR if config.keys() & ENDS else otherwise


def _refuse_one_ends_keys(config: Values) -> None:
    if stray := sorted(config.keys() & BACKEND_OPTIONS.keys() - PAIR.options.keys()):
        raise UsageError(
            f"{OPTIONS[stray[0]].flag} describes one end of the pair",
            "Move it under [transmitter] or [receiver]",
        )


def _implied_by(codebook: Codebook | None) -> dict[str, Any]:
    """A codebook of two axes stands for the option that would have described it."""
    if codebook is None or codebook.shape[0] == 1:
        return {}
    return {"transmit_elements" if codebook.kind == "pair" else "rows": True}


def _calibration_cautions(kind: BackendKind, values: Values) -> Iterator[str]:
    """Reasons to doubt every result, because the calibration is missing or does not fit."""
    if "cal" not in values:
        if kind.needs_calibration:
            yield Diagnostic(UNCALIBRATED, Code.CALIBRATION)
        return
    yield from values["cal"].warnings
    made_at_hz = values["cal"].frequency_hz
    if made_at_hz and abs(values.get("frequency_hz", made_at_hz) - made_at_hz) > HOLDS_WITHIN_HZ:
        text = f"The calibration was made at {made_at_hz / 1e9:.3f} GHz, far from here."
        yield Diagnostic(text, Code.CALIBRATION)
    yield from (Diagnostic(text, Code.CALIBRATION) for text in kind.cautions(values))
