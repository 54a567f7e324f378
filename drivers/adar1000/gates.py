"""Which register of an ADAR1000 drives each external amplifier's gate. It touches no hardware.

Each gate has an ON and an OFF register. In fixed mode it gets ON. In toggle mode a power amplifier
gets ON while the chip sends, and an LNA while it receives. Under SPI control the sources disagree
on which bits say so: `tx_en` and `rx_en` in the data sheet (Rev. B, Tables 18 to 21), and `tr_spi`
in pyadi-iio. The bias memory, which cannot be read, overrides both registers. A chip powers up on
that memory, with 0 V in every register, and 0 V is fully on for a depletion-mode amplifier.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

CHANNELS = range(4)
UNDRIVEN, FROM_MEMORY = "no bias", "the bias memory's voltage"


class Register(NamedTuple):
    name: str
    """As pyadi-iio has it."""
    channel: int | None = None


class Gate(NamedTuple):
    amplifier: str
    """`pa` or `lna`."""
    channel: int | None = None

    def register(self, state: str) -> Register:
        return Register(f"{self.amplifier}_bias_{state}", self.channel)


State: TypeAlias = Mapping[Register, Any]
Drive: TypeAlias = int | str
"""A DAC's code, UNDRIVEN or FROM_MEMORY."""

LNA = Gate("lna")
PAS = tuple(Gate("pa", channel) for channel in CHANNELS)
CODES = tuple(gate.register(state) for gate in (*PAS, LNA) for state in ("off", "on"))
DACS_ON = Register("bias_dac_enable")
LNA_CONNECTED = Register("lna_bias_out_enable")
ON_MEMORY = Register("bias_mem_enable")
MODE = Register("bias_dac_mode")
TR_SOURCE = Register("tr_source")
TR_BIT = Register("tr_spi")
TX_ENABLE = Register("_tx_enable")
RX_ENABLE = Register("_rx_enable")
SELECTORS = (LNA_CONNECTED, ON_MEMORY, MODE, TR_SOURCE, TR_BIT, TX_ENABLE, RX_ENABLE)
"""The bits that choose a gate's voltage, and that can be read back."""

# These two are no registers, and so are never known.
TR_PIN = Register("tr_pin")
FOLLOWS_ENABLES = Register("follows_enables")  # true if the data sheet is right


def drive_of(gate: Gate, state: State) -> Drive:
    if not state[DACS_ON] or (gate == LNA and not state[LNA_CONNECTED]):
        return UNDRIVEN
    if state[ON_MEMORY]:
        return FROM_MEMORY
    is_on = state[MODE] == "on" or _is_in_use(gate, state)
    code: int = state[gate.register("on" if is_on else "off")]
    return code


def _is_in_use(gate: Gate, state: State) -> bool:
    side, enable = ("rx", RX_ENABLE) if gate == LNA else ("tx", TX_ENABLE)
    if state[TR_SOURCE] != "spi":
        return bool(state[TR_PIN] == side)
    return bool(state[enable] if state[FOLLOWS_ENABLES] else state[TR_BIT] == side)
