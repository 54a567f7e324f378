"""What the emulated kit and the emulated array have in common."""

import re
import time
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

from drivers.errors import UsageError
from sim_backend.emulator.iiod import IiodServer
from sim_backend.emulator.loopback import LineServer, LoopbackServer
from sim_backend.emulator.meters import Flowgraph
from sim_backend.emulator.scene import Scene


class EmulatedBench(ABC):
    """Serves from construction until `close`. The keyword arguments are the fields of `Scene`."""

    servers: list[LoopbackServer | Flowgraph]
    tells_tones_apart = False

    def __init__(self, elements: int, **scene: Any) -> None:
        self.scene = Scene(**scene)
        """Replace this to retune the source, or switch it off, while the bench runs."""
        has_more = self.scene.neighbour or self.scene.stale_captures
        if has_more and not self.tells_tones_apart:
            raise UsageError("only the emulated Phaser takes --neighbour and --stale-captures")
        self.errors = self.scene.element_errors(elements)
        self.started_s = time.monotonic()

    @property
    @abstractmethod
    def options(self) -> dict[str, Any]:
        """What `hil.open_backend` needs to reach this bench."""

    @property
    @abstractmethod
    def transmitter_is_safe(self) -> bool: ...

    @property
    def round_trips(self) -> int:
        return sum(server.round_trips for server in self.servers if isinstance(server, IiodServer))

    def move_source(self, angle_deg: float, elevation_deg: float = 0.0) -> None:
        self.scene = replace(self.scene, angle_deg=angle_deg, elevation_deg=elevation_deg)

    @cached_property
    def table_options(self) -> dict[str, Any]:
        """These options reach a turntable that turns the source. It starts on first use."""
        self.servers.append(server := LineServer(self._turn))
        return {"turntable": "rotctld", "port": server.url}

    def _turn(self, line: str) -> str:
        """Hamlib's extended protocol, for a table that is there at once."""
        if line == "+p":
            return f"get_pos:\nAzimuth: {self.scene.angle_deg:.2f}\nElevation: 0.00\nRPRT 0"
        if target := re.fullmatch(r"\+P (-?\d+\.?\d*) \S+", line):
            if abs(float(target[1])) > 90:
                return "RPRT -1"
            self.move_source(float(target[1]), self.scene.elevation_deg)
        return "RPRT 0"

    def close(self) -> None:
        for server in self.servers:
            server.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
