"""The doctor's round of any backend: each link alone, and then all together."""

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any

from drivers.backend import Backend
from drivers.diagnostics import Code, has
from drivers.errors import HardwareError
from drivers.pair import ENDS
from drivers.receivers.meter import MeterSettings
from drivers.receivers.meters import open_meter
from hil.checkup.any_backend import any_backend
from hil.checkup.check import Check, attempt, failure
from hil.checkup.phaser import describe_libiio, devices_at, examine_phaser
from hil.opening.backends import backend_named_in, kind_of, open_backend, open_end
from hil.opening.benches import meter_settings, open_steerer
from hil.opening.layering import defaults_of, layered_settings
from hil.search.adapters import as_backend
from hil.settings.options import pick, require
from hil.traces.codebooks import SHAPING_OPTIONS


def doctor(
    over_the_air: bool = False, backend: Backend | str | None = None, **options: Any
) -> list[Check]:
    """Check an open `backend`, or the one that a name and the options of `open_backend` describe.

    With neither, it checks a Phaser, as far as the options reach.
    """
    if backend is None or isinstance(backend, str):
        return list(examine(over_the_air, backend, **options))
    return list(any_backend(as_backend(backend)))


def examine(over_the_air: bool, name: str | None, **options: Any) -> Iterator[Check]:
    """As `doctor`, but each finding comes as it is made."""
    has_config = options.get("config") is not None
    config = defaults_of(options.pop("config", None))
    name = name or backend_named_in(config, "phaser")
    if name == "sim" and {"phaser_uri", "sdr_uri"} & {*config, *options}:
        name = "phaser"
    settings = layered_settings(name, kind_of(name).options, config, options)
    if name in ("phaser", "adar1000"):  # it is the hardware that is checked
        settings = pick(settings, settings.keys() - {*SHAPING_OPTIONS, "phase_bits"})
    if name == "phaser" and has_config and not settings.keys() & {"phaser_uri", "sdr_uri"}:
        fix = "Give it a backend and that backend's addresses, as `ub3 emulate` prints them"
        yield Check("config", False, "it names no bench to check", fix)
    owes_calibration = "cal" in settings
    checks = examine_phaser(settings, over_the_air) if name == "phaser" else _bench(name, settings)
    for check in checks:
        owes_calibration &= check.name != "calibration" and check.ok is not False
        yield check
    if owes_calibration:
        fix = "Give the bench's addresses, and a meter"
        yield Check("calibration", None, "the calibration was not checked", fix, warns=True)


def _bench(name: str, settings: dict[str, Any]) -> Iterator[Check]:
    links = list(_links(name, settings))
    yield from links
    if not all(check.ok for check in links):
        return
    try:
        with open_backend(name, config=settings) as backend:
            yield Check("bring-up", True, f"{backend.codebook.beams} beams, read in {backend.unit}")
            if settings.get("meter") != "none":
                yield from any_backend(backend)
    except HardwareError as error:
        yield failure("bench", error)


def _links(name: str, settings: dict[str, Any]) -> Iterator[Check]:
    if name in ("command", "adar1000"):
        require(settings, f"the {name} backend", "meter")
    metering = meter_settings(settings)
    if name == "adar1000":
        require(settings, "the adar1000 backend", "array_uri", "chips")
        yield (installation := attempt("libiio", describe_libiio))
        if installation.ok:
            yield attempt("array", partial(_find_chips, settings["array_uri"], settings["chips"]))
    if name == "command":
        yield attempt("array", partial(_steer_once, settings, metering))
    for end in ENDS if name == "pair" else ():
        if end in settings:
            yield attempt(end, partial(_steer_end, settings[end], settings))
    if metering.meter != "none":
        yield attempt("meter", partial(_read_once, metering))


def _find_chips(uri: str, chips: tuple[str, ...]) -> str:
    labels = [label for _, label in devices_at("array", uri)]
    if absent := [chip for chip in chips if chip.lower() not in map(str.lower, labels)]:
        raise HardwareError(f"{uri} answers, but has no chip {absent[0]}", "Check --chips")
    return f"{uri} answers"


def _steer_once(settings: dict[str, Any], metering: MeterSettings) -> str:
    with closing(open_steerer(settings, None, metering.meter_timeout_s)) as steerer:
        steerer.steer(steerer.codebook.beams // 2)
    answer = "and gave its reply" if "steer_reply" in settings else "but no --steer-reply checks it"
    return f"{settings['steer_port']} took a command, {answer}"


def _steer_end(table: dict[str, Any], bench: dict[str, Any]) -> str:
    with open_end(table, bench) as end:
        end.steer(end.codebook.beams // 2)
    return f"it opened alone, and took one of its {end.codebook.beams} beams"


def _read_once(metering: MeterSettings) -> str | Check:
    meter = open_meter(metering)
    assert meter is not None
    with closing(meter):
        level_db = meter.read_db()
        if has(warnings := meter.take_warnings(), Code.INSTRUMENT):
            raise HardwareError(" ".join(warnings), "Correct the meter's options")
    if not math.isfinite(level_db):
        return "it answers: " + ("over range" if level_db > 0 else "nothing detected")
    return Check("meter", True, f"it reads {level_db:.4g} {meter.unit}").measured(
        level_db, meter.unit
    )
