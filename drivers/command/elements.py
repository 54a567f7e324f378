"""An array or a surface whose command sets every element: as packed states, or as lists."""

import numpy as np

from drivers.backend import Corrections
from drivers.command.steerer import CommandSteerer
from drivers.command.templates import Fields, NumberList, PhaseList
from drivers.errors import UsageError, check_count
from drivers.shifters import MOST_BITS, coarsened, nearest_states, packed
from drivers.support.numpy_types import Complexes


class ElementSteerer(CommandSteerer):
    _factors: Complexes | None = None

    @property
    def elements(self) -> int:
        return len(self.codebook.weights[0])

    @property
    def phase_bits(self) -> int | None:
        return self.settings.phase_bits

    @property
    def sets_amplitudes(self) -> bool:
        return self.settings.holds("amplitudes")

    def steer(self, beam: int) -> None:
        if self._factors is None:
            super().steer(beam)
        else:
            self.set_weights(self.codebook.weights[beam])

    def set_weights(self, weights: Complexes) -> None:
        self.send_fields(self._fields_of(weights))

    def correct(self, corrections: Corrections) -> None:
        factors = corrections.factors(self.elements)
        self._factors = factors if self.sets_amplitudes else np.exp(1j * np.angle(factors))

    def _fields_of_beams(self) -> list[Fields]:
        if self.settings.holds("states") and None in (self.codebook.elements, self.phase_bits):
            raise UsageError("{states} needs --elements and --phase-bits")
        if self.codebook.elements is None:
            raise UsageError("{phases_deg} needs --elements")
        if self.phase_bits is not None:
            check_count("phase_bits", self.phase_bits, 1, MOST_BITS)
        return [self._fields_of(weights) for weights in self.codebook.weights]

    def _fields_of(self, weights: Complexes) -> Fields:
        if not (self.sets_amplitudes or np.allclose(np.abs(weights), 1, atol=0.01)):
            raise UsageError(
                "this command sets only phases, so every weight needs an amplitude of 1",
                "Leave out any --taper or --null, or put {amplitudes} in the command",
            )
        if self._factors is not None:
            weights = weights * self._factors
        made = coarsened(weights, self.phase_bits)
        lists = {
            "phases_deg": PhaseList(np.angle(made, deg=True).tolist()),
            "amplitudes": NumberList(np.abs(made).tolist()),
        }
        if self.phase_bits is None:
            return lists
        return {
            "states": packed(nearest_states(weights, self.phase_bits), self.phase_bits),
            **lists,
        }
