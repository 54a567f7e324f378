"""Steer from the ADAR1000's beam memory: three writes to each chip. Untried on silicon."""

from functools import partial

from drivers.adar1000.beamformer import Beamformer, ElementSetting
from drivers.links.endpoint import SHUTDOWN_DEADLINE_S
from drivers.support.numpy_types import Complexes

SLOTS = 121
SPARE_SLOT = SLOTS - 1
"""Rewritten for any beam that has no slot of its own."""


class BeamMemory:
    """Gains and calibration are baked into each slot, so load anew after changing either."""

    def __init__(self, beamformer: Beamformer) -> None:
        self._beamformer = beamformer
        self._endpoint = beamformer.endpoint
        self._chips = list(dict.fromkeys(c.adar1000_parent for c in beamformer.channels))
        self._slot_of: dict[tuple[ElementSetting, ...], int] = {}

    def load(self, beams: Complexes) -> None:
        """Store as many beams as fit, from the middle of the codebook, and switch over."""
        first = max(0, (len(beams) - SPARE_SLOT) // 2)
        self._slot_of = {}
        for slot, weights in enumerate(beams[first : first + SPARE_SLOT]):
            settings = tuple(self._beamformer.settings_for(weights))
            self._endpoint.call(partial(self._save, slot, settings))
            self._slot_of[settings] = slot
        self._endpoint.call(partial(self._enable, True))

    def set_weights(self, weights: Complexes) -> None:
        settings = tuple(self._beamformer.settings_for(weights))
        if settings not in self._slot_of:
            self._endpoint.call(partial(self._save, SPARE_SLOT, settings))
        self._endpoint.call(partial(self._select, self._slot_of.get(settings, SPARE_SLOT)))

    def release(self) -> None:
        """Hand the chips back to their direct registers, as other programs expect them."""
        self._beamformer.forget()
        if not self._endpoint.broken:
            self._endpoint.call(partial(self._enable, False), SHUTDOWN_DEADLINE_S)

    def _save(self, slot: int, settings: tuple[ElementSetting, ...]) -> None:
        for channel, setting in zip(self._beamformer.channels, settings, strict=True):
            channel.save_rx_beam(slot, setting.muted, setting.gain_code, setting.phase_deg)

    def _select(self, slot: int) -> None:
        for chip in self._chips:
            chip.common_rx_beam_state = slot
            chip.generate_clocks()  # the chip needs six SPI clocks between fetch and load
            chip.latch_rx_settings()

    def _enable(self, enabled: bool) -> None:
        # Never touch `common_mem_enable`: pyadi-iio's setter switches the bias DACs instead.
        for chip in self._chips:
            chip.beam_mem_enable = enabled
