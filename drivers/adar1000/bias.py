"""The gate voltages of an ADAR1000's external amplifiers. A mistake here can destroy them.

A chip powers up with its DACs on and fed from its bias memory. Its direct registers then hold
0 V, which is fully on for a depletion-mode amplifier. `bias_dac_enable` is never read: the kernel
inverts it on writing and not on reading, so live DACs read as off.
"""

import math
from typing import Any

from drivers.adar1000.settings import ArraySettings
from drivers.errors import HardwareError

VOLTS_PER_CODE = -0.018824


def refuse_unknown_amplifiers(chip: Any, settings: ArraySettings) -> None:
    """Only reads. Leaving the memory would hand an undeclared amplifier's gate to 0 V."""
    on_memory = chip.bias_mem_enable
    if not settings.knows_its_pa:
        if on_memory:
            raise HardwareError(
                f"chip {chip.chip_id} may be biasing amplifiers from its memory, which we must "
                "bypass, so nothing was written",
                "Give --pa-bias from your board's manual, or --no-external-pa",
            )
    elif settings.lna_bias_v is None and chip.lna_bias_out_enable:
        never_set = chip.lna_bias_on == chip.lna_bias_off == 0
        if on_memory or (never_set and settings.pa_bias_v):
            raise HardwareError(
                f"chip {chip.chip_id} drives an LNA's gate, whose voltage we would change, so "
                "nothing was written",
                "Give --lna-bias from your board's manual",
            )


def write_idle_voltages(chip: Any, settings: ArraySettings) -> None:
    """Pinch the power amplifiers off. After this every register is safe to hand a gate to."""
    if settings.pa_bias_v is not None:
        off_v, _ = _within(settings.pa_bias_v)
        for channel in chip.channels:
            channel.pa_bias_off = channel.pa_bias_on = off_v
    if settings.lna_bias_v is not None:
        chip.lna_bias_off, chip.lna_bias_on = _within(settings.lna_bias_v)


def take_over_gates(chip: Any, settings: ArraySettings) -> None:
    """Only after `write_idle_voltages`. An undeclared board's bias is left as its owner set it."""
    if not settings.knows_its_pa:
        return
    chip.bias_mem_enable = False
    if settings.lna_bias_v is not None:
        chip.lna_bias_out_enable = True
    if settings.pa_bias_v or settings.lna_bias_v:
        chip.bias_dac_mode, chip.bias_dac_enable = "toggle", True


def sending_writes(chip: Any, settings: ArraySettings) -> list[tuple[Any, str, object]]:
    """What lets the power amplifiers conduct, once the chip is switched to send."""
    if not settings.transmit or settings.pa_bias_v is None:
        return []
    return [(channel, "pa_bias_on", _within(settings.pa_bias_v)[1]) for channel in chip.channels]


def _within(bias_v: tuple[float, ...]) -> tuple[float, float]:
    """The off and on voltages, rounded into their range. pyadi-iio would round both towards 0 V."""
    on_code = math.ceil(bias_v[1] / VOLTS_PER_CODE)
    off_code = max(math.floor(bias_v[0] / VOLTS_PER_CODE), on_code)
    return (off_code + 0.5) * VOLTS_PER_CODE, (on_code + 0.5) * VOLTS_PER_CODE
