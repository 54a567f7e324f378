"""Hamlib's rotctld, which drives most other rotators."""

import re

from drivers.links.lines import NoReply
from drivers.turntables.turntable import SerialTable

REPLY_WITHIN_S = 5.0  # it retries its own serial line before it answers
FIELD = re.compile(r"([\w ]+?) *[:=] *(-?\d+(?:\.\d+)?)")


class Rotctld(SerialTable):
    baud = 9600
    terminator = "\n"
    _elevation_deg = 0.0

    def greet(self) -> None:
        state = self._ask("\\dump_state")
        low, high = (
            state.get(f"{end}_az", state.get(f"{word} Azimuth"))
            for end, word in [("min", "Minimum"), ("max", "Maximum")]
        )
        if low is not None and high is not None:
            self.range_deg = (low, high)

    def read(self) -> tuple[float, bool]:
        fields = self._ask("p")
        if "Azimuth" not in fields:
            raise NoReply(f"{self.link.name} reports no azimuth")
        self._elevation_deg = fields.get("Elevation", 0.0)
        return fields["Azimuth"], False

    def start(self, target_deg: float) -> None:
        self._ask(f"P {target_deg:.2f} {self._elevation_deg:.2f}")

    def stop(self) -> None:
        self._ask("S")

    def _ask(self, command: str) -> dict[str, float]:
        """With a + before it, every command's reply ends in a line of RPRT."""
        self.link.drain()
        self.link.send(f"+{command}")
        fields: dict[str, float] = {}
        for line in self.link.lines(REPLY_WITHIN_S):
            if line == "RPRT 0" and "Azimuth" in fields and command != "p":
                fields = {}  # the late reply to an earlier query
            elif line == "RPRT 0":
                break
            elif line.startswith("RPRT"):  # often its own serial line timed out, so ask again
                raise NoReply(f"{self.link.name} answered {command} with {line[:20]}")
            elif field := FIELD.fullmatch(line):
                fields[field[1]] = float(field[2])
        return fields
