"""Any array that `adi.adar1000_array` can drive, receiving or transmitting, with a meter."""

import atexit
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivers.abilities import ShowsItsSpectrum
from drivers.adar1000 import bias
from drivers.adar1000.beamformer import Beamformer, with_phase_bits
from drivers.adar1000.gates import CHANNELS, Register
from drivers.adar1000.settings import ArraySettings
from drivers.adar1000.tapers import taper_warnings
from drivers.backend import Corrections, ElementArray
from drivers.codebook import SPEED_OF_LIGHT_M_PER_S, Codebook
from drivers.errors import HardwareError, UsageError
from drivers.links.endpoint import SHUTDOWN_DEADLINE_S, Endpoint, Silence, close_all
from drivers.links.libiio import load_adi
from drivers.links.wire_log import WireLog
from drivers.receivers.meters import Settled, open_meter
from drivers.support.numpy_types import Floats
from drivers.support.signals import exit_cleanly_on_sigterm

# The chip's own stages and their nominal current codes. No external amplifier depends on these.
STAGES = {
    "rx": {
        "lna_enable": 1,
        "vm_enable": 1,
        "vga_enable": 1,
        "lna_bias_current": 8,
        "vga_vm_bias_current": 85,
    },
    "tx": {
        "pa_enable": 1,
        "vm_enable": 1,
        "vga_enable": 1,
        "pa_bias_current": 6,
        "vga_vm_bias_current": 45,
    },
}


class AdarArray(ElementArray):
    reads_singly = True

    def __init__(
        self, settings: ArraySettings, codebook: Codebook, corrections: Corrections | None = None
    ) -> None:
        self.settings, self.elements = settings, len(settings.elements)
        self.frequency_hz, self.has_deadlines = settings.frequency_hz, settings.is_prompt
        shape = len(settings.element_map), len(settings.element_map[0])
        if codebook.elements != self.elements or (
            codebook.kind != "weights" and codebook.shape != shape
        ):
            raise UsageError(
                f"the codebook is not for this array of {shape[0]}×{shape[1]} elements"
            )
        spacing = settings.spacing_m * settings.frequency_hz / SPEED_OF_LIGHT_M_PER_S
        self.phase_bits, codebook = (
            settings.phase_bits,
            with_phase_bits(codebook, settings.phase_bits),
        )
        self.codebook = codebook.on_array(spacing, mirrored=settings.flip_angle)
        corrections = corrections or Corrections.none(self.elements)
        corrections.factors(self.elements)  # refuse the wrong calibration before connecting
        self._adi = load_adi()
        self._array: Any = None
        self._plans: dict[str, bias.WritePlan] = {}
        self._has_idled: set[str] = set()
        self._switches_found: dict[str, tuple[bool, bool]] = {}
        self._must_shut_down = False
        self._meter = Settled(None, settings)
        self._log = None if settings.wire_log is None else WireLog(settings.wire_log)
        self._endpoint = Endpoint("array", settings.array_uri, self._log)
        atexit.register(self.close)  # for a script that forgets
        if settings.transmit:
            exit_cleanly_on_sigterm()
        try:
            self._bring_up(corrections)
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise

    def _bring_up(self, corrections: Corrections) -> None:
        """No chip is reset or initialised, since either would move the amplifiers' bias."""
        call = self._endpoint.call
        call(self._connect)
        elements = self._array.elements
        for label in self._array.devices:
            call(partial(self._inspect, label))
        self._must_shut_down = True
        for label in self._array.devices:  # an earlier program may have left it on
            call(partial(self._switch_off, label))
        if meter := open_meter(self.settings, self._log):
            self._meter, self.unit = Settled(meter, self.settings), meter.unit
            if isinstance(meter, ShowsItsSpectrum):
                self.spectrum = meter.spectrum
        for label in self._array.devices:
            call(partial(self._prepare, label))
        channels = [elements[number] for number in self.settings.elements]
        self._beamformer = Beamformer(
            self._endpoint, channels, "tx" if self.settings.transmit else "rx"
        )
        self._beamformer.phase_bits = self.settings.phase_bits
        self.correct(corrections)
        self._beamformer.set_weights(np.zeros(self.elements, dtype=complex))  # muted until steered
        for label in self._array.devices:
            call(partial(self._switch_on, label))

    @property
    def element_numbers(self) -> tuple[int, ...]:
        return self.settings.elements

    @property
    def chip_of_element(self) -> tuple[int, ...]:
        chip_of = {n: chip for chip, four in enumerate(self.settings.chip_elements) for n in four}
        return tuple(chip_of[number] for number in self.settings.elements)

    def set_weights(self, weights: ArrayLike) -> None:
        self.check_open()
        self._beamformer.set_weights(self.check_weights(weights))
        self.settle()

    def settle(self) -> None:
        self._meter.steered()

    def correct(self, corrections: Corrections) -> None:
        self._beamformer.correct(corrections)
        self.corrections = corrections

    def measure(self, count: int) -> Floats:
        self.check_open()
        return self._meter.measure(count)

    def describe(self) -> dict[str, Any]:
        return {"name": "adar1000", **asdict(self.settings)}

    def warnings_of(self, codebook: Codebook) -> list[str]:
        return taper_warnings(codebook, self.corrections or Corrections.none(self.elements))

    def take_warnings(self) -> list[str]:
        return (
            super().take_warnings() + self.warnings_of(self.codebook) + self._meter.take_warnings()
        )

    def close(self) -> None:
        """If this fails, calling it again tries again."""
        self.closed = True
        atexit.unregister(self.close)
        close_all(self._shut_down, self._meter.close)
        if self._log is not None:
            self._log.close()

    def _shut_down(self) -> None:
        if not self._must_shut_down:
            return
        failures = []
        steps = [partial(self._endpoint.shut_down, self._stop_sending, self._connect)]
        steps += [
            partial(self._endpoint.call, partial(self._switch_off, label), SHUTDOWN_DEADLINE_S)
            for label in self._array.devices
        ]
        for step in steps:  # one failing chip must not leave the others on
            try:
                step()
            except Silence:
                raise
            except HardwareError as failure:
                failures.append(failure)
        if failures:
            raise failures[0]
        if self.settings.transmit and self._endpoint.has_stray_call:
            raise HardwareError(f"a write to {self._endpoint.name} is still under way")
        self._must_shut_down, self._array = False, None

    def _connect(self) -> None:
        settings = self.settings
        self._array = self._adi.adar1000_array(
            self._endpoint.route(),
            chip_ids=list(settings.chips),
            device_map=[list(range(1, len(settings.chips) + 1))],
            element_map=[list(row) for row in settings.element_map],
            device_element_map=dict(enumerate(map(list, settings.chip_elements), 1)),
        )

    def _inspect(self, label: str) -> None:
        chip = self._array.devices[label]
        self._plans[label] = bias.checked_plan(chip, self.settings)
        self._switches_found[label] = chip.tr_switch_enable, chip.external_tr_polarity

    def _prepare(self, label: str) -> None:
        chip = self._array.devices[label]
        side = "tx" if self.settings.transmit else "rx"
        chip.sequencer_enable = chip.beam_mem_enable = False
        chip.external_tr_polarity = chip.tr_switch_enable = True
        for name, value in STAGES[side].items():
            setattr(chip, f"{side}_{name}", value)
        bias.send(chip, self._plans[label].take_over)

    def _switch_on(self, label: str) -> None:
        """This call may outlive its deadline, and must not then undo the shutdown."""
        name = "tx_enable" if self.settings.transmit else "rx_enable"
        channels: list[bias.Write] = [(Register(name, channel), True) for channel in CHANNELS]
        writes = channels + self._plans[label].switch_on
        bias.send(self._array.devices[label], writes, lambda: self.closed or self._endpoint.broken)

    def _stop_sending(self) -> None:
        """What matters most, in one write for each chip, in case the link is failing."""
        errors = []
        for label in sorted(self._has_idled):
            try:
                bias.send(self._array.devices[label], self._plans[label].stop)
            except OSError as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def _switch_off(self, label: str) -> None:
        chip = self._array.devices[label]
        bias.send(chip, self._plans[label].idle)
        self._has_idled.add(label)
        for channel in chip.channels:
            channel.tx_enable = False
        chip.tr_switch_enable, chip.external_tr_polarity = self._switches_found[label]
