"""Anything that steers, with any meter, as one backend."""

from dataclasses import asdict
from typing import Any

from numpy.typing import ArrayLike

from drivers.abilities import OF_ITS_OWN_RECEIVER, Settles, ShowsItsSpectrum
from drivers.backend import Backend
from drivers.levels import as_readings
from drivers.links.endpoint import close_all
from drivers.receivers.meter import Meter, MeterSettings
from drivers.receivers.meters import Settled, open_meter
from drivers.receivers.replies import Number, ReplyFormat
from drivers.support.numpy_types import Floats
from drivers.wrapper import ArrayWrapper, Wrapper, takes_weights


def with_meter(steerer: Any, settings: MeterSettings) -> Backend:
    """The steerer, with all its abilities, behind the meter or the wait that is asked for."""
    waits = settings.settle_s or settings.discard
    converts = settings.meter_scale != 1 or settings.missing is not None or settings.meter_watts
    is_plain = settings.meter == "none" and not (waits or converts)
    if is_plain and isinstance(steerer, Backend):
        return steerer
    return (ArrayBench if takes_weights(steerer) else Bench)(steerer, settings)


class Bench(Wrapper):
    reads_singly = True

    def __init__(self, steerer: Any, settings: MeterSettings) -> None:
        """It opens the meter that the settings name, and closes both."""
        try:
            meter = open_meter(settings)
        except BaseException:
            steerer.close()
            raise
        if meter:
            self.hides, self.unit = OF_ITS_OWN_RECEIVER, meter.unit
            self.has_deadlines = settings.is_prompt
        elif isinstance(steerer, Backend):
            meter = OwnMeter(steerer, settings)
        super().__init__(steerer)
        if isinstance(meter, ShowsItsSpectrum):
            self.spectrum = meter.spectrum
        self._settings = settings
        self._meter = Settled(meter, settings)

    def steer(self, beam: int) -> None:
        self.check_open()
        try:
            self.inner.steer(self.codebook.check_beam(beam))
        except Exception:
            if getattr(self.inner, "closed", False):  # it has given up, so free the meter too
                self.close()
            raise
        self._meter.steered()

    def settle(self) -> None:
        if isinstance(self.inner, Settles):
            self.inner.settle()
        self._meter.steered()

    def measure(self, count: int) -> Floats:
        self.check_open()
        return self._meter.measure(count)

    def describe(self) -> dict[str, Any]:
        return {**self.inner.describe(), **asdict(self._settings)}

    def take_warnings(self) -> list[str]:
        return super().take_warnings() + self._meter.take_warnings()

    def close(self) -> None:
        self.closed = True
        close_all(self.inner.close, self._meter.close)


class ArrayBench(Bench, ArrayWrapper):
    def set_weights(self, weights: ArrayLike) -> None:
        self.check_open()
        self.inner.set_weights(self.check_weights(weights))
        self._meter.steered()


class OwnMeter(Meter):
    """A backend's own readings, so that they too can be waited for and converted."""

    def __init__(self, backend: Backend, reply_format: ReplyFormat) -> None:
        self._backend, self._format = backend, reply_format

    def read_db(self) -> float:
        return self._format.level_db(Number(float(as_readings(self._backend.measure(1), 1)[0])))

    def close(self) -> None:
        """The backend is closed as the steerer."""
