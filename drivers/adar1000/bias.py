"""The writes that can move an amplifier's gate, and the one rule that they must pass.

The rule: after every write, each gate has a declared voltage, or the one that it had when we came.
The driver has no other way to write a bit that selects a gate's voltage than a checked `WritePlan`.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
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
class WritePlan:
    """All that is written to one chip's gates, in this order."""

    idle: list[Write]
    """Pinch the power amplifiers off, and disable the chip. This comes first, and again last."""
    take_over: list[Write]
    switch_on: list[Write]
    stop: list[Write]
    """End a transmission in one write. Only a whole `idle` makes the OFF registers safe for it."""

    def without(self, bits: tuple[Register, ...]) -> "WritePlan":
        stages = (self.idle, self.take_over, self.switch_on, self.stop)
        return WritePlan(*([write for write in stage if write[0] not in bits] for stage in stages))


def checked_plan(chip: Any, settings: ArraySettings) -> WritePlan:
    """The plan that keeps the rule and leaves the fewest bits as they were found. It only reads."""
    pa_codes, lna_codes = _codes_within(settings.pa_bias_v), _codes_within(settings.lna_bias_v)
    declared = {} if settings.no_external_pa else dict.fromkeys(gates.PAS, pa_codes)
    declared[gates.LNA] = lna_codes
    whole = _whole_plan(pa_codes, lna_codes, settings.transmit)
    possible = _possible_states(chip)
    optional = _bits_that_may_stay(possible[0], settings.transmit)
    for count in range(len(optional) + 1):
        for bits in itertools.combinations(optional, count):
            plan = whole.without(bits)
            if (move := next(_forbidden_moves(plan, possible, declared), None)) is None:
                return plan
    assert move is not None
    gate, before, after = move
    raise HardwareError(
        f"chip {chip.chip_id} might move an undeclared {gate.amplifier.upper()}'s gate "
        f"from {_in_words(before)} to {_in_words(after)}, so nothing was written",
        HINTS[gate.amplifier],
    )


def send(chip: Any, writes: list[Write], is_cancelled: Callable[[], bool] = bool) -> None:
    """Send one stage of a checked plan."""
    for register, value in writes:
        if is_cancelled():
            return
        if register in gates.CODES and isinstance(value, int):
            value = (value + 0.5) * VOLTS_PER_CODE  # pyadi-iio takes volts, and rounds towards 0
        setattr(_owner(chip, register), register.name, value)


def _whole_plan(pa_codes: tuple[int, ...], lna_codes: tuple[int, ...], transmit: bool) -> WritePlan:
    idle: list[Write] = []
    take_over: list[Write] = [(gates.ON_MEMORY, False)]  # it also holds the chip's own currents
    switch_on: list[Write] = []
    if pa_codes:
        off_code, on_code = pa_codes
        idle += [(pa.register(state), off_code) for pa in gates.PAS for state in ("off", "on")]
        if transmit:
            switch_on += [(pa.register("on"), on_code) for pa in gates.PAS]
    if lna_codes:
        idle += zip(map(gates.LNA.register, ("off", "on")), lna_codes, strict=True)
        take_over.append((gates.LNA_CONNECTED, True))
    if pa_codes or lna_codes:
        take_over += [(gates.MODE, "toggle"), (gates.DACS_ON, True)]
    stop: list[Write] = [(gates.TX_ENABLE, False)]
    idle += [*stop, (gates.TR_BIT, "rx"), (gates.TR_SOURCE, "spi"), (gates.RX_ENABLE, False)]
    if transmit:
        switch_on += [(gates.TR_BIT, "tx"), (gates.TX_ENABLE, True)]
    else:
        switch_on += [(gates.RX_ENABLE, True)]
    return WritePlan(idle, take_over, switch_on, stop)


def _bits_that_may_stay(found: State, transmit: bool) -> list[Register]:
    """The array also works with these as they are. `tr_spi` chooses if both sides are enabled."""
    may_stay = {
        gates.RX_ENABLE: transmit or found[gates.RX_ENABLE],
        gates.MODE: True,  # fixed mode gives a PA its ON register, which `idle` pinches off too
        gates.TR_BIT: transmit and found[gates.TR_BIT] == "tx",
        gates.TX_ENABLE: not transmit,
    }
    return [bit for bit, may in may_stay.items() if may]


def _forbidden_moves(
    plan: WritePlan, possible: list[State], declared: dict[Gate, tuple[int, ...]]
) -> Iterator[tuple[Gate, Drive, Drive]]:
    """`declared` has each gate that may have an amplifier, with any codes that it may get."""
    for found in possible:
        before = {gate: gates.drive_of(gate, found) for gate in declared}
        for state, gate in itertools.product(_states_on_the_way(found, plan), declared):
            after = gates.drive_of(gate, state)
            if after != before[gate] and after not in declared[gate]:
                yield gate, before[gate], after


def _states_on_the_way(found: State, plan: WritePlan) -> Iterator[State]:
    """Opening may fail after any write, and closing then starts from there."""
    *_, idle = first_states = list(_after_each(found, plan.idle))
    yield from first_states  # closing from one of these only goes through them again
    for opened in _after_each(idle, [*plan.take_over, *plan.switch_on]):
        for stopped in _after_each(opened, plan.stop):
            yield from _after_each(stopped, plan.idle)


def _after_each(state: State, writes: Iterable[Write]) -> Iterator[State]:
    yield state
    for register, value in writes:
        if state[register] != value:
            yield (state := {**state, register: value})


def _possible_states(chip: Any) -> list[State]:
    """What the chip reports, with each value of what it cannot report."""
    known = {register: getattr(chip, register.name) for register in gates.SELECTORS}
    for register in gates.CODES:
        known[register] = round(getattr(_owner(chip, register), register.name) / VOLTS_PER_CODE)
    # The kernel inverts this bit on writing and not on reading, so DACs that are on read as 0.
    # A 1 would be just as true of a mended kernel's live DACs.
    dacs_on = (True, False) if chip.bias_dac_enable else (True,)
    return [
        known | {gates.DACS_ON: is_on, gates.TR_PIN: side, gates.FOLLOWS_ENABLES: follows}
        for is_on, side, follows in itertools.product(dacs_on, ("rx", "tx"), (True, False))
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
