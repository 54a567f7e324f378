"""The ways that bytes reach an instrument: a serial port, a socket, or VISA."""

import re
import select
import socket
import time
from typing import Any, Protocol

import serial

from drivers.errors import UsageError
from drivers.support.loading import import_extra

POLL_S = 0.02  # pyserial's timeout applies to each read, so it is short and the deadline is ours
WRITE_TIMEOUT_S = 2.0
CONNECT_TIMEOUT_S = 5.0
DISCARD_FOR_S = 0.2  # a babbling instrument never runs dry
VISA_CHUNK_BYTES = 64  # a VISA read cannot be cut short, so a trickle must soon fill one


class Wire(Protocol):
    is_serial: bool
    is_stream: bool
    """Otherwise it carries whole messages, and an instrument objects to a read with none due."""

    def write(self, data: bytes) -> None: ...

    def read(self, within_s: float) -> bytes:
        """Whatever comes first. It may give up early, with nothing."""

    def discard(self) -> None:
        """Drop all that has come."""

    def close(self) -> None: ...


def open_wire(device: str, port: str, baud: int) -> Wire:
    if address := re.fullmatch(r"socket://\[?([^/?]+?)\]?:(\d+)", port):
        return _Socket(address[1], int(address[2]))
    if "::" in port and "://" not in port and not re.search(r"[?*]|^TCPIP\d*::(::|$)", port, re.I):
        return _Visa(port, baud)
    if not port.strip() or "://" in port or "::" in port or re.fullmatch(r"[\w.-]+:\d+", port):
        raise UsageError(
            f"{port!r} is not a port for the {device}",
            "Write it like /dev/ttyUSB0, COM3, socket://127.0.0.1:4533 or TCPIP::HOST::INSTR",
        )
    return _Serial(port, baud)


class _Serial:
    is_serial = is_stream = True

    def __init__(self, port: str, baud: int) -> None:
        self._port = serial.Serial(
            port, baud, timeout=POLL_S, write_timeout=WRITE_TIMEOUT_S, exclusive=True
        )

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self, within_s: float) -> bytes:
        return self._port.read(max(1, self._port.in_waiting))

    def discard(self) -> None:
        self._port.reset_input_buffer()

    def close(self) -> None:
        self._port.close()


class _Socket:
    """pyserial's own sockets let Nagle's algorithm hold a steer back for 40 ms."""

    is_serial, is_stream = False, True

    def __init__(self, host: str, port: int) -> None:
        self._socket = socket.create_connection((host, port), CONNECT_TIMEOUT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(WRITE_TIMEOUT_S)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def read(self, within_s: float) -> bytes:
        if not select.select([self._socket], [], [], within_s)[0]:
            return b""
        if not (data := self._socket.recv(1 << 16)):
            raise ConnectionError("it closed the connection")
        return data

    def discard(self) -> None:
        _read_until_dry(self)

    def close(self) -> None:
        self._socket.close()


class _Visa:
    """Only the resource that is named is opened. Listing resources would scan the network."""

    def __init__(self, resource: str, baud: int) -> None:
        self._visa: Any = import_extra("pyvisa", "visa", "a VISA resource")
        self._resource = self._visa.ResourceManager().open_resource(
            resource, open_timeout=int(1e3 * CONNECT_TIMEOUT_S)
        )
        self._resource.read_termination = "\n"
        self.is_serial = self._resource.resource_name.upper().startswith("ASRL")
        self.is_stream = self.is_serial or self._resource.resource_class == "SOCKET"
        if self.is_serial:
            self._resource.baud_rate = baud

    def write(self, data: bytes) -> None:
        self._resource.timeout = 1e3 * WRITE_TIMEOUT_S
        self._resource.write_raw(data)

    def read(self, within_s: float) -> bytes:
        resource, codes = self._resource, self._visa.constants.StatusCode
        resource.timeout = 1e3 * within_s
        # A read that times out loses its bytes, and a stream's line may end in CR alone.
        most_bytes = 1 if self.is_stream else VISA_CHUNK_BYTES
        try:
            with resource.ignore_warning(codes.success_max_count_read):
                data, status = resource.visalib.read(resource.session, most_bytes)
        except self._visa.VisaIOError as error:
            if error.error_code != codes.error_timeout:
                raise
            return b""
        # GPIB, HiSLIP and their kin may end a message with a signal, and no line feed.
        has_ended = not self.is_stream and status != codes.success_max_count_read
        return bytes(data) + b"\n" * (has_ended and bool(data) and not data.endswith(b"\n"))

    def discard(self) -> None:
        if self.is_stream:  # others drop an unread reply themselves, and object to idle reads
            _read_until_dry(self)

    def close(self) -> None:
        self._resource.close()


def _read_until_dry(wire: Wire) -> None:
    deadline_s = time.monotonic() + DISCARD_FOR_S
    while wire.read(0) and time.monotonic() < deadline_s:
        pass
