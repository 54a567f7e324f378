"""The doctor's round of a Phaser: the installation, each endpoint alone, and then the kit."""

from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from calibration.sign import check_cables
from drivers.backend import Backend
from drivers.errors import HardwareError
from drivers.phaser.kit import Phaser
from hil.backends.kind import Examination
from hil.backends.phaser import over_the_air as air
from hil.backends.phaser.monitors import judge_monitors
from hil.checkup.any_backend import locate_source, reception
from hil.checkup.check import Check, attempt
from hil.checkup.links import describe_libiio, devices_at

SIGNATURES = {"Phaser": "adf4159", "Pluto": "ad9361-phy"}
URI_OPTIONS = {"Phaser": "phaser_uri", "Pluto": "sdr_uri"}


def check_endpoints(asked: Examination) -> Iterator[Check]:
    values = asked.setup.values
    if asked.has_config and not values.keys() & URI_OPTIONS.values():
        fix = "Give it a backend and that backend's addresses, as `ub3 emulate` prints them"
        yield Check("config", False, "it names no bench to check", fix)
    yield (installation := attempt("libiio", describe_libiio))
    if not installation.ok:
        return
    for device, name in URI_OPTIONS.items():
        if name in values:
            yield attempt(device, partial(_identify, device, values[name]))
        else:
            fix = f"Give {asked.setup.kind.options[name].flag}"
            yield Check(device, False if asked.over_the_air else None, "no URI", fix)


def _identify(device: str, uri: str) -> str:
    names = [name for name, _ in devices_at(device, uri)]
    for other, signature in SIGNATURES.items():
        if other != device and signature in names and SIGNATURES[device] not in names:
            raise HardwareError(
                f"{uri} is the {other}, so the URIs are swapped", "Swap --phaser-uri and --sdr-uri"
            )
    if SIGNATURES[device] not in names:
        raise HardwareError(
            f"{uri} answers, but has no {SIGNATURES[device]}",
            "Check the URI, and that the Pi loads the Phaser's device tree overlay",
        )
    return f"{uri} answers"


def check_kit(backend: Backend, asked: Examination) -> Iterator[Check]:
    phaser = cast(Phaser, backend)
    expected_hz = asked.setup.values.get("frequency_hz")
    over_the_air = asked.over_the_air
    yield Check("bring-up", True, "both receivers are ours, and the transmitter is off")
    source = attempt("source", partial(locate_source, phaser, expected_hz))
    yield from judge_monitors(phaser, bool(source.ok))
    if over_the_air:
        fresh = air.fresh_captures(phaser)
        if fresh.ok is None and expected_hz is not None:  # stale captures mislead the search
            phaser.tuner.tune(expected_hz)
            fresh = air.fresh_captures(phaser)
        yield fresh
        if fresh.ok is False:
            return
    yield source
    if not source.ok:
        return
    yield attempt("receiver cables", partial(_check_cables, phaser))
    yield from reception(phaser)
    if over_the_air:
        yield from air.checks(phaser)


def _check_cables(phaser: Phaser) -> str:
    check_cables(phaser, np.eye(phaser.elements, dtype=complex)[1])  # one element has no nulls
    return "they are not swapped"
