"""What every result, run and trace can do in a notebook.

The code that draws stands above all results, so it registers itself here. This class is in this
package because a calibration is the result on the lowest floor.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ORIGIN = "_origin"


class Viewer(Protocol):
    def plot(self, result: Any, name: str | None, axes: "Axes | None", /) -> "Axes": ...

    def dataframe_of(self, result: Any, /) -> Any: ...

    def html_of(self, result: Any, /) -> str: ...


class Displayable:
    """Every result, run and trace can draw itself, and become a pandas table."""

    __slots__ = (_ORIGIN,)  # beside a result's fields, so that it is never saved or compared

    _load_viewer: ClassVar[Callable[[], Viewer]]

    def plot(self, name: str | None = None, axes: "Axes | None" = None) -> "Axes":
        """Draw its main figure, or the one named, on new axes or on yours."""
        return Displayable._load_viewer().plot(self, name, axes)

    def to_dataframe(self) -> Any:
        """Return a pandas table, with a row for each reading or each point of an experiment."""
        return Displayable._load_viewer().dataframe_of(self)

    def _repr_html_(self) -> str:
        return Displayable._load_viewer().html_of(self)

    def _made_from(self, origin: object) -> Self:
        """Remember the readings behind it, to draw them later."""
        object.__setattr__(self, _ORIGIN, origin)
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), _ORIGIN: origin_of(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)


def register_viewer(load: Callable[[], Viewer]) -> None:
    """`load` is called only when a result is to be shown, since drawing is slow to import."""
    Displayable._load_viewer = load


def origin_of(result: Displayable) -> object:
    """None for a result that was read back from a file."""
    return getattr(result, _ORIGIN, None)
