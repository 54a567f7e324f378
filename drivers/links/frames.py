"""Binary frames on a line's wire. They are written as text, such as `hex: AA 01 55`."""

import re
import time
from collections.abc import Iterator

from drivers.errors import UsageError
from drivers.links.lines import MAX_LINE_BYTES, LineLink, NoReply

PREFIX = "hex:"


def frame_of(text: str) -> bytes | None:
    """None for ordinary text."""
    if not text.startswith(PREFIX):
        return None
    words = text.removeprefix(PREFIX).split()
    if not words or not all(re.fullmatch(r"(?:[0-9A-Fa-f]{2})+", word) for word in words):
        raise UsageError(
            f"{text[:40]!r} is not whole bytes",
            "Give each two hexadecimal digits, as {number:02X} does",
        )
    return bytes.fromhex("".join(words))


class FrameLink(LineLink):
    """A link whose commands and replies may each be a frame, which has no line end."""

    def send(self, line: str) -> None:
        if (frame := frame_of(line)) is None:
            super().send(line)
        else:
            self.send_bytes(frame)

    def lines(self, within_s: float, unended: str = "") -> Iterator[str]:
        if (frame := frame_of(unended)) is None:
            yield from super().lines(within_s, unended)
            return
        deadline_s = time.monotonic() + within_s
        while frame not in self._buffer:
            if time.monotonic() > deadline_s:
                received = f", only {self._buffer[:16].hex(' ').upper()}" if self._buffer else ""
                raise NoReply(f"{self.name} sent no valid reply in {within_s:g} s{received}")
            self._buffer = self._buffer[-MAX_LINE_BYTES:]
            self._receive(deadline_s - time.monotonic())
        self._buffer = self._buffer.partition(frame)[2]
        yield unended
