"""The Phaser's small parts: its synthesiser, its switches and its monitor."""

import time
from collections.abc import Callable

from sim_backend.emulator.device import Device, Key, keys

PINS = "DIV_S0 RX_LOAD TR DIV_S1 DIV_S2 DIV_MR VCTRL_1 VCTRL_2 TX_SW BURST"
RAMP_DEBUG = """delay-start-word delay-clk-sel-pfd-x-clk1-enable delay-start-enable
    ramp-delay-enable txdata-trigger-delay-enable single-full-triangle-enable
    txdata-trigger-enable"""
LOWEST_LO_HZ, LOWEST_TUNING_V = 10.5e9, 2.0
TUNING_SUPPLY_V = 13.72  # as on ADI's sample board
RETUNE_TAKES_S = 0.05  # one owner's captures showed the old tuning unless they waited 60 ms
MILLIVOLTS_PER_COUNT = 0.610351562
DIVIDERS = (2, 2, 2, 4.01, 7.98, 4.01, 1, 7.98)


class Synthesiser(Device):
    def __init__(self, highest_lo_hz: float, can_lock: bool) -> None:
        ramp = {f"frequency_deviation_{part}": 0 for part in ("range", "step", "time")}
        modes = "disabled continuous_sawtooth continuous_triangular single_sawtooth_burst"
        super().__init__(
            "adf4159",
            keys("OUTPUT", ["altvoltage0"], frequency=3_000_000_000, powerdown=1, **ramp)
            | keys("OUTPUT", ["altvoltage0"], ramp_mode="disabled", ramp_mode_available=modes)
            | keys("DEBUG", [""], **{f"adi,{name}": 0 for name in RAMP_DEBUG.split()}),
        )
        self._highest_lo_hz, self._can_lock = highest_lo_hz, can_lock
        self._before_hz, self._settled_at_s = self._wanted_hz, 0.0

    def write(self, key: Key, value: str) -> None:
        if key.name == "frequency":
            self._before_hz = self._wanted_hz
            self._settled_at_s = time.monotonic() + RETUNE_TAKES_S
        super().write(key, value)

    @property
    def _wanted_hz(self) -> float:
        """The VCO runs at four times the programmed frequency."""
        return 4 * self.number("frequency", "OUTPUT", "altvoltage0")

    @property
    def _is_running(self) -> bool:
        return (
            self._can_lock
            and not self.number("powerdown", "OUTPUT", "altvoltage0")
            and self.attributes[Key("ramp_mode", "OUTPUT", "altvoltage0")] == "disabled"
        )

    @property
    def lo_hz(self) -> float | None:
        """None is no steady LO."""
        lo_hz = self._before_hz if time.monotonic() < self._settled_at_s else self._wanted_hz
        return lo_hz if self._is_running and LOWEST_LO_HZ <= lo_hz <= self._highest_lo_hz else None

    @property
    def tuning_v(self) -> float:
        """It rises with the LO, and lock is lost where it meets its supply."""
        if not self._is_running or self._wanted_hz < LOWEST_LO_HZ:
            return 0.1
        share = min((self._wanted_hz - LOWEST_LO_HZ) / (self._highest_lo_hz - LOWEST_LO_HZ), 1)
        return LOWEST_TUNING_V + share * (TUNING_SUPPLY_V - LOWEST_TUNING_V)


class Switches(Device):
    def __init__(self, has_labels: bool) -> None:
        """iiod 1.x no longer serves a channel's label as an attribute."""
        attributes = keys("INPUT", ["voltage0"], label="MUXOUT", raw=0)
        for number, label in enumerate(PINS.split()):
            attributes |= keys("OUTPUT", [f"voltage{number}"], label=label, raw=0)
        attributes = {
            key: text for key, text in attributes.items() if has_labels or key.name != "label"
        }
        super().__init__("one-bit-adc-dac", attributes)

    def is_high(self, label: str) -> bool:
        return bool(self.number("raw", "OUTPUT", f"voltage{PINS.split().index(label)}"))


class Monitor(Device):
    def __init__(self, temperature_c: float, volts: Callable[[], list[float]]) -> None:
        super().__init__(
            "ad7291",
            keys("INPUT", ["temp0"], mean_raw=round(temperature_c * 4), scale=250)
            | keys("INPUT", [f"voltage{n}" for n in range(8)], raw=0, scale=MILLIVOLTS_PER_COUNT),
        )
        self._volts = volts

    def read(self, key: Key) -> str:
        if key.name != "raw":
            return super().read(key)
        index = int(key.channel.removeprefix("voltage"))
        return str(round(1000 * self._volts()[index] / DIVIDERS[index] / MILLIVOLTS_PER_COUNT))
