"""Check a backend against the contract that the controller relies on."""

from collections.abc import Callable

import numpy as np

from drivers.backend import Backend, ElementArray
from drivers.support.numpy_types import Floats
from hil.policies.base import mean_db

READINGS = 6
LEAST_CONTRAST_DB = 10.0
SWITCHES = 3


def check_backend(backend: Backend) -> None:
    """Test a backend against the contract, and close it. A breach raises AssertionError.

    It needs a steady source, with its strongest beam at least 10 dB over its weakest.
    """
    with backend as entered:
        _expect(entered is backend, "`with` must give the backend itself")
        beams = len(backend.codebook)
        levels_db = [mean_db(_settled(backend, beam)) for beam in range(beams)]
        strong, weak = int(np.argmax(levels_db)), int(np.argmin(levels_db))
        _expect(
            levels_db[strong] >= levels_db[weak] + LEAST_CONTRAST_DB
            and levels_db[strong] > -np.inf,
            "no beam is 10 dB over another: steering does nothing, or there is no source",
        )
        middle_db = levels_db[strong] - LEAST_CONTRAST_DB / 2
        for _ in range(SWITCHES):
            for beam in (weak, strong):
                backend.steer(beam)
                is_strong = _measure(backend, 1)[0] > middle_db
                _expect(is_strong == (beam == strong), "the first reading after a steer is stale")
                _measure(backend, READINGS)
        if isinstance(backend, ElementArray):
            backend.set_weights(np.zeros(backend.elements))
            _expect(mean_db(_measure(backend, READINGS)) < middle_db, "zero weights must mute")
            backend.set_weights(backend.codebook.weights[strong])
            _expect(
                mean_db(_measure(backend, READINGS)) > middle_db, "weights must form their beam"
            )
        for beam in (-1, beams):
            _expect(_raises(backend.steer, beam), f"steering to beam {beam} must be refused")
    backend.close()  # a second time, which must be harmless
    _expect(_raises(backend.measure, 1), "measuring must be refused once it is closed")


def _settled(backend: Backend, beam: int) -> Floats:
    backend.steer(beam)
    return _measure(backend, 2 * READINGS)[READINGS:]


def _measure(backend: Backend, count: int) -> Floats:
    readings = np.asarray(backend.measure(count))
    _expect(
        readings.shape == (count,) and readings.dtype.kind in "fiu",
        f"measure({count}) must give {count} real numbers, and gave {readings!r}",
    )
    return readings.astype(float)


def _raises(method: Callable[[int], object], argument: int) -> bool:
    try:
        method(argument)
    except Exception:
        return True
    return False


def _expect(holds: object, breach: str) -> None:
    if not holds:
        raise AssertionError(breach)
