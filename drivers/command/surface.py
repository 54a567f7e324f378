"""A surface, or any other array, whose command holds the state of every element."""

from numpy.typing import ArrayLike

from drivers.backend import Corrections, ElementArray
from drivers.bench import Bench
from drivers.command.steerer import CommandSteerer
from drivers.command.templates import fields_of_states
from drivers.errors import UsageError
from drivers.receivers.meter import MeterSettings


class Surface(Bench, ElementArray):
    sets_amplitudes = False
    phase_bits: int

    def __init__(self, steerer: CommandSteerer, settings: MeterSettings, phase_bits: int) -> None:
        super().__init__(steerer, settings)
        self._commands, self.phase_bits = steerer, phase_bits
        self.elements = steerer.codebook.weights.shape[1]

    def set_weights(self, weights: ArrayLike) -> None:
        self.check_open()
        self._commands.send_fields(fields_of_states(self.check_weights(weights), self.phase_bits))
        self.settle()

    def correct(self, corrections: Corrections) -> None:
        raise UsageError("an array that sets only phases cannot be calibrated", "Use `ub3 tune`")
