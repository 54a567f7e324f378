"""The doctor's round of any backend: each link alone, and then all together."""

from collections.abc import Iterator, Mapping
from typing import Any, Unpack

from drivers.backend import Backend
from drivers.errors import HardwareError
from drivers.options.option import omit
from hil.backends.kind import BackendKind, Examination, Setup
from hil.backends.simulator import SIMULATOR
from hil.beams.settings import SHAPING_OPTIONS
from hil.checkup.any_backend import any_backend
from hil.checkup.check import Check, failure
from hil.checkup.evidence import Evidence
from hil.opening.backends import kind_named_in, open_backend, opened
from hil.opening.registry import DOCTORS_DEFAULT, kind_of
from hil.opening.resolving import Config, defaults_of, resolve
from hil.search.adapters import as_backend
from hil.settings.keywords import BackendOptions


def doctor(
    over_the_air: bool | Backend | str = False,
    backend: Backend | str | None = None,
    *,
    config: Config = None,
    **options: Unpack[BackendOptions],
) -> list[Check]:
    """Check an open `backend`, or the one that a name and the options of `open_backend` describe.

    The backend may also be the first argument, as in `doctor(array)`. With none, it checks a
    Phaser, as far as the options reach.
    """
    if isinstance(over_the_air, str) or hasattr(over_the_air, "steer"):
        return doctor(False, over_the_air, config=config, **options)  # type: ignore[arg-type]
    if backend is None or isinstance(backend, str):
        return list(examine(bool(over_the_air), backend, config, options, Evidence()))
    return list(any_backend(as_backend(backend)))


def examine(
    over_the_air: bool,
    name: str | None,
    config: Config,
    options: Mapping[str, Any],
    evidence: Evidence,
) -> Iterator[Check]:
    """As `doctor`, but each finding comes as it is made, and the `evidence` is filled in."""
    defaults, of_config = defaults_of(config)
    kind = _kind_to_check(name, defaults, options)
    values, set_aside = resolve(kind, options, defaults)
    for warning in (*of_config, *set_aside):
        yield Check("settings", None, warning, warns=True)
    values = omit(values, [*SHAPING_OPTIONS, *kind.not_when_testing])
    evidence.settings = {"backend": kind.name, **omit(values, ["cal"])}
    evidence.calibration = values["cal"].to_json() if "cal" in values else None
    setup = Setup(kind, values, None, open_backend, is_test=True)
    asked = Examination(setup, over_the_air, config is not None, evidence)
    owes_calibration = "cal" in values
    for check in _round(asked):
        owes_calibration &= check.name != "calibration" and check.ok is not False
        yield check
    if owes_calibration:
        fix = "Give the bench's addresses, and a meter"
        yield Check("calibration", None, "the calibration was not checked", fix, warns=True)


def _kind_to_check(
    name: str | None, config: Mapping[str, Any], options: Mapping[str, Any]
) -> BackendKind:
    """A bench's addresses mean that it is to be checked, even if the config is set to simulate."""
    kind = kind_of(name) if name else kind_named_in(config, DOCTORS_DEFAULT)
    addresses = {name for name in DOCTORS_DEFAULT.options if name.endswith("_uri")}
    return DOCTORS_DEFAULT if kind is SIMULATOR and addresses & {*config, *options} else kind


def _round(asked: Examination) -> Iterator[Check]:
    setup, kind = asked.setup, asked.setup.kind
    all_answer = True
    for check in kind.check_links(asked):
        all_answer &= bool(check.ok)
        yield check
    if not all_answer:
        return
    try:
        with opened(setup) as backend:
            yield from (kind.check_open or _check_any)(backend, asked)
    except HardwareError as error:
        yield failure("kit" if kind.check_open else "bench", error)


def _check_any(backend: Backend, asked: Examination) -> Iterator[Check]:
    yield Check("bring-up", True, f"{backend.codebook.beams} beams, read in {backend.unit}")
    if asked.setup.values.get("meter") != "none":
        yield from any_backend(backend)
