"""Binary frames on a line's wire. They are written as text, such as `hex: AA 01 55`."""

import re
import time
from collections.abc import Iterator

from drivers.errors import UsageError
from drivers.links.lines import QUIET_S, LineLink, NoReply, Rejected, Unexpected

PREFIX = "hex:"
MOST_ECHOES = 8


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

    _sent: tuple[bytes, ...] = ()
    """The latest frames, which may come back as echoes."""

    def send(self, line: str) -> None:
        if (frame := frame_of(line)) is None:
            super().send(line)
        else:
            self.send_bytes(frame)
            self._sent = (*self._sent[-MOST_ECHOES:], frame)

    def lines(self, within_s: float, unended: str = "") -> Iterator[str]:
        if (frame := frame_of(unended)) is None:
            yield from super().lines(within_s, unended)
            return
        deadline_s = time.monotonic() + within_s
        while (left_s := deadline_s - time.monotonic()) > 0:
            self._skip_to_reply(frame)
            held = self._buffer
            may_be_echo = any(sent != frame and sent.startswith(held) for sent in self._sent)
            is_reply = held.startswith(frame)
            if frame.startswith(held) and not is_reply:
                self._receive(left_s)
            elif (is_reply and not may_be_echo) or self._stays_quiet(min(QUIET_S, left_s)):
                self._buffer = b""
                if not is_reply:
                    raise Rejected(f"{self.name} answered {_shown(held)}, and not {_shown(frame)}")
                yield unended
        silence = f"{self.name} sent no valid reply in {within_s:g} s"
        if self._buffer:
            raise Unexpected(f"{silence}, only {_shown(self._buffer)}")
        raise NoReply(silence)

    def _skip_to_reply(self, frame: bytes) -> None:
        """Echoes and lines of text may come first. The reply's bytes may also lie inside those."""
        echoes = [re.escape(sent) for sent in self._sent if not frame.startswith(sent)]
        text = [] if self._buffer.startswith(frame) else [rb"[ -~]*[\r\n]+"]
        if skipped := re.match(b"(?:%s)+" % b"|".join([*echoes, *text, b"(?!)"]), self._buffer):
            self._buffer = self._buffer[skipped.end() :]


def _shown(data: bytes) -> str:
    return data[:16].hex(" ").upper()
