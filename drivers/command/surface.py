"""A surface, or any other array, whose command holds the state of every element."""

from drivers.command.steerer import CommandSteerer
from drivers.command.templates import fields_of_states
from drivers.support.numpy_types import Complexes


class SurfaceSteerer(CommandSteerer):
    sets_amplitudes = False

    @property
    def elements(self) -> int:
        return len(self.codebook.weights[0])

    @property
    def phase_bits(self) -> int:
        return self.settings.phase_bits or 1

    def set_weights(self, weights: Complexes) -> None:
        self.send_fields(fields_of_states(weights, self.phase_bits))
