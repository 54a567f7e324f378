"""A backend around another, which hides none of what that one can do."""

from typing import Any

from numpy.typing import ArrayLike

from drivers.abilities import ARRAY_MEMBERS, COMMON_MEMBERS, OPTIONAL_METHODS, OPTIONAL_VALUES
from drivers.backend import Backend, Corrections, ElementArray
from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats


class Wrapper(Backend):
    """`inner` may be any object that steers. A subclass overrides or `hides` what it changes."""

    hides: tuple[str, ...] = ()

    def __init__(self, inner: Any) -> None:
        self.inner = inner
        # A protocol does not see through a descriptor, so these are copied if they are there.
        for name in OPTIONAL_METHODS:
            is_ours = hasattr(type(self), name) or name in self.hides
            if not is_ours and callable(method := getattr(inner, name, None)):
                setattr(self, name, method)
        for name in OPTIONAL_VALUES:
            if name not in self.hides and hasattr(inner, name):
                setattr(self, name, getattr(inner, name))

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


class WithOtherBeams(ArrayWrapper):
    """An array that is sent this codebook's weights, whatever its own `steer` would do."""

    hides = ("true_rss_db",)
    steer = ElementArray.steer

    def __init__(self, inner: ElementArray, codebook: Codebook) -> None:
        super().__init__(inner)
        self.codebook = codebook

    def describe(self) -> dict[str, Any]:
        return dict(self.inner.describe())

    def close(self) -> None:
        self.inner.close()
        super().close()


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


for _name in COMMON_MEMBERS:
    setattr(Wrapper, _name, _Forwarded(_name))
for _name in ARRAY_MEMBERS:
    setattr(ArrayWrapper, _name, _Forwarded(_name))
