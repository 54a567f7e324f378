"""Lines over a serial port or a socket. pyserial returns half lines, so the framing is ours."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from drivers.errors import HardwareError, UsageError, check_count, reason

MAX_LINE_BYTES = 1024
POLL_S = 0.02  # pyserial's timeout applies to each read, so it is short and the deadline is ours
WRITE_TIMEOUT_S = 2.0
LINE_END = re.compile(rb"[\r\n]")


class NoReply(HardwareError):
    """No whole line came before the deadline."""


class SerialLink:
    """Sends lines that end in `terminator`, and takes those that end in CR, LF or both."""

    def __init__(self, device: str, port: str, baud: int, terminator: str) -> None:
        is_address = "://" in port or re.fullmatch(r"[\w.-]+:\d+", port)
        if not port.strip() or (is_address and not re.fullmatch(r"socket://[^/?]+:\d+", port)):
            raise UsageError(
                f"{port!r} is not a port for the {device}",
                "Write it like /dev/ttyUSB0, COM3 or socket://127.0.0.1:4533",
            )
        self.name = f"the {device} at {port}"
        self._terminator = terminator
        self._buffer = b""
        self._drop_rest_of_line = False
        check_count("baud", baud, 50, 4_000_000)
        with self._naming_the_port("cannot be opened"):
            self._port = serial.serial_for_url(
                port, baud, timeout=POLL_S, write_timeout=WRITE_TIMEOUT_S, exclusive=True
            )

    def send(self, line: str) -> None:
        self.send_bytes((line + self._terminator).encode("ascii"))

    def send_bytes(self, data: bytes) -> None:
        with self._naming_the_port("takes no data"):
            self._port.write(data)

    def lines(self, within_s: float) -> Iterator[str]:
        """Whole lines that are not blank. One deadline covers them all, and then it raises."""
        deadline_s = time.monotonic() + within_s
        while time.monotonic() < deadline_s:
            line, *rest = LINE_END.split(self._buffer, maxsplit=1)
            if len(line) > MAX_LINE_BYTES:
                self._buffer, self._drop_rest_of_line = b"", True
                raise HardwareError(
                    f"{self.name} sent over {MAX_LINE_BYTES} bytes with no line end",
                    "Check the baud rate",
                )
            if not rest:
                self._receive()
                continue
            self._buffer, dropped, self._drop_rest_of_line = rest[0], self._drop_rest_of_line, False
            if line.strip() and not dropped:
                yield line.decode("utf-8", "replace").strip()
        half = f", only {self._buffer[:40]!r}" if self._buffer else ""
        raise NoReply(
            f"{self.name} sent no valid reply in {within_s:g} s{half}",
            "Check its power, the cable and the baud rate",
        )

    def drain(self, streaming: bool = False) -> None:
        """Forget all that has come. Of a `streaming` device, also the line that is under way."""
        with self._naming_the_port("stopped answering"):
            self._port.reset_input_buffer()
        self._buffer, self._drop_rest_of_line = b"", streaming

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _receive(self) -> None:
        with self._naming_the_port("stopped answering"):
            self._buffer += self._port.read(max(1, self._port.in_waiting))

    @contextmanager
    def _naming_the_port(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # pyserial lets termios' own errors through
            cause = reason(error.__context__ or error)
            raise HardwareError(f"{self.name} {what}: {cause}") from error
