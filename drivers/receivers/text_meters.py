"""Levels as text, and the meter that prints them unasked."""

import math
import re

from drivers.levels import with_range_codes
from drivers.links.lines import LineLink
from drivers.receivers.meter import Meter, MeterSettings

NO_MEASUREMENT_UNDER_DB = -900.0  # Anritsu's analysers answer -999.0
LEVEL = re.compile(
    r"(?:(?:rssi?|power|pwr|level)\s*[:=]?\s*)?"
    r"([-+]?(?:\d+(?:[.,]\d*)?(?:e[-+]?\d+)?|nan|n?inf)|none)\s*(dbm|dbfs|db|w)?",
    re.IGNORECASE,
)


def parse_level(line: str, in_watts: bool = False) -> float | None:
    """NaN for nothing detected, inf for over range, and None if the line is no level at all."""
    match = LEVEL.fullmatch(line.replace("\u2212", "-"))
    if match is None:
        return None
    spelt = {"inf": math.inf, "+inf": math.inf}.get(match[1].lower(), math.nan)
    number = float(match[1].replace(",", ".")) if match[1][-1] in "0123456789.," else spelt
    level = float(with_range_codes(number))
    if match[2].lower() == "w" if match[2] else in_watts:  # a unit that is stated wins
        return 10 * math.log10(level) + 30 if level > 0 else math.nan
    return math.nan if level < NO_MEASUREMENT_UNDER_DB else level


class LineMeter(Meter):
    """A remote receiver that prints a level per line, unasked."""

    def __init__(self, settings: MeterSettings) -> None:
        self._link = LineLink("receiver", settings.meter_port, settings.meter_baud, "\n")
        self._link.await_restart()
        self._link.drain()  # whatever it printed while it started
        self._settings = settings
        self._garbled = 0
        self._stale = True

    def flush(self) -> None:
        self._link.drain(streaming=True)
        self._stale = True

    def read_db(self) -> float:
        for line in self._link.lines(self._settings.meter_timeout_s):
            level = parse_level(line, self._settings.meter_watts)
            if level is None:
                self._garbled += 1
            elif self._stale:  # its measurement began before the steer
                self._stale = False
            else:
                break
        assert level is not None
        return level

    def take_warnings(self) -> list[str]:
        garbled, self._garbled = self._garbled, 0
        return [f"{garbled} lines from {self._link.name} held no level."] if garbled else []

    def close(self) -> None:
        self._link.close()
