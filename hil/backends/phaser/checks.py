"""The doctor's round of a Phaser: the installation, each endpoint alone, and then the kit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from calibration.sign import check_cables
from drivers.backend import Backend
from drivers.errors import HardwareError
from drivers.links.endpoint import Endpoint
from drivers.links.libiio import describe_server
from drivers.phaser.board import check_server
from drivers.phaser.kit import Phaser
from drivers.phaser.source import MOST_DRIFT_HZ, gigahertz
from drivers.support.files import utc_now
from hil.backends.kind import Examination
from hil.backends.phaser import over_the_air as air
from hil.backends.phaser.monitors import judge_monitors
from hil.checkup.any_backend import locate_source, reception
from hil.checkup.check import Check, attempt, within
from hil.checkup.evidence import Evidence, RawCapture
from hil.checkup.links import describe_libiio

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
            yield attempt(device, partial(_identify, device, values[name], asked.evidence))
        else:
            fix = f"Give {asked.setup.kind.options[name].flag}"
            yield Check(device, False if asked.over_the_air else None, "no URI", fix)


def _identify(device: str, uri: str, evidence: Evidence) -> str:
    endpoint = Endpoint(device, uri)
    server = evidence.servers[device] = describe_server(endpoint)
    names = [name for name, _ in server.devices]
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
    if device == "Phaser":
        check_server(endpoint, server)
    return f"{uri} answers, with iiod {server.version}"


def check_kit(backend: Backend, asked: Examination) -> Iterator[Check]:
    phaser = cast(Phaser, backend)
    yield Check("bring-up", True, "both receivers are ours, and the transmitter is off")
    yield _fresh_captures(phaser)
    source = attempt("source", partial(_our_source, phaser, asked.setup.values.get("frequency_hz")))
    if asked.evidence.is_wanted:
        _capture_each_element(phaser, asked.evidence)
    yield from judge_monitors(phaser, bool(source.ok or source.warns))
    yield source
    if source.ok is False:
        return
    yield attempt("receiver cables", partial(_check_cables, phaser))
    yield from reception(phaser)
    if asked.over_the_air:
        yield from air.checks(phaser)


def _fresh_captures(phaser: Phaser) -> Check:
    stale = phaser.pluto.stale_captures
    if stale is None:
        fix = "If the receiver clips on noise alone, look for an oscillation. Or give --discard"
        return Check("fresh captures", None, "no capture showed a change of gain", fix, warns=True)
    detail = f"the server holds back {stale}, so as many are dropped after each steer"
    check = Check("fresh captures", True, detail if stale else "none is stale")
    return check.measured(stale, "captures", 0, phaser.pluto.discard)


def _our_source(phaser: Phaser, expected_hz: float | None) -> Check:
    check = locate_source(phaser)
    found_hz = phaser.frequency_hz
    if expected_hz is not None:
        limits_hz = expected_hz - MOST_DRIFT_HZ, expected_hz + MOST_DRIFT_HZ
        drift_mhz = (found_hz - expected_hz) / 1e6
        detail = f"{check.detail}, {drift_mhz:+z.1f} MHz from {gigahertz(expected_hz)}"
        check = within(
            "source", found_hz, "Hz", limits_hz, detail, "Calibrate again, or give that --frequency"
        )
    if doubts := phaser.source.doubts:
        return replace(check, ok=check.ok and None, detail=doubts[0], warns=bool(check.ok))
    if others_hz := phaser.source.others_hz:
        neighbours = ", ".join(map(gigahertz, others_hz))
        return replace(check, detail=f"{check.detail}; a neighbour at {neighbours} is ignored")
    return check


def _capture_each_element(phaser: Phaser, evidence: Evidence) -> None:
    evidence.settings |= phaser.describe()
    rate_hz = phaser.pluto.sample_rate_hz
    for number, weights in zip(phaser.element_numbers, np.eye(phaser.elements), strict=True):
        phaser.set_weights(weights)
        samples = phaser.pluto.capture()
        centre_hz = phaser.tuner.frequency_at(0)
        evidence.captures.append(RawCapture(number, samples, rate_hz, centre_hz, utc_now()))
    # The elements' powers are added, which hides no direction.
    evidence.spectrum = phaser.seen_in(
        np.concatenate([each.samples for each in evidence.captures]), apart=True
    )


def _check_cables(phaser: Phaser) -> str:
    check_cables(phaser, np.eye(phaser.elements, dtype=complex)[1])  # one element has no nulls
    return "they are not swapped"
