"""A backend around another, which hides none of what that one can do."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivers.abilities import Ability, JudgesBeams, KnowsItsChannel, members_of
from drivers.backend import Backend, Corrections, ElementArray
from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats

_ABSENT = object()


class Wrapper(Backend):
    """`inner` may be any object that steers. A subclass overrides or `hides` what it changes."""

    hides: Collection[str] = ()

    def __init__(self, inner: Any) -> None:
        self.inner = inner
        # A protocol does not see through a descriptor, so these are copied if they are there.
        for ability in Ability.__subclasses__():
            for name in members_of(ability) - {*self.hides, *dir(type(self))}:
                found = getattr(inner, name, _ABSENT)
                is_method = callable(getattr(ability, name, None))
                if callable(found) if is_method else found is not _ABSENT:
                    setattr(self, name, found)

    def steer(self, beam: int) -> None:
        self.inner.steer(beam)

    def measure(self, count: int) -> Floats:
        readings: Floats = self.inner.measure(count)
        return readings

    def take_warnings(self) -> list[str]:
        """Our cautions start as the inner ones, and a new calibration replaces them."""
        warnings: list[str] = getattr(self.inner, "take_warnings", list)()
        standing = getattr(self.inner, "cautions", ())
        return [*self.cautions, *(warning for warning in warnings if warning not in standing)]


class ArrayWrapper(Wrapper, ElementArray):
    def set_weights(self, weights: ArrayLike) -> None:
        self.inner.set_weights(weights)

    def correct(self, corrections: Corrections) -> None:
        getattr(self.inner, "correct", super().correct)(corrections)
        self.corrections = corrections


class Described(Wrapper):
    """A backend whose run files record more than it says of itself."""

    def __init__(self, inner: Backend, more: Mapping[str, Any]) -> None:
        super().__init__(inner)
        self._more = more

    def describe(self) -> dict[str, Any]:
        return {**self.inner.describe(), **self._more}

    def close(self) -> None:
        self.inner.close()
        super().close()


class DescribedArray(Described, ArrayWrapper):
    pass


def with_description(backend: Backend, more: Mapping[str, Any]) -> Backend:
    return (DescribedArray if takes_weights(backend) else Described)(backend, more)


class WithOtherBeams(DescribedArray):
    """An array that is sent this codebook's weights, whatever its own `steer` would do."""

    steer = ElementArray.steer

    def __init__(self, inner: ElementArray, codebook: Codebook) -> None:
        super().__init__(inner, {})
        self.codebook = codebook

    def take_warnings(self) -> list[str]:
        judges = isinstance(self.inner, JudgesBeams)
        return super().take_warnings() + (self.inner.warnings_of(self.codebook) if judges else [])

    def true_rss_db(self) -> Floats | None:
        if not isinstance(self.inner, KnowsItsChannel):
            return None
        return np.array([self.inner.true_level_db(weights) for weights in self.codebook.weights])


def takes_weights(array: object) -> bool:
    return hasattr(array, "set_weights") and hasattr(array, "elements")


class _Forwarded:
    """A member that every backend has: the inner one's, until the wrapper is given its own."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, wrapper: Wrapper | None, owner: type) -> Any:
        if wrapper is None:
            return self
        is_inners = self._name not in wrapper.hides and hasattr(wrapper.inner, self._name)
        return getattr(wrapper.inner if is_inners else super(Wrapper, wrapper), self._name)


def values_of(contract: type) -> set[str]:
    """Its members that are no methods. Each wrapper has a `closed` of its own."""
    names = members_of(contract) - {"closed"}
    return {name for name in names if not callable(getattr(contract, name, None))}


for _name in (*values_of(Backend), "true_rss_db"):
    setattr(Wrapper, _name, _Forwarded(_name))
for _name in values_of(ElementArray):
    setattr(ArrayWrapper, _name, _Forwarded(_name))
