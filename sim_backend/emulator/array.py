"""An emulated 4×8 ADAR1000 array with power amplifiers, and a meter at the far end of its link."""

import math
import threading
import time
from typing import Any

import numpy as np

from drivers.errors import UsageError
from sim_backend.emulator.adar1000 import CHANNELS, Adar1000
from sim_backend.emulator.bench import EmulatedBench
from sim_backend.emulator.iiod import IiodServer
from sim_backend.emulator.meters import Flowgraph, MeterServer, start_meter
from sim_backend.emulator.pluto import EmulatedPluto

ROWS, COLUMNS, SPACING_M = 4, 8, 0.015
# As on ADI's Stingray: elements count down the columns, and each chip serves a square of four.
FIRST_FOUR_CHIPS = [(2, 6, 5, 1), (4, 8, 7, 3), (10, 14, 13, 9), (12, 16, 15, 11)]
CHIP_ELEMENTS = [[n + shift for n in chip] for shift in (0, 16) for chip in FIRST_FOUR_CHIPS]
PINCHED_OFF_V, BURNS_ABOVE_V = -2.0, -0.5
ELEMENT_DBM, ELEMENT_COUNTS, MIXER_OUTPUT_HZ = -60.0, 20.0, 2.4e9


class EmulatedArray(EmulatedBench):
    def __init__(self, meter: str = "scpi", **scene: Any) -> None:
        super().__init__(ROWS * COLUMNS, **scene)
        if self.scene.faults or self.scene.drift_hz_per_s or "highest_lo_hz" in scene:
            raise UsageError("the emulated array has no faults, drift or LO")
        if meter == "none":
            raise UsageError("the emulated array always has a meter")
        self._lock, self._rng = threading.Lock(), np.random.default_rng(self.scene.seed)
        labels = [f"csb{select}_chip{chip}" for select in (1, 2) for chip in (1, 2, 3, 4)]
        self.chips = [Adar1000(f"adar1000_{n}", name, self._rng) for n, name in enumerate(labels)]
        self.array_server = IiodServer([*self.chips], self._lock, self.scene.latency_ms)
        self._meter: dict[str, Any] = {"meter": meter}
        self.meter_server: IiodServer | MeterServer | Flowgraph
        if meter == "pluto":
            noise_counts = ELEMENT_COUNTS * 10 ** (-self.scene.snr_db / 20) * math.sqrt(1024)
            pluto = EmulatedPluto(
                1,
                lambda: [(MIXER_OUTPUT_HZ, [ELEMENT_COUNTS * self._signal()])],
                noise_counts,
                self._rng,
            )
            self.meter_server = IiodServer(pluto.devices, self._lock, self.scene.latency_ms)
            self._meter |= {"sdr_uri": self.meter_server.uri, "if_hz": MIXER_OUTPUT_HZ}
        else:
            self.meter_server = start_meter(meter, self._level_dbm)
            self._meter |= {"meter_port": self.meter_server.url}
        self.servers = [self.array_server, self.meter_server]

    @property
    def options(self) -> dict[str, Any]:
        """These receive. Add `transmit=True` to send."""
        return {
            "array_uri": self.array_server.uri,
            "chips": [chip.label for chip in self.chips],
            "chip_elements": CHIP_ELEMENTS,
            "element_map": (np.arange(ROWS * COLUMNS).reshape(COLUMNS, ROWS).T + 1).tolist(),
            "spacing_m": SPACING_M,
            "frequency_hz": self.scene.frequency_hz,
            "pa_bias_v": [-2.5, -1.1],
            **self._meter,
        }

    @property
    def transmitter_is_safe(self) -> bool:
        return not any(chip.number("tx_en") or chip.number("tr_spi") for chip in self.chips)

    def gate_volts(self, chip: Adar1000, channel: int) -> float:
        """What an amplifier's gate gets now. With the DACs off, the board pinches it off."""
        return chip.gate_volts().get(CHANNELS[channel], -5.0)

    def _signal(self) -> complex:
        """The link is reciprocal, so sending and receiving look the same to the meter."""
        columns, rows = np.divmod(np.arange(ROWS * COLUMNS, dtype=float), ROWS)
        elapsed_s = time.monotonic() - self.started_s
        waves = self.errors * self.scene.field(SPACING_M * columns, elapsed_s, SPACING_M * rows)
        total = 0j
        for chip, elements in zip(self.chips, CHIP_ELEMENTS, strict=True):
            for channel, number in enumerate(elements):
                amplifies = PINCHED_OFF_V < self.gate_volts(chip, channel) < BURNS_ABOVE_V
                gain = chip.response("rx", channel) + amplifies * chip.response("tx", channel)
                total += waves[number - 1] * gain
        return total

    def _level_dbm(self) -> float:
        with self._lock:
            return ELEMENT_DBM + 20 * math.log10(abs(self._signal() + self.scene.noise(self._rng)))
