"""What reports the received strength when the array itself cannot."""

import math
import re
from abc import ABC, abstractmethod

from drivers.errors import HardwareError, UsageError
from drivers.levels import with_range_codes
from drivers.links.endpoint import Endpoint
from drivers.links.serial_link import SerialLink
from drivers.receivers.pluto import TONE_OFFSET_HZ, Pluto

REPLY_WITHIN_S = 5.0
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
    return level


class Meter(ABC):
    unit = "dBm"

    @abstractmethod
    def read_db(self) -> float: ...

    @abstractmethod
    def close(self) -> None: ...

    def forget_the_past(self) -> None:  # noqa: B027  # a meter that is asked each time has none
        """Called after each steer."""

    def take_warnings(self) -> list[str]:
        return []


class PlutoMeter(Meter):
    """One receiver of a Pluto, behind the user's own mixer."""

    unit = "dBFS"

    def __init__(self, endpoint: Endpoint, tone_hz: float, gain_db: float) -> None:
        self._pluto = Pluto(endpoint, receivers=1)
        try:
            self._pluto.connect()
            self._pluto.configure(tone_hz - TONE_OFFSET_HZ)
            self._pluto.set_gains([gain_db])
        except BaseException:
            self._pluto.close()
            raise

    def read_db(self) -> float:
        return self._pluto.read_tone().level_dbfs

    def take_warnings(self) -> list[str]:
        return self._pluto.take_warnings()

    def close(self) -> None:
        self._pluto.close()


class ScpiMeter(Meter):
    """A power meter or an analyser that answers a query with one number."""

    def __init__(self, port: str, baud: int, query: str, in_watts: bool) -> None:
        if not (query.isascii() and query.isprintable() and "?" in query):
            raise UsageError(f"{query!r} is not a SCPI query", "Write one line, such as READ?")
        self._link = SerialLink("meter", port, baud, "\n")
        self._query, self._in_watts = query, in_watts

    def read_db(self) -> float:
        self._link.drain()
        self._link.send(self._query)
        reply = next(line for line in self._link.lines(REPLY_WITHIN_S) if line != self._query)
        # In SCPI, a comma makes a list.
        level = None if "," in reply else parse_level(reply, self._in_watts)
        if level is None:
            raise HardwareError(
                f"{self._link.name} answered {self._query} with {reply[:40]!r}",
                "Give a --meter-query whose reply is one number",
            )
        return level

    def close(self) -> None:
        self._link.close()


class LineMeter(Meter):
    """A remote receiver that prints a level per line, unasked."""

    def __init__(self, port: str, baud: int) -> None:
        self._link = SerialLink("receiver", port, baud, "\n")
        self._garbled = 0
        self._stale = True

    def forget_the_past(self) -> None:
        self._link.drain(streaming=True)
        self._stale = True

    def read_db(self) -> float:
        for line in self._link.lines(REPLY_WITHIN_S):
            level = parse_level(line)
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
