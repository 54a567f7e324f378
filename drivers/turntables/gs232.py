"""Yaesu's GS-232A and B, and the many controllers that imitate them."""

import re
import time

from drivers.errors import UsageError
from drivers.links.lines import NoReply
from drivers.turntables.turntable import REPLY_WITHIN_S, SerialTable

AZIMUTH = re.compile(r"(?:\+|AZ ?= ?)(\d{3,4})(?: *(?:\+|EL ?= ?)\d{3,4})?")
PAUSE_AFTER_WRITE_S = 0.05


class Gs232(SerialTable):
    baud = 9600
    terminator = "\r"  # a second one is answered with ?>, which shifts every later reply
    zero_deg = 180.0  # there are no negative angles, and a sweep must not cross the end stop
    range_deg = (0, 450)

    def check(self, angle_deg: float) -> None:
        super().check(angle_deg)
        if abs(self.target_of(angle_deg) - round(self.target_of(angle_deg))) > 1e-6:
            raise UsageError(f"a GS-232 moves in whole degrees, and cannot go to {angle_deg:g}°")

    def start(self, target_deg: float) -> None:
        self._send(f"M{round(target_deg):03d}")

    def stop(self) -> None:
        self._send("S")

    def _send(self, command: str) -> None:
        self.link.send(command)
        time.sleep(PAUSE_AFTER_WRITE_S)

    def read(self) -> tuple[float, bool]:
        self.link.drain()
        self.link.send("C")
        replies = self.link.lines(REPLY_WITHIN_S)
        reply = next(line for line in replies if line == "?>" or AZIMUTH.fullmatch(line))
        if not (found := AZIMUTH.fullmatch(reply)):
            raise NoReply(f"{self.link.name} rejects the command C", "Set it to GS-232 mode")
        return float(found[1]), False
