"""A made-up reflecting surface of 8 × 8 one-bit elements, which takes `SET` and 16 hex digits."""

import re
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim_backend.emulator.text_bench import EmulatedTextBench

ROWS = COLUMNS = 8
FEED_WAVELENGTHS = 4.0  # from the surface's centre to the horn that lights it


class EmulatedSurface(EmulatedTextBench):
    """The horn is near, so its wave is curved, and no beam of a DFT codebook suits it."""

    def __init__(self, meter: str = "scpi", **scene: Any) -> None:
        self.flipped = np.zeros(ROWS * COLUMNS, dtype=bool)
        super().__init__(meter, ROWS * COLUMNS, **scene)

    @property
    def options(self) -> dict[str, Any]:
        return {
            "steer_port": self.array_server.url,
            "steer_command": "SET {states}",
            "steer_reply": "OK",
            "rows": ROWS,
            "elements": COLUMNS,
            "phase_bits": 1,
            **self.meter_options,
        }

    def waves(self) -> NDArray[np.complex128]:
        """From the horn to the receiver by way of each element, row by row."""
        rows, columns = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
        up, across = (rows - rows.mean()) / 2, (columns - columns.mean()) / 2  # in wavelengths
        from_horn = np.exp(-2j * np.pi * np.sqrt(up**2 + across**2 + FEED_WAVELENGTHS**2))
        return np.asarray(from_horn * self.field(across, up))

    def _amplitude(self) -> complex:
        return complex(self.waves() @ np.where(self.flipped, -1, 1))

    def _steer(self, line: str) -> str:
        time.sleep(self.scene.latency_ms / 1e3)
        if not (digits := re.fullmatch(r"SET ([0-9A-F]{16})", line)):
            return "ERROR"
        self.flipped = np.array([bit == "1" for bit in f"{int(digits[1], 16):064b}"])
        return "OK"
