"""Which register of an ADAR1000 drives each external amplifier's gate. It touches no hardware.

Each gate has an ON and an OFF register. In fixed mode it gets ON. In toggle mode it follows T/R:
a power amplifier gets ON while the chip sends, and an LNA while it receives. The bias memory, which
cannot be read, overrides both. A chip powers up on that memory, with 0 V in every register, and
0 V is fully on for a depletion-mode amplifier.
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
TR_PIN = Register("tr_pin")  # no register at all, and so never known


def drive_of(gate: Gate, state: State) -> Drive:
    if not state[DACS_ON] or (gate == LNA and not state[LNA_CONNECTED]):
        return UNDRIVEN
    if state[ON_MEMORY]:
        return FROM_MEMORY
    side = state[TR_BIT] if state[TR_SOURCE] == "spi" else state[TR_PIN]
    is_in_use = side == ("rx" if gate == LNA else "tx")
    is_on = is_in_use or state[MODE] == "on"
    code: int = state[gate.register("on" if is_on else "off")]
    return code
