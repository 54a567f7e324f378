"""A made-up bench: an array that takes `BEAM n`, a meter, and a table that turns the source."""

import math
import re
import socketserver
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from drivers.errors import UsageError
from sim_backend.emulator.bench import EmulatedBench
from sim_backend.emulator.loopback import LoopbackServer
from sim_backend.emulator.meters import start_meter
from sim_backend.emulator.scene import LIGHT_M_PER_S

ELEMENTS, ELEMENT_DBM = 16, -60.0
BEAM_ANGLES_DEG = range(-60, 61, 3)


class EmulatedTextBench(EmulatedBench):
    def __init__(self, meter: str = "scpi", **scene: Any) -> None:
        super().__init__(ELEMENTS, **scene)
        if self.scene.faults or self.scene.drift_hz_per_s or "highest_lo_hz" in scene:
            raise UsageError("the emulated bench has no faults, drift or LO")
        if meter not in ("scpi", "lines", "zmq"):
            raise UsageError("the emulated bench's meter is scpi, lines or zmq")
        self._meter, self._rng = meter, np.random.default_rng(self.scene.seed)
        self._steered_deg = self._table_deg = 0.0
        self.array_server = _LineServer(self._steer)
        self.table_server = _LineServer(self._turn)
        self.meter_server = start_meter(meter, self._level_dbm)
        self.servers = [self.array_server, self.table_server, self.meter_server]

    @property
    def options(self) -> dict[str, Any]:
        return {
            "steer_port": self.array_server.url,
            "steer_command": "BEAM {beam}",
            "steer_reply": "OK",
            "beam_angles_deg": "-60:60:3",
            "meter": self._meter,
            "meter_port": self.meter_server.url,
        }

    @property
    def table_options(self) -> dict[str, Any]:
        return {"turntable": "rotctld", "port": self.table_server.url}

    @property
    def transmitter_is_safe(self) -> bool:
        return True

    @property
    def round_trips(self) -> int:
        return self.array_server.requests

    def _steer(self, line: str) -> str:
        time.sleep(self.scene.latency_ms / 1e3)
        if (beam := re.fullmatch(r"BEAM (\d+)", line)) and int(beam[1]) < len(BEAM_ANGLES_DEG):
            self._steered_deg = BEAM_ANGLES_DEG[int(beam[1])]
        elif angle := re.fullmatch(r"ANGLE ([-+]?\d+\.?\d*)", line):
            self._steered_deg = float(angle[1])
        else:
            return "ERROR"
        return "OK"

    def _turn(self, line: str) -> str:
        """Hamlib's extended protocol, for a table that is there at once."""
        if line == "+p":
            return f"get_pos:\nAzimuth: {self._table_deg:.2f}\nElevation: 0.00\nRPRT 0"
        if target := re.fullmatch(r"\+P (-?\d+\.?\d*) \S+", line):
            if abs(float(target[1])) > 90:
                return "RPRT -1"
            self._table_deg = float(target[1])
            self.move_source(self._table_deg)
        return "RPRT 0"

    def _level_dbm(self) -> float:
        numbers = np.arange(ELEMENTS, dtype=float)
        positions_m = numbers * LIGHT_M_PER_S / self.scene.frequency_hz / 2
        waves = self.errors * self.scene.field(positions_m, time.monotonic() - self.started_s)
        shifts = np.exp(1j * np.pi * numbers * math.sin(math.radians(self._steered_deg)))
        noise = complex(*self._rng.normal(0, 10 ** (-self.scene.snr_db / 20) / math.sqrt(2), 2))
        return ELEMENT_DBM + 20 * math.log10(abs(waves @ shifts + noise))


class _LineServer(LoopbackServer):
    def __init__(self, answer: Callable[[str], str]) -> None:
        self.answer, self.requests = answer, 0
        super().__init__(_Answering)


class _Answering(socketserver.StreamRequestHandler):
    server: _LineServer

    def handle(self) -> None:
        while line := self.rfile.readline(1024):
            self.server.answering.wait()
            self.server.requests += 1
            reply = self.server.answer(line.decode("ascii", "replace").strip())
            self.wfile.write(reply.encode() + b"\n")
