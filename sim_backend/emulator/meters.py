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


Level = Callable[[], float]


def start_meter(
    kind: str, level_dbm: Level, faults: tuple[str, ...] = ()
) -> "MeterServer | Flowgraph":
    return Flowgraph(level_dbm) if kind == "zmq" else MeterServer(kind, level_dbm, faults)


def with_faults(level_dbm: Level, faults: tuple[str, ...], rng: np.random.Generator) -> Level:
    """What a faulty meter shows in place of the level."""
    shown_dbm, measured_at_s = math.nan, -math.inf

    def shown() -> float:
        nonlocal shown_dbm, measured_at_s
        if "slow" not in faults or time.monotonic() > measured_at_s + SWEEP_S:
            kept = 0.5 * ("averaging" in faults)
            new_dbm = level_dbm()
            shown_dbm = new_dbm + kept * np.nan_to_num(shown_dbm - new_dbm)
            measured_at_s = time.monotonic()
        if "code-127" in faults and rng.random() < 0.04:
            return 127  # Bluetooth's "not available"
        if "volts" in faults:
            return 0.5 - 0.025 * shown_dbm  # as an AD8318's, they fall as the power rises
        return abs(shown_dbm) if "unsigned" in faults else shown_dbm

    return shown if faults else level_dbm


class MeterServer(LoopbackServer):
    def __init__(self, kind: str, level_dbm: Level, faults: tuple[str, ...] = ()) -> None:
        self.level_dbm, self.faults, self.trickles = level_dbm, faults, "trickle" in faults
        self.heard: list[str] = []
        """The first commands that were no query."""
        super().__init__(
            _RemoteReceiver if kind == "lines" else _TinySa if "tinysa" in faults else _Analyser
        )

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
        held = "ERROR: read timed out"  # by an adapter that is one query late
        while line := self.rfile.readline(1024):
            commands = line.decode("ascii", "replace").upper().split(";")
            replies = [self._obey(command.strip().lstrip(":")) for command in commands]
            if reply := ";".join(filter(None, replies)):
                if "late" in self.server.faults:
                    reply, held = held, reply
                self.server.reply(self.request, reply.encode() + b"\n")

    def _obey(self, command: str) -> str:
        sweep = int(time.monotonic() / SWEEP_S)
        is_due = sweep != self._sweep if self._runs_free else command in ("INIT", "INIT:IMM")
        if is_due or command in MEASURING:
            self._sweep, self._marker_dbm = sweep, self.server.detect()
        if command in (*MEASURING, "CALC:MARK1:Y?"):
            return f"{9.91e37 if math.isnan(self._marker_dbm) else self._marker_dbm:+.6E}"
        if command == "TRAC:DATA?":
            return ",".join(f"{dbm:.3f}" for dbm in _trace_dbm(self.server.detect(), 751))
        if command == "CALC:DATA:SDAT?":  # S21, for a source of 0 dBm
            return f"{0.6 * (size := 10 ** (self.server.detect() / 20)):+.6E},{-0.8 * size:+.6E}"
        if command == "SYST:ERR?":
            time.sleep(0.7 * ("slow-queue" in self.server.faults))
            return self._errors.pop(0) if self._errors else '+0,"No error"'
        if len(self.server.heard) < 100:
            self.server.heard.append(command)
        if command == "*RST" or command.startswith("INIT:CONT "):
            self._runs_free = not command.endswith((" OFF", " 0"))
        elif not ACCEPTED.fullmatch(command) and len(self._errors) < 30:
            self._errors.append('-113,"Undefined header"')  # and no reply
        return "1" if command == "*OPC?" else ""


def _trace_dbm(level_dbm: float, points: int) -> list[float]:
    return [level_dbm if n == points // 2 else SENSITIVITY_DBM - n % 3 for n in range(points)]


class _TinySa(socketserver.StreamRequestHandler):
    """As its main.c: a shell that echoes, takes only CR for a line's end, and prompts."""

    server: MeterServer

    def handle(self) -> None:
        command = b""
        while byte := self.rfile.read(1):
            if byte != b"\r":
                command += byte
                continue
            trace = [f"{dbm:.6e}" for dbm in _trace_dbm(self.server.detect(), 290)]
            replies = {b"marker 1": [f"1 145 433000000 {trace[145]}"], b"data 2": trace}
            lines = [command.decode(), *replies.get(command, [f"{command.decode()}?"]), "ch> "]
            self.server.reply(self.request, "\r\n".join(lines).encode())
            command = b""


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
