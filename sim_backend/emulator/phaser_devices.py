"""The Phaser's small parts: its synthesiser, its switches and its monitor."""

from collections.abc import Callable

from sim_backend.emulator.device import Device, Key, keys

PINS = "DIV_S0 RX_LOAD TR DIV_S1 DIV_S2 DIV_MR VCTRL_1 VCTRL_2 TX_SW BURST"
RAMP_DEBUG = """delay-start-word delay-clk-sel-pfd-x-clk1-enable delay-start-enable
    ramp-delay-enable txdata-trigger-delay-enable single-full-triangle-enable
    txdata-trigger-enable"""
VCO_RANGE_HZ = (10.5e9, 12.8e9)
MILLIVOLTS_PER_COUNT = 0.610351562
DIVIDERS = (2, 2, 2, 4.01, 7.98, 4.01, 1, 7.98)


class Synthesiser(Device):
    def __init__(self, can_lock: bool) -> None:
        ramp = {f"frequency_deviation_{part}": 0 for part in ("range", "step", "time")}
        modes = "disabled continuous_sawtooth continuous_triangular single_sawtooth_burst"
        super().__init__(
            "adf4159",
            keys("OUTPUT", ["altvoltage0"], frequency=3_000_000_000, powerdown=1, **ramp)
            | keys("OUTPUT", ["altvoltage0"], ramp_mode="disabled", ramp_mode_available=modes)
            | keys("DEBUG", [""], **{f"adi,{name}": 0 for name in RAMP_DEBUG.split()}),
        )
        self._can_lock = can_lock

    @property
    def lo_hz(self) -> float | None:
        """The VCO runs at four times the programmed frequency. None is no steady LO."""
        lo_hz = 4 * self.number("frequency", "OUTPUT", "altvoltage0")
        steady = (
            self._can_lock
            and not self.number("powerdown", "OUTPUT", "altvoltage0")
            and self.attributes[Key("ramp_mode", "OUTPUT", "altvoltage0")] == "disabled"
        )
        return lo_hz if steady and VCO_RANGE_HZ[0] <= lo_hz <= VCO_RANGE_HZ[1] else None


class Switches(Device):
    def __init__(self) -> None:
        attributes = keys("INPUT", ["voltage0"], label="MUXOUT", raw=0)
        for number, label in enumerate(PINS.split()):
            attributes |= keys("OUTPUT", [f"voltage{number}"], label=label, raw=0)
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
