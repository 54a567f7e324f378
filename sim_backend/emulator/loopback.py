"""A threaded TCP server on a free loopback port, which can hang or die on request."""

import socket
import socketserver
import threading
import time
from collections.abc import Callable
from contextlib import suppress


class LoopbackServer(socketserver.ThreadingTCPServer):
    daemon_threads = True
    trickles = False
    """Its replies arrive a byte at a time."""

    def __init__(self, handler: type[socketserver.BaseRequestHandler]) -> None:
        super().__init__(("127.0.0.1", 0), handler)
        self.port: int = self.server_address[1]
        self.answering = threading.Event()
        """Clear this and requests are taken but never answered, as when a cable is pulled."""
        self.answering.set()
        self._clients: set[socket.socket] = set()
        self._stalled: set[socket.socket] = set()
        self._unstalled = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def url(self) -> str:
        return f"socket://127.0.0.1:{self.port}"

    def finish_request(self, request: socket.socket, client_address: tuple[str, int]) -> None:  # type: ignore[override]
        request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clients.add(request)
        try:
            with suppress(OSError):  # a client may vanish at any moment
                super().finish_request(request, client_address)
        finally:
            self._clients.discard(request)

    def reply(self, client: socket.socket, data: bytes) -> None:
        for part in [data[n : n + 1] for n in range(len(data))] if self.trickles else [data]:
            client.sendall(part)
            time.sleep(0.001 * self.trickles)

    def hold(self, client: socket.socket) -> None:
        """Return when this client's request may be served."""
        self.answering.wait()
        if client in self._stalled:
            self._unstalled.wait()

    def stall_clients(self) -> None:
        """Leave the open connections half dead, as a dropped route does. New ones work."""
        self._unstalled.clear()
        self._stalled = set(self._clients)

    def resume_clients(self) -> None:
        """The stalled requests arrive after all."""
        self._unstalled.set()

    def drop_clients(self) -> None:
        """Cut every connection but keep listening, as when the device restarts."""
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def stop(self) -> None:
        self.shutdown()
        self.server_close()
        self.drop_clients()
        self.resume_clients()
        self.answering.set()


class LineServer(LoopbackServer):
    def __init__(self, answer: Callable[[str], str]) -> None:
        self.answer, self.requests = answer, 0
        super().__init__(_Answering)


class _Answering(socketserver.StreamRequestHandler):
    server: LineServer

    def handle(self) -> None:
        while line := self.rfile.readline(1024):
            self.server.answering.wait()
            self.server.requests += 1
            reply = self.server.answer(line.decode("ascii", "replace").strip())
            self.server.reply(self.request, reply.encode() + b"\n")
