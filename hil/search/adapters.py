"""Make a backend out of a plain function, or out of an object that only looks like one."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from drivers.backend import Backend, ElementArray
from drivers.codebook import Codebook
from drivers.errors import HilError, UsageError
from drivers.levels import TAKE_THE_LEVEL, with_range_codes
from drivers.support.numpy_types import Complexes, Floats
from drivers.wrapper import ArrayWrapper, Wrapper, takes_weights

T = TypeVar("T")
P = ParamSpec("P")
Result_co = TypeVar("Result_co", covariant=True)


class FunctionBackend(Backend):
    reads_singly = True

    def __init__(self, measure: Callable[[Any], float | None], codebook: Codebook) -> None:
        self.codebook = codebook
        self._measure = measure
        self._setting: int | Complexes = 0

    def steer(self, beam: int) -> None:
        self.check_open()
        self._setting = self.codebook.check_beam(beam)

    def measure(self, count: int) -> Floats:
        self.check_open()
        return np.array([level_from(self._measure, self._setting) for _ in range(count)])

    def describe(self) -> dict[str, Any]:
        return {"name": "function"}


class FunctionArray(ElementArray, FunctionBackend):
    """Its one beam has every phase at 0."""

    def __init__(self, measure: Callable[[Complexes], float | None], elements: int) -> None:
        super().__init__(measure, Codebook.from_weights(np.ones((1, elements))))
        self.elements = elements
        self.steer(0)

    def set_weights(self, weights: ArrayLike) -> None:
        self._setting = self.check_weights(weights)


def as_level(reading: Any) -> float:
    if np.iscomplexobj(reading):  # NumPy would drop the imaginary part with a mere warning
        raise TypeError(TAKE_THE_LEVEL)
    return np.nan if reading is None else float(np.asarray(reading).item())


def as_told(level_db: Any) -> Floats:
    """One level from the user's own loop, as a block of readings."""
    try:
        return with_range_codes([as_level(level_db)])
    except (TypeError, ValueError):
        raise UsageError(f"tell() was given {level_db!r}, not a level in dB") from None


def level_from(measure: Callable[[T], float | None], setting: T) -> float:
    reading: Any = measure(setting)
    try:
        return as_level(reading)
    except (TypeError, ValueError):
        shown = setting if isinstance(setting, int) else "weights"
        hint = TAKE_THE_LEVEL if np.iscomplexobj(reading) else ""
        raise HilError(f"measure({shown}) gave {reading!r}, not a level in dB", hint) from None


class BackendAdapter(Wrapper):
    hides = ("calibration",)  # a vendor's object may mean anything by that

    def __init__(self, inner: Any) -> None:
        super().__init__(inner)
        self.codebook = as_codebook(inner.codebook)

    def describe(self) -> dict[str, Any]:
        return {"name": type(self.inner).__name__}

    def close(self) -> None:
        if not self.closed and hasattr(self.inner, "close"):
            self.inner.close()
        super().close()


class ArrayAdapter(BackendAdapter, ArrayWrapper):
    pass


def adapted(steerer: object) -> Backend:
    if isinstance(steerer, Backend):
        return steerer
    return (ArrayAdapter if takes_weights(steerer) else BackendAdapter)(steerer)


def as_backend(backend: object) -> Backend:
    if not all(hasattr(backend, name) for name in ("codebook", "steer", "measure")):
        raise UsageError(
            f"{backend!r} is no backend", "Use hil.open_backend, or hil.find_beam for a function"
        )
    return adapted(backend)


def as_codebook(codebook: Codebook | int) -> Codebook:
    return codebook if isinstance(codebook, Codebook) else Codebook(codebook)


class OfABackendOrAFunction(Protocol[P, Result_co]):
    """A function whose backend may also be given as a function and its codebook."""

    @overload
    def __call__(self, backend: Backend, *args: P.args, **options: P.kwargs) -> Result_co: ...

    @overload
    def __call__(
        self,
        backend: Callable[[int], float | None],
        codebook: Codebook | int,
        *args: P.args,
        **options: P.kwargs,
    ) -> Result_co: ...


def or_a_function(run: Callable[Concatenate[Backend, P], T]) -> OfABackendOrAFunction[P, T]:
    """Let a function and a codebook stand for the first argument, as in `find_beam`."""

    @wraps(run)
    def either(backend: Any, *args: Any, **options: Any) -> T:
        if callable(backend) and not hasattr(backend, "steer"):
            if "codebook" in options:
                args = (options.pop("codebook"), *args)
            if not args:
                raise UsageError("a function needs a codebook, or a number of beams, after it")
            backend, args = FunctionBackend(backend, as_codebook(args[0])), args[1:]
        return run(backend, *args, **options)

    return cast(OfABackendOrAFunction[P, T], either)
