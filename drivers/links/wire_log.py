"""Log every exchange with a kit, by relaying libiio's connections through a loopback port."""

import itertools
import socket
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

from drivers.errors import UsageError
from drivers.support.files import PathLike, failing_clearly, refuse_existing

IIOD_PORT = 30431
CONNECT_TIMEOUT_S = 5
LOGGED_BYTES = 160  # of each chunk: a whole request or reply, but only the start of the samples


class WireLog:
    def __init__(self, path: PathLike) -> None:
        with failing_clearly("write", path):
            self._file = refuse_existing(path, "--wire-log").open("xb", buffering=0)
        self._started_s = time.monotonic()
        self._listeners: dict[str, socket.socket] = {}
        self._connections = itertools.count(1)

    def relay(self, device: str, uri: str) -> str:
        """A URI that reaches the same device, and is logged."""
        if not uri.startswith("ip:"):
            raise UsageError(f"--wire-log needs ip: URIs, not {uri}")
        if uri not in self._listeners:
            parts = urlsplit("//" + uri.removeprefix("ip:"))
            address = (parts.hostname or "", parts.port or IIOD_PORT)
            self._note(f"{device} is {uri}")
            # Try it here, where a failure reaches the user with its real cause.
            socket.create_connection(address, CONNECT_TIMEOUT_S).close()
            listener = self._listeners[uri] = socket.create_server(("127.0.0.1", 0))
            threading.Thread(
                target=self._accept, args=(listener, device, address), daemon=True
            ).start()
        return f"ip:127.0.0.1:{self._listeners[uri].getsockname()[1]}"

    def close(self) -> None:
        for listener in self._listeners.values():
            _hang_up(listener)
        self._file.close()

    def _accept(self, listener: socket.socket, device: str, address: tuple[str, int]) -> None:
        with suppress(OSError):  # how a closed listener ends this loop
            while True:
                client, _ = listener.accept()
                name = f"{device}#{next(self._connections)}"
                try:
                    server = socket.create_connection(address, CONNECT_TIMEOUT_S)
                except OSError as error:
                    self._note(f"{name} cannot connect: {error}")
                    _hang_up(client)
                    continue
                server.settimeout(None)
                for way in [(client, server, f"{name} >"), (server, client, f"{name} <")]:
                    threading.Thread(target=self._pass_on, args=way, daemon=True).start()

    def _pass_on(self, source: socket.socket, sink: socket.socket, label: str) -> None:
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while chunk := source.recv(1 << 16):
                rest = f" ({len(chunk)} bytes)" if len(chunk) > LOGGED_BYTES else ""
                self._note(f"{label} {repr(chunk[:LOGGED_BYTES])[1:]}{rest}")
                sink.sendall(chunk)
        _hang_up(sink)

    def _note(self, line: str) -> None:
        # A log that cannot be written must never stop the traffic that makes a transmitter safe.
        with suppress(OSError, ValueError):
            self._file.write(f"{time.monotonic() - self._started_s:10.6f} {line}\n".encode())


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
