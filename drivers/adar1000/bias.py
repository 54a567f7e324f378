"""The writes that can move an amplifier's gate, and the one rule that they must pass.

The rule: after every write, each gate has a declared voltage, or the one that it had when we came.
The lists of writes that are checked here are the very ones that the driver sends.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from drivers.adar1000 import gates
from drivers.adar1000.gates import Drive, Gate, Register, State
from drivers.adar1000.settings import ArraySettings
from drivers.errors import HardwareError

VOLTS_PER_CODE = -0.018824
HINTS = {
    "pa": "Give --pa-bias from your board's manual, or --no-external-pa",
    "lna": "Give --lna-bias from your board's manual",
}

Write: TypeAlias = tuple[Register, object]


@dataclass(frozen=True)
class Plan:
    declared: dict[Gate, tuple[int, ...]]
    """Each gate that may have an amplifier, with its off and on codes if they were declared."""
    idle: list[Write]
    """Pinch the power amplifiers off, and receive. This comes first, and again last."""
    take_over: list[Write]
    switch_on: list[Write]


def plan_for(settings: ArraySettings) -> Plan:
    pa_codes, lna_codes = _codes_within(settings.pa_bias_v), _codes_within(settings.lna_bias_v)
    idle: list[Write] = []
    take_over: list[Write] = [(gates.ON_MEMORY, False)]  # it also holds the chip's own currents
    switch_on: list[Write] = []
    if pa_codes:
        off_code, on_code = pa_codes
        idle += [(pa.register(state), off_code) for pa in gates.PAS for state in ("off", "on")]
        if settings.transmit:
            switch_on += [(pa.register("on"), on_code) for pa in gates.PAS]
    if lna_codes:
        idle += zip(map(gates.LNA.register, ("off", "on")), lna_codes, strict=True)
        take_over.append((gates.LNA_CONNECTED, True))
    if pa_codes or lna_codes:
        take_over += [(gates.MODE, "toggle"), (gates.DACS_ON, True)]
    idle += [(gates.TR_BIT, "rx"), (gates.TR_SOURCE, "spi")]
    switch_on.append((gates.TR_BIT, "tx" if settings.transmit else "rx"))
    declared = {} if settings.no_external_pa else dict.fromkeys(gates.PAS, pa_codes)
    return Plan(declared | {gates.LNA: lna_codes}, idle, take_over, switch_on)


def refuse_unsafe(chip: Any, plan: Plan) -> None:
    """Raise if the plan would break the rule on this chip. It only reads."""
    for found in _possible_states(chip):
        for state, gate in itertools.product(_states_on_the_way(found, plan), plan.declared):
            before, after = gates.drive_of(gate, found), gates.drive_of(gate, state)
            if after != before and after not in plan.declared[gate]:
                raise HardwareError(
                    f"chip {chip.chip_id} might move an undeclared {gate.amplifier.upper()}'s gate "
                    f"from {_in_words(before)} to {_in_words(after)}, so nothing was written",
                    HINTS[gate.amplifier],
                )


def send(chip: Any, write: Write) -> None:
    register, value = write
    if register in gates.CODES and isinstance(value, int):
        value = (value + 0.5) * VOLTS_PER_CODE  # pyadi-iio takes volts, and rounds towards 0
    setattr(_owner(chip, register), register.name, value)


def _states_on_the_way(found: State, plan: Plan) -> Iterator[State]:
    """Opening may fail after any write, and closing then starts from there."""
    for opened in _after_each(found, [*plan.idle, *plan.take_over, *plan.switch_on]):
        yield from _after_each(opened, plan.idle)


def _after_each(state: State, writes: Iterable[Write]) -> Iterator[State]:
    yield state
    for register, value in writes:
        state = {**state, register: value}
        yield state


def _possible_states(chip: Any) -> list[State]:
    """What the chip reports, with each value of what it cannot report."""
    switches = (gates.LNA_CONNECTED, gates.ON_MEMORY, gates.MODE, gates.TR_SOURCE, gates.TR_BIT)
    known = {register: getattr(chip, register.name) for register in switches}
    for register in gates.CODES:
        known[register] = round(getattr(_owner(chip, register), register.name) / VOLTS_PER_CODE)
    # The kernel inverts this bit on writing and not on reading, so DACs that are on read as 0.
    # A 1 would be just as true of a mended kernel's live DACs.
    dacs_on = (True, False) if chip.bias_dac_enable else (True,)
    return [
        known | {gates.DACS_ON: is_on, gates.TR_PIN: side}
        for is_on, side in itertools.product(dacs_on, ("rx", "tx"))
    ]


def _owner(chip: Any, register: Register) -> Any:
    return chip if register.channel is None else chip.channels[register.channel]


def _codes_within(bias_v: tuple[float, ...] | None) -> tuple[int, ...]:
    """The codes for the off and on voltages, each rounded into the range between the two."""
    if bias_v is None:
        return ()
    on_code = math.ceil(bias_v[1] / VOLTS_PER_CODE)
    return max(math.floor(bias_v[0] / VOLTS_PER_CODE), on_code), on_code


def _in_words(drive: Drive) -> str:
    return drive if isinstance(drive, str) else f"{drive * VOLTS_PER_CODE + 0.0:.2f} V"
