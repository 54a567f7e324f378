"""One ADAR1000 behind its kernel driver: four channels, latches, memories and bias DACs."""

import cmath
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sim_backend.emulator.device import EINVAL, Device, Key, Refusal, decimal, keys

CHANNELS = ("voltage0", "voltage1", "voltage2", "voltage3")
SCOPE_OF_SIDE = {"rx": "INPUT", "tx": "OUTPUT"}
STAGES = {"rx": ("lna", "vm", "vga"), "tx": ("drv", "vm", "vga")}
PHASE_LSB_DEG = 2.8125
# Jon Kraft's measurement of one Phaser: the mean of its elements, which each lay within 1.5 dB.
MEASURED_CODES = (0, 4, 8, 16, 24, 32, 48, 64, 80, 96, 112, 120, 127)
MEASURED_DB = (-19.1, -16.8, -15.1, -13, -11.1, -9.9, -8.1, -6.3, -5.1, -3.6, -2.4, -1.5, 0)
SPREAD_DB, SPREAD_IS_FULL_AT_DB = 1.5, -10.0
ATTENUATOR_RANGE_DB = (15, 23)
MEMORY_SLOTS = 121
VOLTS_PER_CODE = -0.018824
STORED_BIAS_CODE = 120  # what the board's maker left in the bias memory: pinched off, at -2.26 V

SWITCHES = """sequencer_enable pol sw_drv_en_pol sw_drv_en_tr sw_drv_tr_state
    tr_source tr_spi rx_vga_enable rx_vm_enable rx_lna_enable tx_vga_enable tx_vm_enable
    tx_drv_enable bias_current_rx bias_current_rx_lna bias_current_tx bias_current_tx_drv rx_en
    tx_en lna_bias_out_enable rx_load_spi tx_load_spi reset static_rx_beam_pos_load bias_enable
    bias_ctrl lna_bias_on lna_bias_off"""


class ChannelSetting(NamedTuple):
    bypass_attenuator: bool = False
    gain_code: int = 0
    phase_deg: float | None = None
    """None until written: the chip's reset value is no valid phase."""


class Amplifier(NamedTuple):
    """How one channel's gain differs from its neighbours'. At the top code it does not."""

    deviation_db: float
    attenuator_db: float

    def response(self, setting: ChannelSetting) -> complex:
        if setting.phase_deg is None:
            return 0j
        gain_db = float(np.interp(setting.gain_code, MEASURED_CODES, MEASURED_DB))
        gain_db += self.deviation_db * min(gain_db / SPREAD_IS_FULL_AT_DB, 1)
        gain_db -= 0 if setting.bypass_attenuator else self.attenuator_db
        return cmath.rect(10 ** (gain_db / 20), math.radians(setting.phase_deg))


class Adar1000(Device):
    def __init__(self, name: str, label: str, rng: np.random.Generator) -> None:
        super().__init__(name, {}, label)
        self._amplifiers = [
            Amplifier(rng.uniform(-SPREAD_DB, SPREAD_DB), rng.uniform(*ATTENUATOR_RANGE_DB))
            for _ in CHANNELS
        ]
        self._reset()
        self.tr_pin = 0
        """The T/R pin, which decides while `tr_source` is 1. The PA_ON pin is tied high."""
        self.gate_history: dict[str, set[float]] = defaultdict(set)
        """Every voltage that a write has left on each gate."""

    def _reset(self) -> None:
        channel = {"phase": 0, "hardwaregain": 0, "attenuation": 0, "powerdown": 1}
        self.attributes = {
            **keys("INPUT", CHANNELS, **channel, beam_pos_save="", beam_pos_load=0),
            **keys("OUTPUT", CHANNELS, **channel, pa_bias_on=0, pa_bias_off=0),
            **keys("INPUT", ["temp0"], raw=148),
            **keys("", [""], **dict.fromkeys(SWITCHES.split(), 0)),
            **keys("", [""], beam_mem_enable=1, bias_mem_enable=1, common_mem_enable=1),
            **keys("", [""], gen_clk_cycles=""),
            **keys("DEBUG", [""], direct_reg_access="0x0"),
        }
        self._pending = {scope: [ChannelSetting()] * 4 for scope in SCOPE_OF_SIDE.values()}
        self._latched = {scope: [ChannelSetting()] * 4 for scope in SCOPE_OF_SIDE.values()}
        self._memory: dict[tuple[int, int], ChannelSetting] = {}
        self._fetched = [ChannelSetting()] * 4

    @property
    def _sends(self) -> bool:
        return bool(self.tr_pin if self.number("tr_source") else self.number("tr_spi"))

    def response(self, side: str, channel: int) -> complex:
        """The complex gain of one channel at RF, as last latched."""
        scope = SCOPE_OF_SIDE[side]
        switched_on = (
            self.number(f"{side}_en")
            and self._sends == (side == "tx")
            and all(self.number(f"{side}_{stage}_enable") for stage in STAGES[side])
            and not self.number("powerdown", scope, CHANNELS[channel])
        )
        setting = self._latched[scope][channel]
        return self._amplifiers[channel].response(setting) if switched_on else 0j

    def gate_volts(self) -> dict[str, float]:
        """What the DACs drive now: `lna`, and a power amplifier for each channel."""
        if self.number("bias_enable"):  # the chip's own bit, in which 0 is on
            return {}
        # The data sheet, Rev. B, Tables 18 to 21. `tr_spi` has no say.
        if not self.number("bias_ctrl"):
            pa_is_on = lna_is_on = True
        elif self.number("tr_source"):
            pa_is_on, lna_is_on = bool(self.tr_pin), not self.tr_pin
        else:
            pa_is_on, lna_is_on = bool(self.number("tx_en")), bool(self.number("rx_en"))
        pa = "pa_bias_on" if pa_is_on else "pa_bias_off"
        codes = {channel: self.number(pa, "OUTPUT", channel) for channel in CHANNELS}
        if self.number("lna_bias_out_enable"):
            codes["lna"] = self.number("lna_bias_on" if lna_is_on else "lna_bias_off")
        if self.number("bias_mem_enable"):
            codes = dict.fromkeys(codes, STORED_BIAS_CODE)
        return {gate: VOLTS_PER_CODE * code for gate, code in codes.items()}

    def read(self, key: Key) -> str:
        return "0" if key.name == "hardwaregain" else super().read(key)  # as on shipped boards

    def write(self, key: Key, value: str) -> None:
        super().write(key, value)
        match key.name:
            case "reset":
                self._reset()
            case "bias_enable":  # the kernel inverts this on writing, and not on reading
                self.attributes[key] = str(int(not decimal(value)))
            case "phase":
                self._change(key, phase_deg=_programmed_phase(value))
            case "hardwaregain":
                self._change(key, gain_code=int(decimal(value)) & 0x7F)
            case "attenuation":
                self._change(key, bypass_attenuator=bool(decimal(value)))
            case "beam_pos_save":
                self._save(CHANNELS.index(key.channel), value)
            case "gen_clk_cycles":  # a slot is fetched only once the chip has been clocked
                slot = int(self.number("static_rx_beam_pos_load"))
                self._fetched = [self._memory.get((slot, n), ChannelSetting()) for n in range(4)]
            case "rx_load_spi" if self.number("beam_mem_enable"):
                self._latched["INPUT"] = list(self._fetched)
            case "rx_load_spi":
                self._latched["INPUT"] = list(self._pending["INPUT"])
            case "tx_load_spi" if not self.number("beam_mem_enable"):
                self._latched["OUTPUT"] = list(self._pending["OUTPUT"])
        for gate, volts in self.gate_volts().items():
            self.gate_history[gate].add(volts)

    def _change(self, key: Key, **fields: float) -> None:
        settings, channel = self._pending[key.scope], CHANNELS.index(key.channel)
        settings[channel] = settings[channel]._replace(**fields)  # type: ignore[arg-type]

    def _save(self, channel: int, value: str) -> None:
        slot, bypass, gain, phase = (part.strip() for part in value.split(","))
        if not 0 <= int(slot) < MEMORY_SLOTS:
            raise Refusal(EINVAL)
        # The driver reads the digits after the point as microdegrees, however many they are.
        whole, point, digits = phase.partition(".")
        phase_deg = _on_grid(int(whole) % 360 + int(digits) / 1e6) if point else None
        self._memory[int(slot), channel] = ChannelSetting(
            bool(int(bypass)), int(gain) & 0x7F, phase_deg
        )


def _programmed_phase(text: str) -> float:
    """The driver wraps only the whole degrees, and then adds the fraction, even if negative."""
    fraction, whole = math.modf(decimal(text))
    return _on_grid(whole % 360 + abs(fraction))


def _on_grid(phase_deg: float) -> float:
    return min(round(phase_deg / PHASE_LSB_DEG), 127) * PHASE_LSB_DEG
