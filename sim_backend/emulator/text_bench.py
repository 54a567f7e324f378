"""A made-up bench: an array that takes `BEAM n`, and a meter."""

import math
import re
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import UsageError
from sim_backend.emulator.bench import EmulatedBench
from sim_backend.emulator.loopback import LineServer
from sim_backend.emulator.meters import start_meter, with_faults
from sim_backend.emulator.scene import LIGHT_M_PER_S, METER_FAULTS

ELEMENTS, ELEMENT_DBM = 16, -60.0
BEAM_ANGLES_DEG = range(-60, 61, 3)


class MeteredBench(EmulatedBench):
    """A line of elements that receives, with a meter behind it."""

    known_faults: tuple[str, ...] = METER_FAULTS

    def __init__(self, meter: str, elements: int = ELEMENTS, **scene: Any) -> None:
        if meter not in ("scpi", "lines", "zmq"):
            raise UsageError("the emulated bench's meter is scpi, lines or zmq")
        if scene.get("drift_hz_per_s") or "highest_lo_hz" in scene:
            raise UsageError("the emulated bench has no drift or LO")
        super().__init__(elements, **scene)
        self.scene.check_faults(self.known_faults)
        if meter != "scpi" and {"late", "tinysa", "slow-queue", "trickle"} & set(self.scene.faults):
            raise UsageError("only the scpi meter has that fault")
        self._rng, self.steered_deg = np.random.default_rng(self.scene.seed), 0.0
        self.meter_server = start_meter(
            meter, with_faults(self._level_dbm, self.scene.faults, self._rng), self.scene.faults
        )
        self.meter_options = {"meter": meter, "meter_port": self.meter_server.url}
        self.servers = [self.meter_server]

    @property
    def transmitter_is_safe(self) -> bool:
        return True

    def _transmit_gain(self) -> float:
        return 1.0

    def field(
        self, across: NDArray[np.float64], up: NDArray[np.float64] | float = 0.0
    ) -> NDArray[np.complex128]:
        """What reaches each element, with its errors. Their places are in wavelengths."""
        wavelength_m = LIGHT_M_PER_S / self.scene.frequency_hz
        elapsed_s = time.monotonic() - self.started_s
        return self.errors * self.scene.field(across * wavelength_m, elapsed_s, up * wavelength_m)

    def _amplitude(self) -> complex:
        numbers = np.arange(ELEMENTS, dtype=float)
        shifts = np.exp(1j * np.pi * numbers * math.sin(math.radians(self.steered_deg)))
        return complex(self._transmit_gain() * (self.field(numbers / 2) @ shifts))

    def _level_dbm(self) -> float:
        return ELEMENT_DBM + 20 * math.log10(abs(self._amplitude() + self.scene.noise(self._rng)))


class EmulatedTextBench(MeteredBench):
    def __init__(self, meter: str = "scpi", elements: int = ELEMENTS, **scene: Any) -> None:
        super().__init__(meter, elements, **scene)
        self.array_server = LineServer(self._steer)
        self.array_server.trickles = "trickle" in self.scene.faults
        self.servers.append(self.array_server)

    @property
    def options(self) -> dict[str, Any]:
        return {
            "steer_port": self.array_server.url,
            "steer_command": "BEAM {beam}",
            "steer_reply": "OK",
            "beam_angles_deg": "-60:60:3",
            **self.meter_options,
        }

    @property
    def round_trips(self) -> int:
        return self.array_server.requests

    def _steer(self, line: str) -> str:
        time.sleep(self.scene.latency_ms / 1e3)
        if (beam := re.fullmatch(r"BEAM (\d+)", line)) and int(beam[1]) < len(BEAM_ANGLES_DEG):
            self.steered_deg = BEAM_ANGLES_DEG[int(beam[1])]
        elif angle := re.fullmatch(r"ANGLE ([-+]?\d+\.?\d*)", line):
            self.steered_deg = float(angle[1])
        else:
            return "ERROR"
        return "OK"
