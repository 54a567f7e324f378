"""Grbl 1.1, with its X axis scaled so that one unit is one degree."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress

from drivers.errors import HardwareError
from drivers.links.lines import NoReply
from drivers.turntables.turntable import POLL_EVERY_S, REPLY_WITHIN_S, SerialTable, ask_patiently

BOOTS_WITHIN_S = 2.5  # opening the port restarts most Arduinos
OFFSET_WITHIN_REPORTS = 31
CANCEL_JOG = b"\x85"  # unlike a reset, this keeps the position
BANNER = re.compile(r"Grbl\w* v?\d", re.IGNORECASE)  # forks have names such as GrblHAL
STATUS = re.compile(r"<(\w+)[^|<]*\|([MW])Pos:(-?\d+\.\d+)[^<>]*>")
OFFSET = re.compile(r"\|WCO:(-?\d+\.\d+)")
MEANINGS = {
    "error:2": "A bad number",
    "error:5": "Homing is disabled",
    "error:9": "It is locked: home it with $H, or unlock it with $X",
    "error:15": "The move is beyond its travel",
    "error:20": "An unsupported command",
    "error:22": "No feed rate",
    "ALARM:1": "It hit a hard limit",
    "ALARM:2": "The move is beyond its soft limit",
    "ALARM:3": "It was reset while moving",
}


class Grbl(SerialTable):
    baud = 115_200
    terminator = "\n"  # with CRLF, each command gets two replies
    tolerance_deg = 0.1
    reports_headings = False
    _offset_deg: float | None = None
    _reports_work_position = False

    def greet(self) -> None:
        with suppress(NoReply):
            next(line for line in self.link.lines(BOOTS_WITHIN_S) if BANNER.search(line))
            self.has_restarted = True
        time.sleep(POLL_EVERY_S)  # a blank EEPROM adds errors after the banner
        self.link.drain()
        for _ in range(OFFSET_WITHIN_REPORTS):  # it is only in some of them
            ask_patiently(self.read)
            if self._offset_deg is not None or self._reports_work_position:
                return
            time.sleep(POLL_EVERY_S)

    def start(self, target_deg: float) -> None:
        feed = 60 * self.settings.table_speed_deg_per_s
        self.link.send(f"$J=G21 G90 X{target_deg:.3f} F{feed:.1f}")
        next(line for line in self._replies() if line == "ok")  # which means queued, not arrived

    def stop(self) -> None:
        self.link.send_bytes(CANCEL_JOG)

    def read(self) -> tuple[float, bool]:
        self.link.send_bytes(b"?")
        report = next(found for line in self._replies() if (found := STATUS.search(line)))
        state, frame, position = report.groups()
        if state not in ("Idle", "Jog", "Run"):
            raise HardwareError(
                f"{self.link.name} is in the state {state}",
                "Clear it yourself: $H homes, $X unlocks, and ~ resumes",
            )
        if offset := OFFSET.search(report[0]):
            self._offset_deg = float(offset[1])
        self._reports_work_position = frame == "W"
        offset_deg = 0 if frame == "W" else self._offset_deg or 0
        return float(position) - offset_deg, state != "Idle"

    def _replies(self) -> Iterator[str]:
        """Nothing is ever drained unread, since a banner is the only sign of a reset."""
        for line in self.link.lines(REPLY_WITHIN_S):
            if BANNER.search(line):
                raise HardwareError(f"{self.link.name} was reset, and has lost its position")
            if line.startswith(("error:", "ALARM:")):
                raise HardwareError(f"{self.link.name} said {line[:20]}", MEANINGS.get(line, ""))
            yield line
