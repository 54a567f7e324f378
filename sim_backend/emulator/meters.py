"""Emulated meters on loopback ports: an analyser, a receiver that prints, and a flowgraph."""

import math
import re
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
MEASURING = ("READ?", "MEAS?", "FETC?")
ACCEPTED = re.compile(
    r"|\*(CLS|WAI|OPC\??)|INIT(:IMM)?|CALC:MARK1:MAX"
    r"|(SENS:)?(FREQ(:CENT|:SPAN)?|BAND(:RES)?|AVER(:COUN)?|UNIT:POW|CALC:MARK1:X) \S.*"
)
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
    """`READ?` measures anew, and the marker shows the last finished sweep.

    Like Anritsu's Spectrum Master it runs free at first, and ignores `INIT` while it does.
    """

    server: MeterServer

    def handle(self) -> None:
        self._sweep, self._marker_dbm, self._runs_free = -1, math.nan, True
        self._errors: list[str] = []
        while line := self.rfile.readline(1024):
            commands = line.decode("ascii", "replace").upper().split(";")
            replies = [self._obey(command.strip().lstrip(":")) for command in commands]
            if any(replies):
                self.wfile.write(";".join(filter(None, replies)).encode() + b"\n")

    def _obey(self, command: str) -> str:
        sweep = int(time.monotonic() / SWEEP_S)
        is_due = sweep != self._sweep if self._runs_free else command in ("INIT", "INIT:IMM")
        if is_due or command in MEASURING:
            self._sweep, self._marker_dbm = sweep, self.server.detect()
        if command in (*MEASURING, "CALC:MARK1:Y?"):
            return f"{9.91e37 if math.isnan(self._marker_dbm) else self._marker_dbm:+.6E}"
        if command == "SYST:ERR?":
            return self._errors.pop(0) if self._errors else '+0,"No error"'
        if len(self.server.heard) < 100:
            self.server.heard.append(command)
        if command == "*RST" or command.startswith("INIT:CONT "):
            self._runs_free = not command.endswith((" OFF", " 0"))
        elif not ACCEPTED.fullmatch(command) and len(self._errors) < 30:
            self._errors.append('-113,"Undefined header"')  # and no reply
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
            parts = (amplitude * tone + noise).view(float).clip(-1, 1)  # the converter's range
            self._socket.send(parts.astype("<f4").tobytes())

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()
        self._socket.close(linger=0)
