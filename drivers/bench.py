"""Anything that steers, with any meter, as one backend."""

from dataclasses import asdict
from typing import Any, Protocol

from numpy.typing import ArrayLike

from drivers.abilities import OF_ITS_OWN_RECEIVER, OF_THE_SCENE, pass_on
from drivers.backend import Backend, Corrections, ElementArray
from drivers.codebook import Codebook
from drivers.errors import UsageError
from drivers.links.endpoint import close_all
from drivers.receivers.meter import Meter, MeterSettings
from drivers.receivers.meters import Settled, open_meter
from drivers.support.numpy_types import Floats

NO_METER = ("this array has no meter", "Give it one, or pair it with a receiver")


class Steerer(Protocol):
    codebook: Codebook

    def steer(self, beam: int) -> None: ...

    def close(self) -> None: ...

    def describe(self) -> dict[str, Any]: ...

    def take_warnings(self) -> list[str]: ...


class Bench(Backend):
    reads_singly = True

    def __init__(
        self, steerer: Steerer, settings: MeterSettings, meter: Meter | None = None
    ) -> None:
        """It opens the meter that the settings name, unless one is given. It closes both."""
        self._steerer, self._settings, self.codebook = steerer, settings, steerer.codebook
        try:
            meter = meter or open_meter(settings)
        except BaseException:
            steerer.close()
            raise
        self._meter = Settled(meter, settings) if meter else None
        self.unit = meter.unit if meter else "dB"
        self.has_deadlines = settings.meter != "none" and settings.is_prompt

    def steer(self, beam: int) -> None:
        self.check_open()
        try:
            self._steerer.steer(self.codebook.check_beam(beam))
        except Exception:
            if getattr(self._steerer, "closed", False):  # it has given up, so free the meter too
                self.close()
            raise
        self.settle()

    def settle(self) -> None:
        if self._meter:
            self._meter.steered()

    def measure(self, count: int) -> Floats:
        self.check_open()
        if self._meter is None:
            raise UsageError(*NO_METER)
        return self._meter.measure(count)

    def describe(self) -> dict[str, Any]:
        return self._steerer.describe() | asdict(self._settings)

    def take_warnings(self) -> list[str]:
        metered = self._meter.take_warnings() if self._meter else []
        return super().take_warnings() + self._steerer.take_warnings() + metered

    def close(self) -> None:
        self.closed = True
        close_all(self._steerer.close, *([self._meter.meter.close] if self._meter else []))


class ArrayBench(Bench, ElementArray):
    """The same, for an array that also takes element weights."""

    def __init__(self, array: ElementArray, settings: MeterSettings, meter: Meter | None) -> None:
        super().__init__(array, settings, meter)
        self._array, self.elements, self.corrections = array, array.elements, array.corrections
        self.calibration = array.calibration
        self.phase_bits, self.sets_amplitudes = array.phase_bits, array.sets_amplitudes
        self.cautions, array.cautions = array.cautions, ()  # a new calibration replaces them here

    def set_weights(self, weights: ArrayLike) -> None:
        self.check_open()
        self._array.set_weights(weights)
        self.settle()

    def correct(self, corrections: Corrections) -> None:
        self._array.correct(corrections)
        self.corrections = corrections

    @property
    def frequency_hz(self) -> float | None:  # type: ignore[override]  # only the array sets it
        return self._array.frequency_hz

    @property
    def receiver_of_element(self) -> tuple[int, ...]:
        return self._array.receiver_of_element

    @property
    def chip_of_element(self) -> tuple[int, ...]:
        return self._array.chip_of_element

    @property
    def element_numbers(self) -> tuple[int, ...]:
        return self._array.element_numbers


def with_meter(backend: Backend, settings: MeterSettings) -> Backend:
    """The backend, with all its abilities, behind the meter or the wait that is asked for."""
    reads_itself = settings.meter == "none"
    if reads_itself and not (settings.settle_s or settings.discard):
        return backend
    meter = OwnMeter(backend) if reads_itself else None
    if isinstance(backend, ElementArray):
        bench: Bench = ArrayBench(backend, settings, meter)
    else:
        bench = Bench(backend, settings, meter)
    pass_on(bench, backend, OF_THE_SCENE + (OF_ITS_OWN_RECEIVER if reads_itself else ()))
    return bench


class OwnMeter(Meter):
    """A backend's own readings, so that they too can be waited for."""

    def __init__(self, backend: Backend) -> None:
        self._backend, self.unit = backend, backend.unit

    def read_db(self) -> float:
        return float(self._backend.measure(1)[0])

    def close(self) -> None:
        """The backend is closed as the steerer."""
