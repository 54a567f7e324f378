"""The contract between the controller and anything that can be steered and read."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from inspect import isfunction
from types import TracebackType
from typing import Any, Self, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from drivers.codebook import Codebook
from drivers.errors import CalibrationError, HardwareError, HilError, UsageError, check_range
from drivers.shifters import Shifters
from drivers.support.numpy_types import Complexes, Floats


def _remembering(method: Callable[..., None]) -> Callable[..., None]:
    @wraps(method)
    def aim(self: "Backend", *arguments: Any, **keywords: Any) -> None:
        method(self, *arguments, **keywords)
        # Not by assignment, which a frozen dataclass would refuse.
        vars(self)["_aim"] = arguments[0] if arguments else next(iter(keywords.values()))

    return aim


class Backend(ABC):
    """A backend steers and reads. To write one, set `codebook`, and write `steer` and `measure`."""

    codebook: Codebook
    unit = "dB"
    """What readings are relative to, such as dBm or dBFS."""
    reads_singly = False
    """Ask for one reading at a time, so that a failure loses no part of a block."""
    has_deadlines = False
    """No call can hang, so Ctrl-C may wait until a reading has been taken and saved."""
    calibration: dict[str, Any] | None = None
    """The calibration in use, as run files record it."""
    cautions: tuple[str, ...] = ()
    """Warnings that hold for every result, such as a missing calibration."""
    is_narrow_band = True
    """False if readings are of the power over a wide band, where an element has no one phase."""
    closed = False
    _aim: int | ArrayLike | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        """Every backend remembers where it points, so that a measurement can put it back."""
        super().__init_subclass__(**options)
        for name in {"steer", "set_weights"} & vars(cls).keys():
            if isfunction(method := vars(cls)[name]):
                setattr(cls, name, _remembering(method))

    @abstractmethod
    def steer(self, beam: int) -> None:
        """Point the array along one beam of the codebook."""

    @abstractmethod
    def measure(self, count: int) -> Floats:
        """Take `count` readings in dB, none from before the last steer. NaN is nothing detected."""

    def close(self) -> None:
        """Leave the hardware safe. Closing twice is harmless."""
        self.closed = True

    def describe(self) -> dict[str, Any]:
        """Return the settings that a run file should record."""
        return {"name": type(self).__name__}

    def take_warnings(self) -> list[str]:
        """Return any reasons to doubt the readings since this was last called."""
        return list(self.cautions)

    def true_rss_db(self) -> Floats | None:
        """Return every beam's level without noise, if that is known. No policy sees it."""
        return None

    def check_open(self) -> None:
        """Refuse if it is closed."""
        if self.closed:
            raise UsageError("this backend is closed")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            self.close()
        except HilError as failure:
            if error is None:
                raise
            error.add_note(str(failure))  # the first failure is the one that explains the rest


@dataclass(frozen=True)
class Corrections:
    """Corrections are applied to each element and each receiver, to make an array ideal."""

    gain: tuple[float, ...]
    """A factor on each element's amplitude, from 0 to 1."""
    phase_deg: tuple[float, ...]
    """Degrees added to each element's phase."""
    receiver_gain_db: tuple[float, ...] = ()
    phase_sign: int | None = None
    """-1 if the receivers' phase falls as the shifters' rises, 1 if not, and None if unknown."""

    def __post_init__(self) -> None:
        if len(self.gain) != len(self.phase_deg) or not any(self.gain):
            raise UsageError("corrections need a gain and a phase for each element")
        for gain, phase_deg in zip(self.gain, self.phase_deg, strict=True):
            check_range("an element's gain", gain, 0, 1)
            check_range("an element's phase", phase_deg, -360, 360)
        if self.phase_sign not in (-1, 1, None):
            raise UsageError(f"phase_sign must be -1 or 1, not {self.phase_sign!r}")
        for gain_db in self.receiver_gain_db:
            check_range("a receiver's gain", gain_db, 0, 40)

    @classmethod
    def none(cls, elements: int) -> "Corrections":
        return cls((1.0,) * elements, (0.0,) * elements)

    def factors(self, elements: int) -> Complexes:
        """Return the complex factor for each of an array's elements."""
        if len(self.gain) != elements:
            raise UsageError(
                f"the calibration is for {len(self.gain)} elements, and this array has {elements}"
            )
        factors: Complexes = np.array(self.gain) * np.exp(1j * np.radians(self.phase_deg))
        return factors


class ElementArray(Backend):
    """This kind of backend also takes any element weights, as calibration and wide beams need."""

    elements: int
    phase_bits: int | None = None
    """The resolution of its phase shifters, or None if they make any phase."""
    sets_amplitudes = True
    """False for one that sets only phases, as a surface does."""
    frequency_hz: float | None = None
    corrections: Corrections | None = None
    """Those that `correct` last applied."""

    @abstractmethod
    def set_weights(self, weights: ArrayLike) -> None:
        """Give each element a complex weight of magnitude at most 1. Zero mutes it."""

    def steer(self, beam: int) -> None:
        """Send the codebook's weights for this beam."""
        self.set_weights(self.codebook.weights[self.codebook.check_beam(beam)])

    def correct(self, corrections: Corrections) -> None:
        """Apply these corrections from the next `steer` or `set_weights` on."""
        raise UsageError("this array takes no corrections, so it cannot be calibrated")

    @property
    def receiver_of_element(self) -> tuple[int, ...]:
        """This says which receiver each element feeds."""
        return (0,) * self.elements

    @property
    def chip_of_element(self) -> tuple[int, ...]:
        """Elements of one chip have alike errors. Between chips the phase may step."""
        return self.receiver_of_element

    @property
    def element_numbers(self) -> tuple[int, ...]:
        """These are the elements' numbers on the board, for messages."""
        return tuple(range(1, self.elements + 1))

    def check_weights(self, weights: ArrayLike) -> Complexes:
        checked = np.asarray(weights, dtype=complex)
        if checked.shape != (self.elements,) or not np.all(np.abs(checked) <= 1 + 1e-9):
            raise UsageError(f"weights must be {self.elements} numbers of magnitude at most 1")
        return checked


@contextmanager
def keeping_its_aim(array: ElementArray) -> Iterator[None]:
    """Afterwards, put the array back on the beam or the weights that it had."""
    aim = array._aim
    try:
        yield
    except HardwareError as error:
        if not isinstance(error, CalibrationError):
            aim = None  # it is past steering
        raise
    finally:
        if isinstance(aim, int | np.integer):
            array.steer(int(aim))
        elif aim is not None:
            array.set_weights(aim)


def shifters_of(backend: Backend) -> Shifters | None:
    """None for a backend that has only its codebook's beams."""
    if not isinstance(backend, ElementArray):
        return None
    return Shifters(backend.phase_bits, backend.sets_amplitudes)


def sets_any_weights(backend: object) -> TypeGuard[ElementArray]:
    """Whether it can mute and taper its elements, as calibration and wide beams need."""
    return isinstance(backend, ElementArray) and backend.sets_amplitudes


def turns_its_elements(backend: object) -> TypeGuard[ElementArray]:
    """Whether its elements can be measured: muted, or else turned by quarter turns."""
    return isinstance(backend, ElementArray) and (
        backend.sets_amplitudes or backend.phase_bits != 1
    )
