"""Checks of one link alone, which several kinds of backend share."""

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial

from drivers.diagnostics import Code, has
from drivers.errors import HardwareError
from drivers.links.libiio import describe_installation
from drivers.receivers.meter import MeterSettings
from drivers.receivers.meters import open_meter
from hil.checkup.check import Check, attempt


def describe_libiio() -> str:
    found = describe_installation()
    if found["libiio"] in {f"0.{minor}" for minor in range(24)}:
        raise HardwareError(f"libiio {found['libiio']} is too old", "Install libiio 0.24 to 0.26")
    return f"libiio {found['libiio']}, pylibiio {found['pylibiio']} at {found['binding']}"


def check_meter(metering: MeterSettings) -> Iterator[Check]:
    if metering.meter != "none":
        yield attempt("meter", partial(_read_once, metering))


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
