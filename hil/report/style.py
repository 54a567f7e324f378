"""What all figures share. Nothing here touches the user's own matplotlib settings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import LogLocator, NullLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike, NDArray

from drivers.codebook import AXIS_NAMES, Codebook
from drivers.support.text import readable
from hil.policies.catalogue import POLICIES

# Okabe and Ito's palette, which colour-blind readers can tell apart. Markers differ as well.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
GREY = "#6B7280"
COLOURS = [BLUE, GREEN, VERMILION, GREY, ORANGE, "#56B4E9", "#CC79A7", "#000000"]
COLOURS += ["#882255", "#332288", "#999933", "#44AA99", "#AA4499", "#661100", "#117733"]  # Tol's
COLOURS += ["#6699CC", "#997700"]
MARKERS = "os^vDP*X<>hpdH8x+"
DASHES: list[Any] = ["-", "--", "-.", ":"]
CHOSEN: dict[str, Any] = {
    "color": VERMILION,
    "marker": "*",
    "markersize": 13,
    "linestyle": "",
    "zorder": 5,
}
THEORY: dict[str, Any] = {"linewidth": 2.5, "alpha": 0.45, "zorder": 1}
PANEL_INCHES = (5.2, 3.5)
AXIS_INCHES, HANDLE_INCHES, LETTER_INCHES = 0.5, 0.4, 0.06  # of a legend, in small type
WIDE_RATIO = 10
LEAST_TICK_SHARE = 0.09  # of the axis, or their labels would touch
NUDGE_POINTS, MOST_NUDGE_POINTS = 3.0, 18.0
MANY_POINTS = 2000  # beyond this, points are drawn as pixels to keep a vector file small


def new_figure(size_in: tuple[float, float] = PANEL_INCHES) -> Figure:
    return Figure(figsize=size_in, layout="constrained")


def panel_size_in(width_in: float | None) -> tuple[float, float]:
    """A narrow figure is squarer, since its text takes more of it."""
    if width_in is None:
        return PANEL_INCHES
    return width_in, min(0.8 * width_in, PANEL_INCHES[1])


def legend_columns(figure: Figure | SubFigure, entries: Sequence[Artist], most: int) -> int:
    """As many as fit the figure's width, judged by the longest label."""
    letters = max(len(str(entry.get_label())) for entry in entries)
    room_in = figure.bbox.width / figure.dpi - AXIS_INCHES
    return max(min(int(room_in / (HANDLE_INCHES + LETTER_INCHES * letters)), most), 1)


def label(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(literal(x))
    axes.set_ylabel(literal(y))
    axes.grid(color="#E5E7EB", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def legend(axes: Axes, entries: Sequence[Artist] | None = None, columns: int = 3) -> None:
    """Above the plot, where it can cover no data."""
    if not (entries := entries or axes.get_legend_handles_labels()[0]):
        return
    axes.legend(
        handles=entries,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=legend_columns(axes.figure, entries, columns),
        frameon=False,
        fontsize="small",
        borderaxespad=0.2,
        columnspacing=1.2,
    )


def scale_x_for(axes: Axes, values: Sequence[float], may_be_logarithmic: bool = True) -> None:
    """A wide range gets a logarithmic axis. A few values get a tick each."""
    ticks = sorted(set(values))
    is_wide = may_be_logarithmic and 0 < WIDE_RATIO * ticks[0] <= ticks[-1]
    if is_wide:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if ticks[-1] < 1e3 * ticks[0] else (1,))
        )
        axes.xaxis.set_major_formatter("{x:g}")
    gaps = np.diff(np.log(ticks) if is_wide else ticks)
    if len(ticks) == 1 or gaps.min() > LEAST_TICK_SHARE * gaps.sum():
        axes.set_xticks(ticks)


def draw_with_bars(
    axes: Axes, x: ArrayLike, y: ArrayLike, bars: ArrayLike, place: tuple[int, int], **style: Any
) -> None:
    """`bars` reach down and up, (2, points). Line n of m moves sideways, so none overlap."""
    number, count = place
    points = (number - (count - 1) / 2) * min(NUDGE_POINTS, MOST_NUDGE_POINTS / count)
    line, _, (lines,) = axes.errorbar(x, y, np.abs(bars), elinewidth=0.9, **style)
    axes.autoscale_view()
    nudged = axes.transData + ScaledTranslation(points / 72, 0, axes.figure.dpi_scale_trans)
    line.set_transform(nudged)
    lines.set_transform(nudged)


def policy_style(policy: str, all_policies: list[str]) -> dict[str, Any]:
    """A built-in policy looks the same in every figure. Others take the styles left over."""
    known = list(POLICIES)
    spare = [index for index, name in enumerate(known) if name not in all_policies][::-1] or [0]
    others = [name for name in all_policies if name not in known]
    index = known.index(policy) if policy in known else spare[others.index(policy) % len(spare)]
    colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 4.5, "linewidth": 1.5}


def literal(text: str) -> str:
    """Keep a user's text from being read as mathematics, or hidden from a legend."""
    return " " * text.startswith("_") + readable(text).replace("$", r"\$")


def axis_styles(codebook: Codebook) -> list[tuple[str, str]]:
    """A name and a colour for each axis of beams. A lone axis needs no name."""
    if not codebook.axes:
        return [("", BLUE)]
    has_names = codebook.kind == "planar" or codebook.elements
    names = AXIS_NAMES[codebook.kind] if has_names else ("first axis", "second axis")
    return list(zip(names, (GREEN, BLUE), strict=True))


def by_axis(beams: NDArray[Any], codebook: Codebook) -> tuple[NDArray[Any], ...]:
    return np.divmod(beams, codebook.axes[1].beams) if codebook.axes else (beams,)
