"""Emulated meters on loopback ports: an analyser, a receiver that prints, and a flowgraph."""

import math
import socketserver
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from drivers.errors import UsageError
from sim_backend.emulator.loopback import LoopbackServer

SENSITIVITY_DBM = -110.0
PRINTS_EVERY_S = 0.002
SWEEP_S = 0.05
FRAME_SAMPLES, FULL_SCALE_DBM = 2048, -20.0


def start_meter(kind: str, level_dbm: Callable[[], float]) -> "MeterServer | Flowgraph":
    return Flowgraph(level_dbm) if kind == "zmq" else MeterServer(kind, level_dbm)


class MeterServer(LoopbackServer):
    def __init__(self, kind: str, level_dbm: Callable[[], float]) -> None:
        self.level_dbm = level_dbm
        self.heard: list[str] = []
        """The first commands that were no query."""
        super().__init__({"scpi": _Analyser, "lines": _RemoteReceiver}[kind])

    def detect(self) -> float:
        self.answering.wait()
        level_dbm = self.level_dbm()
        return level_dbm if level_dbm > SENSITIVITY_DBM else math.nan


class _Analyser(socketserver.StreamRequestHandler):
    """`READ?` measures anew. The marker shows the last finished sweep, unless `INIT` starts one."""

    server: MeterServer

    def handle(self) -> None:
        self._sweep, self._marker_dbm = -1, math.nan
        while line := self.rfile.readline(1024):
            commands = line.decode("ascii", "replace").upper().split(";")
            replies = [self._obey(command.strip().lstrip(":")) for command in commands]
            if any(replies):  # SCPI says nothing of a command that it does not know
                self.wfile.write(";".join(filter(None, replies)).encode() + b"\n")

    def _obey(self, command: str) -> str:
        sweep = int(time.monotonic() / SWEEP_S)
        if command in ("READ?", "MEAS?", "FETC?", "INIT") or sweep != self._sweep:
            self._sweep, self._marker_dbm = sweep, self.server.detect()
        if command in ("READ?", "MEAS?", "FETC?", "CALC:MARK1:Y?"):
            return f"{9.91e37 if math.isnan(self._marker_dbm) else self._marker_dbm:+.6E}"
        if len(self.server.heard) < 100:
            self.server.heard.append(command)
        return "1" if command == "*OPC?" else ""


class _RemoteReceiver(socketserver.StreamRequestHandler):
    server: MeterServer

    def handle(self) -> None:
        while True:
            level_dbm = self.server.detect()
            time.sleep(PRINTS_EVERY_S)  # so each line tells of a moment before it
            self.wfile.write(b"RSSI: %.2f dBm\r\n" % level_dbm)


class Flowgraph:
    """As GNU Radio's ZMQ PUB Sink with tags off: frames of raw complex64, asked for or not."""

    def __init__(self, level_dbm: Callable[[], float]) -> None:
        try:
            import zmq
        except ImportError:
            raise UsageError("zmq needs pyzmq", 'Run: pip install "ub3-hil[gnuradio]"') from None
        self._socket: Any = zmq.Context.instance().socket(zmq.PUB)
        self.url = f"tcp://127.0.0.1:{self._socket.bind_to_random_port('tcp://127.0.0.1')}"
        self._level_dbm, self._stopped = level_dbm, threading.Event()
        self._thread = threading.Thread(target=self._publish, daemon=True)
        self._thread.start()

    def _publish(self) -> None:
        tone = np.exp(2j * np.pi * np.arange(FRAME_SAMPLES) / 8)
        noise = np.random.default_rng(0).normal(0, 1e-5, 2 * FRAME_SAMPLES).view(complex)
        while True:
            amplitude = 10 ** ((self._level_dbm() - FULL_SCALE_DBM) / 20)
            if self._stopped.wait(PRINTS_EVERY_S):  # so each frame tells of a moment before it
                return
            self._socket.send((amplitude * tone + noise).astype("<c8").tobytes())

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()
        self._socket.close(linger=0)
