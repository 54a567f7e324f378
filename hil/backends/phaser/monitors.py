"""Judge the Phaser's own monitors, by the limits of ADI's production test."""

from collections.abc import Iterator
from dataclasses import replace

from drivers.phaser.board import TUNING_HEADROOM_V
from drivers.phaser.kit import Phaser
from hil.checkup.check import Check, within

POWER = "Use the kit's own USB-C supply, plugged into the Phaser board and not into the Pi"
# In the order of `Monitors`.
LIMITS = [
    ("temperature", "°C", 20, 60, "Let a cold board warm up; give a hot one air, or switch it off"),
    ("1.8 V supply", "V", 1.75, 1.85, POWER),
    ("3.0 V supply", "V", 2.85, 3.15, POWER),
    ("3.3 V supply", "V", 3.15, 3.45, POWER),
    ("4.5 V supply", "V", 4.25, 4.75, POWER),
    ("tuning amplifier supply", "V", 13, 16, POWER),
    ("USB-C supply", "V", 4.75, 5.25, POWER),
]
CURRENT_A = (1.2, 1.6)


def judge_monitors(phaser: Phaser, sees_the_source: bool) -> Iterator[Check]:
    monitors = phaser.board.read_monitors()
    for value, (name, unit, low, high, fix) in zip(monitors, LIMITS, strict=False):
        if name == "tuning amplifier supply" and not monitors.is_credible:
            continue
        yield within(
            name, value, unit, (low, high), f"{value:.2f} {unit} ({low:g} to {high:g})", fix
        )

    # Only a warning, since these limits were set with the transmit path on, and we keep it off.
    current = f"{monitors.current_a:.2f} A ({CURRENT_A[0]} to {CURRENT_A[1]} while transmitting)"
    fix = "If far off, look for a short or a loose board"
    check = within("board current", monitors.current_a, "A", CURRENT_A, current, fix)
    yield check if check.ok else replace(check, ok=None, warns=True)

    if not monitors.is_credible:
        detail = (
            f"it reads {monitors.tuning_v:.2f} V on a supply of {monitors.tuning_supply_v:.2f} V, "
            "which cannot be, so the monitor is wrong and says nothing of the lock"
        )
        fix = "If the source is heard, the LO is locked. Please send us a report of this"
        yield Check("tuning voltage", None, detail, fix, warns=True)
        return
    headroom_v = monitors.tuning_supply_v - monitors.tuning_v
    tuning = f"{monitors.tuning_v:.2f} V, {headroom_v:.2f} V under its supply"
    if (failure := phaser.tuner.lock_failure()) is None:
        check = Check("tuning voltage", True, tuning)
    elif sees_the_source:
        marginal = f"{tuning}, so the lock is marginal"
        check = Check("tuning voltage", None, marginal, failure.hint, warns=True)
    else:
        check = Check("tuning voltage", False, failure.cause, failure.hint)
    highest_v = monitors.tuning_supply_v - TUNING_HEADROOM_V
    yield check.measured(monitors.tuning_v, "V", TUNING_HEADROOM_V, highest_v)
