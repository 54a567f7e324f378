"""Lines of text over any wire. Libraries return half lines, so the framing is ours."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from drivers.errors import HardwareError, UsageError, check_count, reason
from drivers.links.blocks import with_block_as_text
from drivers.links.wires import open_wire

MAX_LINE_BYTES, MAX_TRACE_BYTES = 1024, 1 << 21
TRACE_END = re.compile(rb"(?:[-+\d.eE]{1,30}[,; \t]+){2}[-+\d.eE]{0,30}$")
QUIET_S = 0.2  # a reply's bytes come closer together than this, even under Nagle's algorithm
RESTART_S = 2.0  # an Arduino restarts when its port opens, and is deaf meanwhile
LINE_ENDS = {r"\r\n": "\r\n", r"\r": "\r", r"\n": "\n"}
COLOUR_CODE = re.compile(r"\x1b\[[\d;?]*[A-Za-z]")
PROMPT = re.compile(
    r"""^(?: [\w:.-]{0,24} >+ \s*                       # SCPI>
           | \[ [^\]]* \] [\w /]* [>#$] \s*             # [admin@MikroTik] >
           | [\w@:~/.-]* (?:\s[~/]\S*)? \s? [#$] (?:\s+|$)  # root@pi:~#  and  uart:~$
        )+""",
    re.VERBOSE,
)
LINE_END = re.compile(rb"[\r\n]")


class NoReply(HardwareError):
    """No whole line came before the deadline."""


class Unexpected(NoReply):
    """Some bytes came, but no reply. A longer wait would not help."""

    text = ""
    """The last whole line that was passed over."""


class Rejected(HardwareError):
    """The instrument answered with an error."""


class LineLink:
    """Sends lines that end in `terminator`, and takes those that end in CR, LF or both."""

    def __init__(self, device: str, port: str, baud: int, terminator: str) -> None:
        self.name = f"the {device} at {port}"
        self._terminator = terminator
        self._buffer = b""
        self._drop_rest_of_line = self._omits_line_ends = False
        check_count("baud", baud, 50, 4_000_000)
        with self._naming_the_port("cannot be opened"):
            self._wire = open_wire(device, port, baud)
        self._ready_at_s = time.monotonic() + RESTART_S * self._wire.is_serial

    def await_restart(self) -> None:
        """No port's name says what is behind it, so every serial port gets the time."""
        if (left_s := self._ready_at_s - time.monotonic()) > 0:
            time.sleep(left_s)

    def send(self, line: str) -> None:
        self.send_bytes((line + self._terminator).encode("ascii"))

    def send_bytes(self, data: bytes) -> None:
        with self._naming_the_port("takes no data"):
            self._wire.write(data)

    def lines(self, within_s: float, unended: str = "") -> Iterator[str]:
        """Whole lines that are not blank. One deadline covers them all, and then it raises.

        The text `unended` counts as a line even with no line end, once nothing more follows it.
        """
        deadline_s = time.monotonic() + within_s
        while time.monotonic() < deadline_s:
            if (line := self._next_line()) is None and unended and self._holds_only(unended):
                # OK 1 may yet become OK 12. A word from a device that ends no line will not grow.
                is_whole = self._omits_line_ends and not unended[-1].isdigit()
                if is_whole or self._stays_quiet(min(QUIET_S, deadline_s - time.monotonic())):
                    line, self._buffer, self._omits_line_ends = _text_of(self._buffer), b"", True
            elif line is None:
                self._receive(deadline_s - time.monotonic())
            if line:
                yield line
        silence = f"{self.name} sent no valid reply in {within_s:g} s"
        if self._buffer.strip() and not self._holds_only(""):
            raise Unexpected(f"{silence}, only {self._buffer[:40]!r}", "Check the baud rate")
        raise NoReply(silence, "Check its power, the cable and the baud rate")

    def lines_until_quiet(self, quiet_s: float) -> Iterator[str]:
        """Whole lines, until a prompt or this long a silence. A message has its own end."""
        quiet_s *= self._wire.is_stream
        while True:
            if (line := self._next_line()) is not None:
                yield line
            elif (self._buffer.strip() and self._holds_only("")) or self._stays_quiet(quiet_s):
                return

    def _next_line(self) -> str | None:
        """None if no whole line has come, and an empty text for one that is blank or dropped."""
        line, *rest = LINE_END.split(self._buffer, maxsplit=1)
        is_trace = len(line) > MAX_LINE_BYTES and TRACE_END.search(line[-200:].rstrip())
        if len(line) > (most := MAX_TRACE_BYTES if is_trace else MAX_LINE_BYTES):
            self._buffer, self._drop_rest_of_line = b"", True
            raise HardwareError(
                f"{self.name} sent over {most} bytes with no line end, from {line[:40]!r} on",
                "Check the baud rate",
            )
        if not rest:
            return None
        self._buffer, dropped, self._drop_rest_of_line = rest[0], self._drop_rest_of_line, False
        return "" if dropped else _text_of(line)

    def _holds_only(self, text: str) -> bool:
        held = _text_of(self._buffer[:MAX_LINE_BYTES])
        return text in (held, without_prompt(held))

    def _stays_quiet(self, quiet_s: float) -> bool:
        size, deadline_s = len(self._buffer), time.monotonic() + quiet_s
        while len(self._buffer) == size and time.monotonic() < deadline_s:
            self._receive(deadline_s - time.monotonic())
        return len(self._buffer) == size

    def drain(self, streaming: bool = False) -> None:
        """Forget all that has come. Of a `streaming` device, also the line that is under way."""
        with self._naming_the_port("stopped answering"):
            self._wire.discard()
        self._buffer, self._drop_rest_of_line = b"", streaming

    def close(self) -> None:
        with suppress(Exception):  # each library has errors of its own
            self._wire.close()

    def _receive(self, within_s: float) -> None:
        with self._naming_the_port("stopped answering"):
            self._buffer += self._wire.read(max(within_s, 0))

    @contextmanager
    def _naming_the_port(self, what: str) -> Iterator[None]:
        try:
            yield
        except UsageError:
            raise
        except Exception as error:  # pyserial lets termios' own errors through
            cause = reason(error.__context__ or error)
            raise HardwareError(f"{self.name} {what}: {cause}") from error


class BlockLink(LineLink):
    """A link whose replies may be IEEE 488.2 blocks. Each becomes one line of numbers."""

    def _next_line(self) -> str | None:
        buffer = with_block_as_text(self._buffer)
        if buffer is None and len(self._buffer) < MAX_TRACE_BYTES:
            return None
        self._buffer = self._buffer if buffer is None else buffer
        return super()._next_line()


def _text_of(line: bytes) -> str:
    return COLOUR_CODE.sub("", line.decode("utf-8", "replace")).strip()


def without_prompt(line: str) -> str:
    """A prompt has no line end, so it stands before the next reply."""
    return PROMPT.sub("", line)


def split_line_end(command: str) -> tuple[str, str]:
    """A line ends in a line feed, unless the command ends in another, real or spelt out."""
    for spelt, end in LINE_ENDS.items():
        if command.endswith((spelt, end)):
            return command.removesuffix(spelt).removesuffix(end), end
    return command, "\n"
