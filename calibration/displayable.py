"""What every result, run and trace can do in a notebook.

`hil.report` does the work. It stands above all results, so it is looked up only when it is used.
This class is here because a calibration is the result on the lowest floor.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Displayable:
    __slots__ = ("_origin",)  # beside a result's fields, so that it is never saved or compared

    def plot(self, name: str | None = None, axes: "Axes | None" = None) -> "Axes":
        """Draw its main figure, or the one named, on new axes or on yours."""
        drawn: Axes = import_module("hil.report.publish").plot(self, name, axes)
        return drawn

    def to_dataframe(self) -> Any:
        """A pandas table: a row for each reading, or for each point of an experiment."""
        return import_module("hil.report.views").dataframe_of(self)

    def _repr_html_(self) -> str:
        return str(import_module("hil.report.publish").html_of(self))

    def _made_from(self, origin: object) -> Self:
        """Remember the readings behind it, to draw them later."""
        object.__setattr__(self, "_origin", origin)
        return self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


def origin_of(result: Displayable) -> object:
    """None for a copy, or a result that was read back from a file."""
    return getattr(result, "_origin", None)
