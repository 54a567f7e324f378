"""A made-up bench with two steered ends: one takes HTTP requests, and the other binary frames."""

import http.server
import math
import socketserver
import time
from typing import Any
from urllib.parse import parse_qs, urlsplit

import numpy as np

from drivers.errors import UsageError
from sim_backend.emulator.loopback import LoopbackServer
from sim_backend.emulator.scene import METER_FAULTS, PAIR_FAULTS
from sim_backend.emulator.text_bench import ELEMENTS, MeteredBench

BEAM_ANGLES_DEG = range(-45, 46, 6)  # of each end
SLOW_S = 0.05
START, STEER, END, ACK, NAK = 0xAA, 0x01, 0x55, b"\x06", b"\x15"


class EmulatedPairBench(MeteredBench):
    """The scene's angle is the link's at the receiver."""

    known_faults = METER_FAULTS + PAIR_FAULTS
    earlier_deg, sent_at_s = 0.0, 0.0

    def __init__(
        self, meter: str = "scpi", transmit_angle_deg: float = -15.0, **scene: Any
    ) -> None:
        if not abs(transmit_angle_deg) <= 90:
            raise UsageError("transmit_angle_deg must be from -90 to 90")
        self.transmit_angle_deg, self.sent_deg, self.steers = transmit_angle_deg, 0.0, [0, 0]
        super().__init__(meter, **scene)
        self.transmitter_server = _EndServer(self, _Transmitter)
        self.receiver_server = _EndServer(self, _Receiver)
        self.servers += [self.transmitter_server, self.receiver_server]

    @property
    def options(self) -> dict[str, Any]:
        """As a config file has them."""
        end = {"backend": "command", "beam_angles": "-45:45:6"}
        transmitter = {
            "steer_port": f"http://127.0.0.1:{self.transmitter_server.port}",
            "steer_command": "GET /steer?az={azimuth_deg}",
        }
        receiver = {
            "steer_port": self.receiver_server.url,
            "steer_command": "hex: AA 01 {number:02X} 55",
            "steer_reply": "hex: 06",
        }
        return self.meter_options | {"transmitter": end | transmitter, "receiver": end | receiver}

    @property
    def round_trips(self) -> int:
        return sum(self.steers)

    def _transmit_gain(self) -> float:
        is_moving = (
            "slow-transmitter" in self.scene.faults and time.monotonic() < self.sent_at_s + SLOW_S
        )
        sent_deg = self.earlier_deg if is_moving else self.sent_deg
        sent, wanted = (math.sin(math.radians(a)) for a in (sent_deg, self.transmit_angle_deg))
        return float(abs(np.exp(1j * np.pi * np.arange(ELEMENTS) * (sent - wanted)).mean()))


class _EndServer(LoopbackServer):
    def __init__(
        self, bench: EmulatedPairBench, handler: type[socketserver.BaseRequestHandler]
    ) -> None:
        self.bench = bench
        super().__init__(handler)

    def take_command(self, end: int) -> None:
        self.answering.wait()
        time.sleep(self.bench.scene.latency_ms / 1e3)
        self.bench.steers[end] += 1


class _Transmitter(http.server.BaseHTTPRequestHandler):
    server: _EndServer

    def do_GET(self) -> None:
        self.server.take_command(0)
        url = urlsplit(self.path)
        try:
            azimuth_deg = float(parse_qs(url.query)["az"][0])
        except (KeyError, ValueError):
            azimuth_deg = math.nan
        if url.path != "/steer" or not abs(azimuth_deg) <= 90:
            self.send_error(404 if url.path != "/steer" else 400)
            return
        bench = self.server.bench
        bench.earlier_deg, bench.sent_deg, bench.sent_at_s = (
            bench.sent_deg,
            azimuth_deg,
            time.monotonic(),
        )
        self.send_response(204)
        self.end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """The bench's terminal stays quiet."""


class _Receiver(socketserver.StreamRequestHandler):
    """Frames have a fixed length, so an extra byte spoils every later one. Beams count from 1."""

    server: _EndServer

    def handle(self) -> None:
        while len(frame := self.rfile.read(4)) == 4:
            self.server.take_command(1)
            start, command, number, end = frame
            is_valid = (start, command, end) == (START, STEER, END)
            is_valid = is_valid and 1 <= number <= len(BEAM_ANGLES_DEG)
            if is_valid and "stuck-receiver" not in self.server.bench.scene.faults:
                self.server.bench.steered_deg = BEAM_ANGLES_DEG[number - 1]
            self.wfile.write(ACK if is_valid else NAK)
