"""The emulated Phaser kit: a board and a Pluto, wired together, on two loopback ports."""

import math
import threading
import time
from typing import Any, Unpack

import numpy as np

from sim_backend.emulator.adar1000 import Adar1000
from sim_backend.emulator.bench import EmulatedBench
from sim_backend.emulator.iiod import IiodServer
from sim_backend.emulator.keywords import SceneOptions
from sim_backend.emulator.phaser_devices import TUNING_SUPPLY_V, Monitor, Switches, Synthesiser
from sim_backend.emulator.pluto import EmulatedPluto, Signal
from sim_backend.emulator.scene import KIT_FAULTS, Scene

# For elements 1 to 8: the chip, its channel, and the Pluto input that the chip feeds.
WIRING = [
    (chip, channel, receiver)
    for chip, receiver in (("BEAM1", 1), ("BEAM0", 0))
    for channel in (2, 3, 0, 1)
]
POSITIONS_M = 14e-3 * np.arange(len(WIRING), dtype=float)
ELEMENT_COUNTS = 50.0
"""One element at full gain, in ADC counts at 0 dB of Pluto gain."""


class EmulatedKit(EmulatedBench):
    """This emulates a Phaser for tests: `hil.open_backend("phaser", **kit.options)` reaches it."""

    tells_tones_apart = True

    def __init__(self, **scene: Unpack[SceneOptions]) -> None:
        super().__init__(len(WIRING), **scene)
        self.scene.check_faults(KIT_FAULTS)
        faults = self.scene.faults
        rng = np.random.default_rng(self.scene.seed)
        self.chips = {f"BEAM{n}": Adar1000(f"adar1000_{n}", f"BEAM{n}", rng) for n in (1, 0)}
        self.synthesiser = Synthesiser(self.scene.highest_lo_hz, "unlocked" not in faults)
        self.current_a = 1.4
        self.switches = Switches(has_labels="iiod-1" not in faults)
        monitor = Monitor(85 if "overheated" in faults else 38, self._supply_volts)
        # The two receivers' noise adds, and a 1,024-point capture spreads it over as many bins.
        noise_counts = ELEMENT_COUNTS * 10 ** (-self.scene.snr_db / 20) * math.sqrt(1024 / 2)
        receivers = 1 if "one-receiver" in faults else 2
        self.pluto = EmulatedPluto(receivers, self._mixer_outputs, noise_counts, rng)
        self.pluto.receiver.in_use = "busy-receiver" in faults
        self.pluto.receiver.awaits_trigger = "awaits-trigger" in faults
        self.pluto.receiver.held_back = self.scene.stale_captures

        lock, latency_ms = threading.Lock(), self.scene.latency_ms
        board = [*self.chips.values(), self.synthesiser, self.switches, monitor]
        self.phaser_server = IiodServer(board, lock, latency_ms)
        if "iiod-1" in faults:
            self.phaser_server.version = (1, 0)
        self.sdr_server = IiodServer(self.pluto.devices, lock, latency_ms)
        self.sdr_server.attributes = {"hw_model": "an emulated Pluto", "fw_version": "emulated"}
        self.servers = [self.phaser_server, self.sdr_server]

    @property
    def options(self) -> dict[str, Any]:
        return {
            "phaser_uri": self.phaser_server.uri,
            "sdr_uri": self.sdr_server.uri,
            "frequency_hz": self.scene.frequency_hz,
        }

    @property
    def transmitter_is_safe(self) -> bool:
        return self.pluto.is_silent and not self.switches.is_high("VCTRL_2")

    def _mixer_outputs(self) -> list[Signal]:
        lo_hz = self.synthesiser.lo_hz
        if lo_hz is None or not self.switches.is_high("VCTRL_1"):
            return []
        return [self._mixed(each, lo_hz) for each in (self.scene, self.scene.neighbour) if each]

    def _mixed(self, source: Scene, lo_hz: float) -> Signal:
        elapsed_s = time.monotonic() - self.started_s
        arriving = ELEMENT_COUNTS * self.errors * source.field(POSITIONS_M, elapsed_s)
        outputs = [0j, 0j]
        for wave, (chip, channel, receiver) in zip(arriving, WIRING, strict=True):
            outputs[receiver] += wave * self.chips[chip].response("rx", channel)
        if "swapped-receivers" in self.scene.faults:
            outputs.reverse()
        source_hz = source.frequency_hz + source.drift_hz_per_s * elapsed_s
        # An LO above the signal mirrors both its frequency and its phase.
        if "reversed-phase" not in self.scene.faults:  # nobody has measured which sign is real
            outputs = [output.conjugate() for output in outputs]
        return lo_hz - source_hz, outputs

    def _supply_volts(self) -> list[float]:
        sag = 0.85 if "low-supply" in self.scene.faults else 1.0
        amplifier_v = TUNING_SUPPLY_V if self.switches.is_high("VCTRL_1") else 0.0
        tuning_v = min(self.synthesiser.tuning_v, amplifier_v)
        if "idle-monitor" in self.scene.faults:  # as in ADI's dump of a board that was not set up
            amplifier_v, tuning_v = 0.01, 7.2
        return [1.8, 3.0, 3.3, 4.5 * sag, amplifier_v, 5.0 * sag, self.current_a, tuning_v]
