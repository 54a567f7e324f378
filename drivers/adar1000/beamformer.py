"""Turn element weights into ADAR1000 writes, and write only what changed."""

from typing import Any, Literal, NamedTuple

import numpy as np

from drivers.adar1000.gain_codes import MUTED_BELOW, nearest_codes
from drivers.backend import Corrections
from drivers.codebook import Codebook
from drivers.errors import check_count
from drivers.links.endpoint import Endpoint
from drivers.shifters import coarsened
from drivers.support.numpy_types import Complexes

PHASE_BITS = 7
PHASE_STEPS = 1 << PHASE_BITS
PHASE_STEP_DEG = 360 / PHASE_STEPS


class ElementSetting(NamedTuple):
    gain_code: int
    phase_deg: str
    """On the grid, from 0 up, with six decimals: the kernel driver misreads any other form."""
    muted: bool
    """The attenuator is engaged too. Its depth, 15 to 23 dB, is too uncertain to taper with."""


def quantise(weights: Complexes) -> list[ElementSetting]:
    """The nearest settings that the chip has."""
    steps = np.rint(np.degrees(np.angle(weights)) / PHASE_STEP_DEG).astype(int) % PHASE_STEPS
    amplitudes = np.abs(weights)
    return [
        ElementSetting(int(code), f"{step * PHASE_STEP_DEG:.6f}", bool(amplitude < MUTED_BELOW))
        for code, step, amplitude in zip(nearest_codes(amplitudes), steps, amplitudes, strict=True)
    ]


def with_phase_bits(codebook: Codebook, bits: int) -> Codebook:
    """So that models and figures know the weights that are really sent."""
    check_count("phase_bits", bits, 1, PHASE_BITS)
    is_coarse = bits < PHASE_BITS and codebook.shape[0] == 1
    return codebook.shaped(phase_bits=bits) if is_coarse else codebook


class Beamformer:
    """The elements of any `adi.adar1000_array`, the Phaser's included."""

    def __init__(self, endpoint: Endpoint, channels: list[Any], side: Literal["rx", "tx"]) -> None:
        """`channels` are pyadi-iio's channel objects, in the order of the weights."""
        self.endpoint = endpoint
        self.channels = channels
        self.phase_bits = PHASE_BITS
        """Fewer coarsen the weights. The corrections keep the chips' own resolution."""
        self._side = side
        self._factors = np.ones(len(channels), dtype=complex)
        self.forget()

    def forget(self) -> None:
        """Write everything next time. Read-back is no help: it is a cache, not the chip's state."""
        self._written: dict[tuple[int, str], object] = {}

    def correct(self, corrections: Corrections) -> None:
        self._factors = corrections.factors(len(self.channels))

    def settings_for(self, weights: Complexes) -> list[ElementSetting]:
        bits = self.phase_bits if self.phase_bits < PHASE_BITS else None
        return quantise(coarsened(weights, bits) * self._factors)

    def set_weights(self, weights: Complexes) -> None:
        wanted: dict[tuple[int, str], object] = {}
        for element, setting in enumerate(self.settings_for(weights)):
            wanted[element, "attenuator"] = setting.muted
            wanted[element, "gain"] = setting.gain_code
            phase = element, "phase"
            keep_phase = setting.muted and phase in self._written
            wanted[phase] = self._written[phase] if keep_phase else setting.phase_deg
        changes = {key: value for key, value in wanted.items() if self._written.get(key) != value}
        self.forget()  # in case a write fails
        if changes:
            self.endpoint.call(lambda: self._write(changes))
        self._written = wanted

    def _write(self, changes: dict[tuple[int, str], object]) -> None:
        for (element, name), value in changes.items():
            setattr(self.channels[element], f"{self._side}_{name}", value)
        for chip in dict.fromkeys(self.channels[element].adar1000_parent for element, _ in changes):
            getattr(chip, f"latch_{self._side}_settings")()
