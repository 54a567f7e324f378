"""An emulated Pluto: an AD9361, its sample queue, and a transmitter that boots switched on."""

import math
import re
from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sim_backend.emulator.device import (
    EBUSY,
    EINVAL,
    ETIMEDOUT,
    Device,
    Key,
    Refusal,
    Sampler,
    decimal,
    keys,
)

Signal = tuple[float, list[complex]]
"""A tone's frequency at the Pluto's inputs, and its amplitude at each, in counts at 0 dB gain."""

AGC_MODES = ("manual", "slow_attack", "fast_attack", "hybrid")
AGC_TARGET_COUNTS = 600
DC_SPUR_COUNTS = 40 + 25j
MAX_SAMPLES = 1 << 22


class Transceiver(Device):
    def __init__(self, receivers: int) -> None:
        self.channels = [f"voltage{number}" for number in range(receivers)]
        debug = ("adi,frequency-division-duplex-mode-enable", "initialize")
        super().__init__("ad9361-phy", keys("DEBUG", [""], **dict.fromkeys(debug, 0)))
        self.attributes[Key("adi,ensm-enable-txnrx-control-enable", "DEBUG")] = "1"
        self._initialise()

    def _initialise(self) -> None:
        rates = "BBPLL:983040000 DAC:122880000 T2:122880000 T1:61440000 TF:30720000 TXSAMP:30720000"
        shared = {"sampling_frequency": 30_720_000, "rf_bandwidth": 18_000_000}
        self.attributes |= {
            **keys("INPUT", self.channels, gain_control_mode="slow_attack", hardwaregain=71),
            **keys("INPUT", self.channels, quadrature_tracking_en=1, **shared),
            **keys("OUTPUT", self.channels, hardwaregain=-10, **shared),
            **keys("OUTPUT", ["altvoltage0", "altvoltage1"], frequency=2_400_000_000),
            **keys("INPUT", ["out"], voltage_filter_fir_en=0),
            **keys("", [""], filter_fir_config="FIR Rx: 0,0 Tx: 0,0", tx_path_rates=rates),
        }

    def is_manual(self, channel: str) -> bool:
        return self.attributes[Key("gain_control_mode", "INPUT", channel)] == "manual"

    def write(self, key: Key, value: str) -> None:
        match key:
            case Key("gain_control_mode") if value not in AGC_MODES:
                raise Refusal(EINVAL)
            case Key("hardwaregain", "INPUT"):
                if not -3 <= decimal(value) <= 71:
                    raise Refusal(EINVAL)
                if not self.is_manual(key.channel):
                    return
                value = str(int(decimal(value)))
            case Key("hardwaregain", "OUTPUT") if not -89.75 <= decimal(value) <= 0:
                raise Refusal(EINVAL)
            case Key("frequency") if not 70e6 <= decimal(value) <= 6e9:
                raise Refusal(EINVAL)
            case Key("initialize"):
                self._initialise()
            case Key("sampling_frequency"):
                self._set_everywhere(key.name, int(decimal(value)))
            case Key("voltage_filter_fir_en") if decimal(value):
                self._apply_filter_file()
        super().write(key, value)

    def _apply_filter_file(self) -> None:
        """A file's RRX line lists the receiver's clocks, down to the sample rate."""
        text = self.attributes[Key("filter_fir_config")]
        if clocks := re.search(r"^RRX(?: +(\d+)){6}", text, re.MULTILINE):
            self._set_everywhere("sampling_frequency", int(clocks[1]))
        if bandwidth := re.search(r"^BWRX +(\d+)", text, re.MULTILINE):
            self.attributes |= keys("INPUT", self.channels, rf_bandwidth=bandwidth[1])

    def _set_everywhere(self, name: str, value: int) -> None:
        for scope in ("INPUT", "OUTPUT"):
            self.attributes |= keys(scope, self.channels, **{name: value})


class Receiver(Sampler):
    """With N kernel buffers, each capture handed out was taken N - 1 requests ago.

    A 1.x iiod queues each block again as soon as it has sent it, and so `held_back` are older yet.
    """

    def __init__(
        self,
        phy: Transceiver,
        signal: Callable[[], list[Signal]],
        noise_counts: float,
        rng: np.random.Generator,
    ) -> None:
        super().__init__("cf-ad9361-lpc", {})
        self.scan_channels = tuple(f"voltage{n}" for n in range(2 * len(phy.channels)))
        self.in_use = self.awaits_trigger = False
        self.captures = self.held_back = 0
        self._phy, self._signal, self._noise_counts, self._rng = phy, signal, noise_counts, rng
        self._buffers = 4
        self._queue: deque[bytes] = deque()

    def set_buffer_count(self, count: int) -> None:
        if self.in_use:
            raise Refusal(EBUSY)
        if not 1 <= count <= 64:
            raise Refusal(EINVAL)
        self._buffers = count

    def open(self, samples: int, mask: int) -> None:
        if self.in_use:
            raise Refusal(EBUSY)
        if not 0 < samples <= MAX_SAMPLES or not 0 < mask < 1 << len(self.scan_channels):
            raise Refusal(EINVAL)
        self.in_use, self._samples = True, samples
        self._columns = [bit for bit in range(len(self.scan_channels)) if mask >> bit & 1]
        self._queue = deque(self._capture() for _ in range(self._buffers - 1 + self.held_back))

    def next_block(self) -> bytes:
        if self.awaits_trigger:
            raise Refusal(ETIMEDOUT)  # a real iiod first waits out its timeout
        self.captures += 1
        self._queue.append(self._capture())
        return self._queue.popleft()

    def close(self) -> None:
        self.in_use = False

    def _capture(self) -> bytes:
        phy, rng = self._phy, self._rng
        tones = [(self._carrier(frequency_hz), each) for frequency_hz, each in self._signal()]
        parts = []
        for number, channel in enumerate(phy.channels):
            noise = rng.normal(0, self._noise_counts / math.sqrt(2), 2 * self._samples)
            stream = noise.view(complex) + sum(each[number] * carrier for carrier, each in tones)
            if phy.is_manual(channel):
                stream *= 10 ** (phy.number("hardwaregain", "INPUT", channel) / 20)
            else:
                stream *= AGC_TARGET_COUNTS / np.sqrt(np.mean(np.abs(stream) ** 2))
            stream += DC_SPUR_COUNTS
            parts += [stream.real, stream.imag]
        counts = np.clip(np.rint(np.stack(parts, axis=1)[:, self._columns]), -2048, 2047)
        return bytes(counts.astype("<i2").tobytes())

    def _carrier(self, frequency_hz: float) -> NDArray[np.complex128]:
        """A tone at baseband, with a new phase. Outside the filter there is nothing."""
        phy = self._phy
        offset_hz = frequency_hz - phy.number("frequency", "OUTPUT", "altvoltage0")
        rate_hz = phy.number("sampling_frequency", "INPUT", "voltage0")
        in_band = abs(offset_hz) < min(rate_hz, phy.number("rf_bandwidth", "INPUT", "voltage0")) / 2
        turns = offset_hz / rate_hz * np.arange(self._samples) + self._rng.random()
        return np.asarray(in_band * np.exp(2j * np.pi * turns))


class EmulatedPluto:
    def __init__(
        self,
        receivers: int,
        signal: Callable[[], list[Signal]],
        noise_counts: float,
        rng: np.random.Generator,
    ) -> None:
        self.phy = Transceiver(receivers)
        self.receiver = Receiver(self.phy, signal, noise_counts, rng)
        self._tones = [f"altvoltage{number}" for number in range(4 * receivers)]
        self.dds = Device(
            "cf-ad9361-dds-core-lpc",
            keys("OUTPUT", self._tones, raw=1, scale=0.25, frequency=9_279_985, phase=0),
        )
        names = (f"TX{n}_{part}_F{tone}" for n in (1, 2) for part in "IQ" for tone in (1, 2))
        self.dds.channel_names = dict(zip(self._tones, names, strict=False))
        self.devices = [self.phy, self.dds, self.receiver]

    @property
    def is_silent(self) -> bool:
        gains_db = [self.phy.number("hardwaregain", "OUTPUT", name) for name in self.phy.channels]
        scales = [self.dds.number("scale", "OUTPUT", name) for name in self._tones]
        return max(gains_db) <= -88 and not any(scales)
