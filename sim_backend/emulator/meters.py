"""Emulated serial instruments on loopback sockets: one that is asked, and one that just prints."""

import math
import socketserver
import time
from collections.abc import Callable

from sim_backend.emulator.loopback import LoopbackServer

SENSITIVITY_DBM = -110.0
PRINTS_EVERY_S = 0.002


class MeterServer(LoopbackServer):
    def __init__(self, kind: str, level_dbm: Callable[[], float]) -> None:
        self.level_dbm = level_dbm
        super().__init__({"scpi": _PowerMeter, "lines": _RemoteReceiver}[kind])

    @property
    def url(self) -> str:
        return f"socket://127.0.0.1:{self.port}"

    def detect(self) -> float:
        self.answering.wait()
        level_dbm = self.level_dbm()
        return level_dbm if level_dbm > SENSITIVITY_DBM else math.nan


class _PowerMeter(socketserver.StreamRequestHandler):
    server: MeterServer

    def handle(self) -> None:
        while line := self.rfile.readline(1024):
            if line.strip().upper() in (b"READ?", b"MEAS?", b"FETC?"):  # SCPI answers no other
                level_dbm = self.server.detect()
                self.wfile.write(b"%+.6E\n" % (9.91e37 if math.isnan(level_dbm) else level_dbm))


class _RemoteReceiver(socketserver.StreamRequestHandler):
    server: MeterServer

    def handle(self) -> None:
        while True:
            level_dbm = self.server.detect()
            time.sleep(PRINTS_EVERY_S)  # so each line tells of a moment before it
            self.wfile.write(b"RSSI: %.2f dBm\r\n" % level_dbm)
