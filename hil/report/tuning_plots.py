"""Figures of a search for weights."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from drivers.codebook import Codebook, ramp
from drivers.errors import FileError
from drivers.levels import in_range
from drivers.shifters import coarsened
from drivers.support.numpy_types import Complexes, Floats
from hil.policies.belief.answer import BAD_LOSS_DB
from hil.report.style import BLUE, GREY, MANY_POINTS, VERMILION, label, legend
from hil.runs.run import Run
from hil.search.tuning import Tuning

PATTERN_RANGE_DB = 35
ANGLES_DEG = np.linspace(-90, 90, 1441)


def has_pattern(codebook: Codebook) -> bool:
    return all(line.has_geometry for line in codebook.axes or [codebook])


def draw_progress(run: Run, axes: Axes) -> None:
    """Every reading, between the starting point's level and the answer's."""
    levels_db = in_range(run.slots.rss_db)
    is_crowded = len(levels_db) > MANY_POINTS
    dots = {"ms": 2 if is_crowded else 5, "rasterized": is_crowded}
    axes.plot(np.arange(len(levels_db)) + 1, levels_db, ".", color=BLUE, label="read", **dots)  # type: ignore[arg-type]
    if run.result and (result := _result(run)).rss_db is not None:
        axes.axhline(result.rss_db, color=VERMILION, linewidth=1.2, label="answer")
        if result.gain_db is not None:
            start_db = result.rss_db - result.gain_db
            axes.axhline(start_db, color=GREY, linestyle="--", linewidth=1.2, label="start")
    label(axes, "Reading", f"Level ({run.header.unit})")
    legend(axes)


def draw_phases(run: Run, axes: Axes) -> None:
    """A dot for each element of a line, and a map for a planar array."""
    rows = run.header.codebook.shape[0] or 1
    phases_deg, ticks_deg = np.array(_result(run).phases_deg), np.arange(0, 361, 90)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if rows == 1:
        axes.plot(phases_deg, "o", color=BLUE, markersize=5 if len(phases_deg) < 100 else 2)
        axes.set(yticks=ticks_deg, ylim=(-15, 375))
        label(axes, "Element", "Phase (°)")
        return
    image = axes.imshow(phases_deg.reshape(rows, -1), cmap="twilight", vmin=0, vmax=360)
    axes.figure.colorbar(image, ax=axes, label="Phase (°)", ticks=ticks_deg)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    label(axes, "Column", "Row")
    axes.grid(False)


def _patterns_db(run: Run) -> list[Floats]:
    """Of the starting beam and of the answer, each with the phases that were really sent."""
    codebook, result = run.header.codebook, _result(run)
    start = coarsened(codebook.weights[codebook.check_beam(result.start_beam)], result.phase_bits)
    return [_array_factor_db(codebook, weights, ANGLES_DEG) for weights in (start, result.weights)]


def is_near_ideal(run: Run) -> bool:
    """The answer read no weaker than the start. If theory disagrees, it is not of this array."""
    start_db, answer_db = _patterns_db(run)
    return bool(answer_db.max() > start_db.max() - BAD_LOSS_DB)


def draw_pattern(run: Run, axes: Axes) -> None:
    """What an ideal array would make of the answer's weights, and of the starting beam's."""
    codebook, (start_db, answer_db) = run.header.codebook, _patterns_db(run)
    axes.plot(ANGLES_DEG, start_db, color=GREY, linewidth=1.2, label="start")
    axes.plot(ANGLES_DEG, answer_db, color=VERMILION, linewidth=1.2, label="answer")
    axes.set(xticks=np.arange(-90, 91, 30), ylim=(-PATTERN_RANGE_DB, 2))
    label(axes, "Angle along the rows (°)" if codebook.axes else "Angle (°)", "Array factor (dB)")
    legend(axes)


def _array_factor_db(codebook: Codebook, weights: Complexes, angles_deg: Floats) -> Floats:
    """|Σ w exp(−j n ψ)| / N. Of a planar array, the highest over all elevations."""
    line = codebook.axes[1] if codebook.axes else codebook
    grid = weights.reshape(-1, line.weights.shape[1])  # (rows, columns)
    waves = ramp(line.endfire_step_deg * np.sin(np.radians(angles_deg)), grid.shape[1])
    by_elevation = np.fft.fft(grid @ waves.conj().T, 8 * len(grid), axis=0)
    return np.asarray(20 * np.log10(np.abs(by_elevation).max(axis=0) / grid.size + 1e-9))


def _result(run: Run) -> Tuning:
    result = run.typed(run.result, Tuning)
    if len(result.phases_deg) != run.header.codebook.elements:
        raise FileError(f"{run.path} is damaged: its phases do not suit the array")
    return result
