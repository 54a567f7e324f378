"""Anything that steers, with any meter, as one backend."""

from dataclasses import asdict
from typing import Any, Protocol

from drivers.backend import Backend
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
        self._steerer.steer(self.codebook.check_beam(beam))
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


class OwnMeter(Meter):
    """A backend's own readings, so that they too can be waited for."""

    def __init__(self, backend: Backend) -> None:
        self._backend, self.unit = backend, backend.unit

    def read_db(self) -> float:
        return float(self._backend.measure(1)[0])

    def close(self) -> None:
        """The backend is closed as the steerer."""
