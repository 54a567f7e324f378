"""The doctor's round of a Phaser: the installation, each endpoint alone, and then the kit."""

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

import numpy as np

from calibration.sign import check_cables
from drivers.errors import HardwareError
from drivers.links.endpoint import Endpoint
from drivers.links.libiio import describe_installation
from drivers.phaser.kit import HB100_HZ, Phaser
from hil.checkup import over_the_air as air
from hil.checkup.any_backend import locate_source, reception
from hil.checkup.check import Check, attempt, failure
from hil.checkup.monitors import judge_monitors
from hil.opening.backends import open_backend
from hil.settings.options import SETTINGS

SIGNATURES = {"Phaser": "adf4159", "Pluto": "ad9361-phy"}


def examine_phaser(settings: dict[str, Any], over_the_air: bool) -> Iterator[Check]:
    yield (installation := attempt("libiio", describe_libiio))
    if not installation.ok:
        return
    endpoints = []
    for device, option in [("Phaser", "phaser_uri"), ("Pluto", "sdr_uri")]:
        if option in settings:
            check = attempt(device, partial(_identify, device, settings[option]))
        else:
            check = Check(
                device, False if over_the_air else None, "no URI", f"Give {SETTINGS[option].flag}"
            )
        endpoints.append(check.ok)
        yield check
    if not all(endpoints):
        return
    try:
        with open_backend("phaser", config={"frequency_hz": HB100_HZ, **settings}) as phaser:
            yield Check("bring-up", True, "both receivers are ours, and the transmitter is off")
            yield from _kit(cast(Phaser, phaser), settings.get("frequency_hz"), over_the_air)
    except HardwareError as error:
        yield failure("kit", error)


def describe_libiio() -> str:
    found = describe_installation()
    if found["libiio"] in {f"0.{minor}" for minor in range(24)}:
        raise HardwareError(f"libiio {found['libiio']} is too old", "Install libiio 0.24 to 0.26")
    return f"libiio {found['libiio']}, pylibiio {found['pylibiio']} at {found['binding']}"


def devices_at(device: str, uri: str) -> list[tuple[str, str]]:
    """The name and the label of each."""
    import iio

    endpoint = Endpoint(device, uri)
    return endpoint.call(
        lambda: [(d.name, f"{d.label}") for d in iio.Context(endpoint.uri).devices]
    )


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


def _kit(phaser: Phaser, expected_hz: float | None, over_the_air: bool) -> Iterator[Check]:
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
