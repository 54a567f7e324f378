"""The text protocol of iiod 0.x, which libiio's network backend speaks."""

import socketserver
import threading
import time

from sim_backend.emulator.device import (
    EBADF,
    EINVAL,
    ENODEV,
    ENOENT,
    Device,
    Key,
    Refusal,
    Sampler,
    context_xml,
)
from sim_backend.emulator.loopback import LoopbackServer

MAX_REQUEST_BYTES = 1 << 16


class IiodServer(LoopbackServer):
    def __init__(self, devices: list[Device], lock: threading.Lock, latency_ms: float) -> None:
        """Servers whose devices share one bench share one `lock`."""
        self.devices = {f"iio:device{number}": device for number, device in enumerate(devices)}
        self.lock = lock
        self.latency_ms = latency_ms
        self.round_trips = 0
        self.version = (0, 24)
        self.attributes: dict[str, str] = {}
        super().__init__(_Connection)

    @property
    def uri(self) -> str:
        return f"ip:127.0.0.1:{self.port}"


class _Connection(socketserver.StreamRequestHandler):
    server: IiodServer
    sampler: Sampler | None = None
    mask = ""
    unsent = b""

    def handle(self) -> None:
        while line := self.rfile.readline(MAX_REQUEST_BYTES):
            words = line.decode("ascii", "replace").split()
            if words == ["EXIT"]:
                return
            if not words:
                continue
            payload = b""
            if words[0] == "WRITE" and words[-1].isdigit():
                payload = self.rfile.read(min(int(words[-1]), MAX_REQUEST_BYTES))
            self.server.hold(self.request)
            if self.server.latency_ms:
                time.sleep(self.server.latency_ms / 1000)
            with self.server.lock:
                self.server.round_trips += 1
                try:
                    reply = self.answer(words, payload)
                except Refusal as refusal:
                    reply = b"-%d\n" % refusal.errno
                except ValueError:
                    reply = b"-%d\n" % EINVAL
            self.wfile.write(reply)  # in one piece, or Nagle's algorithm adds 44 ms

    def finish(self) -> None:
        with self.server.lock:
            self.close_buffer()
        super().finish()

    def answer(self, words: list[str], payload: bytes) -> bytes:
        match words:
            case ["PRINT"]:
                server = self.server
                return _sized(
                    context_xml(server.devices, server.version, server.attributes).encode()
                )
            case ["VERSION"]:
                return b"%d.%d.emulate\n" % self.server.version
            case ["TIMEOUT", _]:
                pass
            case ["GETTRIG", _]:
                raise Refusal(ENOENT)
            case ["READ", device_id, *address]:
                device, key = self.find(device_id, address)
                return _sized(device.read(key).encode() + b"\0")
            case ["WRITE", device_id, *address, _]:
                device, key = self.find(device_id, address)
                device.write(key, payload.rstrip(b"\0").decode().strip())
                return b"%d\n" % len(payload)
            case ["SET", device_id, "BUFFERS_COUNT", count]:
                self.find_sampler(device_id).set_buffer_count(int(count))
            case ["OPEN", device_id, samples, mask]:
                sampler = self.find_sampler(device_id)
                sampler.open(int(samples), int(mask, 16))
                self.sampler, self.mask = sampler, mask
            case ["READBUF", _, size]:
                return self.read_buffer(int(size))
            case ["CLOSE", _]:
                self.close_buffer()
            case _:
                raise Refusal(EINVAL)
        return b"0\n"

    def find(self, device_id: str, address: list[str]) -> tuple[Device, Key]:
        if device_id not in self.server.devices:
            raise Refusal(ENODEV)
        if not 1 <= len(address) <= 3:
            raise Refusal(EINVAL)
        device, key = self.server.devices[device_id], Key(address[-1], *address[:-1])
        if key not in device.attributes:
            raise Refusal(ENOENT)
        return device, key

    def find_sampler(self, device_id: str) -> Sampler:
        device = self.server.devices.get(device_id)
        if not isinstance(device, Sampler):
            raise Refusal(ENODEV)
        return device

    def read_buffer(self, size: int) -> bytes:
        if self.sampler is None:
            raise Refusal(EBADF)
        block = self.unsent or self.sampler.next_block()
        data, self.unsent = block[:size], block[size:]
        return b"%d\n%s\n%s" % (len(data), self.mask.encode(), data)

    def close_buffer(self) -> None:
        if self.sampler is not None:
            self.sampler.close()
        self.sampler, self.unsent = None, b""


def _sized(data: bytes) -> bytes:
    return b"%d\n%s\n" % (len(data), data)
