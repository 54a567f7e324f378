"""Meters that speak text: one that is asked in SCPI, and one that prints unasked."""

import math
import re

from drivers.errors import HardwareError, UsageError
from drivers.levels import with_range_codes
from drivers.links.lines import LineLink, NoReply, without_prompt
from drivers.receivers.meter import Meter, MeterSettings

NO_MEASUREMENT_UNDER_DB = -900.0  # Anritsu's analysers answer -999.0
HEADER = re.compile(r"^:?[A-Za-z]\w*(?::\w+)+\s+")  # some repeat the query's path before its value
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


class ScpiMeter(Meter):
    """A power meter or an analyser that answers a query with one level."""

    def __init__(self, settings: MeterSettings) -> None:
        self._settings, self._query = settings, settings.meter_query
        setup = [line.strip() for line in settings.meter_setup.splitlines() if line.strip()]
        for line in (self._query, *setup):
            if not (line.isascii() and line.isprintable()):
                raise UsageError(f"{line!r} is not a SCPI command", "Write one line, such as READ?")
        self._link = LineLink("meter", settings.meter_port, settings.meter_baud, "\n")
        try:
            for line in setup:
                self._ask(line, line.count("?"))
        except BaseException:
            self.close()
            raise

    def read_db(self) -> float:
        fields = self._ask(self._query, max(self._query.count("?"), 1))
        while len(fields) > 1 and (done := {"1", "+1"}.intersection(fields)):  # that of *OPC?
            fields.remove(done.pop())
        value, *rest = HEADER.sub("", fields[0]).split(",")
        level = parse_level(value.strip(), self._settings.meter_watts)
        # A network analyser adds a zero. Any other list leaves open which number is the level.
        if (
            level is None
            or len(fields) > 1
            or [parse_level(r.strip()) for r in rest] not in ([], [0])
        ):
            raise HardwareError(
                f"{self._link.name} answered {self._query} with {';'.join(fields)[:40]!r}",
                "Give a --meter-query whose reply is one level",
            )
        return level

    def _ask(self, command: str, replies: int) -> list[str]:
        """Several replies may share a line, or have one each."""
        self._link.drain()
        self._link.send(command)
        fields: list[str] = []
        lines = map(without_prompt, self._link.lines(self._settings.meter_timeout_s))
        try:
            while len(fields) < replies:
                if (line := next(lines)) != command:  # an echo
                    fields += filter(None, map(str.strip, line.split(";")))
        except NoReply as silence:
            hint = f"Check its link and the command {command}, or raise --meter-timeout"
            raise NoReply(silence.cause, hint) from None
        return fields

    def close(self) -> None:
        self._link.close()


class LineMeter(Meter):
    """A remote receiver that prints a level per line, unasked."""

    def __init__(self, settings: MeterSettings) -> None:
        self._link = LineLink("receiver", settings.meter_port, settings.meter_baud, "\n")
        self._settings = settings
        self._garbled = 0
        self._stale = True

    def forget_the_past(self) -> None:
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
