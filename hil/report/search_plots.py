"""Figures of an alignment or a sweep."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import msgspec
import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from drivers.codebook import COARSE_BITS
from drivers.errors import UsageError
from drivers.support.numpy_types import Floats
from hil.analysis.places import lies_along_angles, places_of
from hil.analysis.theory import theory_of_sweep
from hil.policies.base import Direction, Expected
from hil.report.style import (
    BLUE,
    CHOSEN,
    GREEN,
    GREY,
    MANY_POINTS,
    ORANGE,
    THEORY,
    VERMILION,
    axis_styles,
    by_axis,
    label,
    legend,
    literal,
)
from hil.runs.run import Run
from hil.traces.trace import Trace

RANGE_DB = 50
MOST_MARKERS = 64


def has_angles(run: Run) -> bool:
    return lies_along_angles(run.header.codebook)


def is_sweep(run: Run) -> bool:
    return run.header.settings.get("policy") == "sweep" and bool(run.observations.reads.all())


def phase_bits_of(run: Run) -> int | None:
    """None if the steps are so fine that they would only blur a curve."""
    bits = run.header.backend.get("phase_bits")
    return bits if bits in range(1, COARSE_BITS + 1) else None


def last_passes(run: Run) -> Run:
    """Of a live sweep, those that its result is of. The truth at its start no longer holds."""
    kept = run.blocks[-run.typed(run.header.settings.get("budget"), int) :]
    return replace(run, header=msgspec.structs.replace(run.header, true_rss_db=None), lines=[*kept])


def draw_levels(run: Run, axes: Axes) -> None:
    """Each beam's mean level and its spread, in front of what the search believed."""
    codebook = run.header.codebook
    x = places_of(codebook)
    _draw_beams(run, axes, x, floor_db=-np.inf)
    _draw_source(run, axes, float)
    if codebook.beams > 1:
        room = 0.03 * (np.nanmax(x) - np.nanmin(x)) or 1
        axes.set_xlim(np.nanmin(x) - room, np.nanmax(x) + room)
    means_db, _ = _means_and_spreads_db(run)
    levels_db = [*means_db, *(_belief_of(run) or [[]])[0]]
    levels_db += [db for db in run.header.true_rss_db or () if db is not None]
    if finite_db := [db for db in levels_db if np.isfinite(db)]:  # a null may be of any depth
        low_db, high_db = axes.get_ylim()
        best_read_db = np.nan_to_num(np.fmax.reduce(means_db), nan=np.inf)
        floor_db = min(max(finite_db) - RANGE_DB, best_read_db - 10)
        axes.set_ylim(max(low_db, floor_db), min(high_db, max(finite_db) + 8))
    label(axes, "Beam angle (°)" if has_angles(run) else "Beam", f"Level ({run.header.unit})")
    legend(axes, columns=4 if is_sweep(run) else 3)


def draw_polar(run: Run, axes: Axes) -> None:
    """The same levels, as seen from the array."""
    polar = as_polar(axes)
    levels_db, _ = _means_and_spreads_db(run)
    peak_db = float(np.nan_to_num(np.fmax.reduce(levels_db)))
    _draw_beams(
        run, axes, np.radians(run.header.codebook.angles_deg), ring_over(peak_db) - RANGE_DB
    )
    _draw_source(run, axes, math.radians)
    lay_out_polar(polar, peak_db, run.header.unit)


def as_polar(axes: Axes) -> PolarAxes:
    if not isinstance(axes, PolarAxes):
        raise UsageError("the polar figure needs axes made with projection='polar'")
    return axes


def ring_over(peak_db: float) -> float:
    return 10 * math.ceil(min(peak_db, 1e6) / 10 + 0.2)


def lay_out_polar(axes: PolarAxes, peak_db: float, unit: str) -> None:
    """The half in front of the array, with boresight upwards."""
    top_db = ring_over(peak_db)
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetalim(-np.pi / 2, np.pi / 2)
    axes.set_ylim(top_db - RANGE_DB, top_db)
    axes.set_yticks(top_db - np.arange(0, RANGE_DB, 10))
    axes.set_xticks(np.radians(np.arange(-90, 91, 30)))
    axes.tick_params(labelsize="small")
    axes.grid(color="#E5E7EB")
    axes.text(0.25, 0.17, literal(f"Level ({unit})"), ha="center", transform=axes.transAxes)


def draw_probes(run: Run, axes: Axes) -> None:
    """Which beam was read in which slot, in front of the window that the search then kept."""
    _, beams, _, wide = run.slots
    slots, many = np.arange(len(beams)), len(beams) > MANY_POINTS
    codebook, chosen = run.header.codebook, _chosen(run)
    _draw_windows(run, axes)
    _draw_wide_beams(run, axes)
    for (name, colour), places, pick in zip(
        axis_styles(codebook),
        by_axis(beams, codebook),
        by_axis(np.array([chosen or 0]), codebook),
        strict=True,
    ):
        marks = {"ms": 3, "color": colour, "label": name or "read", "rasterized": many}
        axes.plot(slots[~wide], places[~wide], "s", **marks)  # type: ignore[arg-type]
        if chosen is not None:
            line = {"color": colour if name else VERMILION, "label": "" if name else "chosen"}
            axes.axhline(pick[0], linewidth=1, linestyle="--", zorder=1, **line)  # type: ignore[arg-type]
    axes.set_ylim(-1, max(codebook.grid or [codebook.beams]))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    if handover := run.result and run.typed(run.result.get("handover", 0) or 0, int):
        axes.axvline(handover - 0.5, color="black", linewidth=1.2, label="handover")
    label(axes, "Slot", "Beam on each axis" if codebook.axes else "Beam")
    legend(axes, columns=4)


def _draw_wide_beams(run: Run, axes: Axes) -> None:
    """A bar over the beams that each one covered to within 6 dB of its own peak."""
    codebook, slot, title = run.header.codebook, 0, "wide beam"
    lines = codebook.axes or (codebook,)
    for block in run.blocks:
        middle, slot = slot + (len(block.rss_db) - 1) / 2, slot + len(block.rss_db)
        if block.weights is None or len(block.weights) != codebook.elements:
            continue
        weights = (np.array(block.weights) @ [1, 1j]).reshape(lines[0].elements, -1)
        for axis, (_, colour) in enumerate(axis_styles(codebook)):
            amplitudes = lines[axis].weights.conj() @ (weights.T if axis else weights)
            power = np.square(np.abs(amplitudes)).sum(axis=1)
            (covered,) = (power > power.max() / 4).nonzero()
            slots = np.full(len(covered), middle + 0.3 * (axis - (len(lines) - 1) / 2))
            axes.vlines(slots, covered - 0.5, covered + 0.5, colour, lw=4, alpha=0.4, label=title)
            title = ""


def _draw_windows(run: Run, axes: Axes) -> None:
    codebook, blocks = run.header.codebook, run.blocks
    if not any(block.window for block in blocks):
        return
    edges = np.cumsum([0, *(len(block.rss_db) for block in blocks)]) - 0.5
    windows = np.array([block.window or (np.nan, np.nan) for block in blocks], dtype=float)
    for (name, colour), ends in zip(axis_styles(codebook), by_axis(windows, codebook), strict=True):
        lows, highs = (np.where(ends[:, 1] > ends[:, 0], ends[:, side], np.nan) for side in (0, 1))
        band = (np.repeat(lows - 0.5, 2), np.repeat(highs + 0.5, 2))
        title = "" if name else "window"
        axes.fill_between(
            np.repeat(edges, 2)[1:-1], *band, color=colour, alpha=0.15, lw=0, label=title
        )


def draw_mean(trace: Trace, axes: Axes) -> None:
    """The first sweep of a trace, and each beam's mean over all."""
    angles_deg = trace.codebook.angles_deg
    x = angles_deg if np.isfinite(angles_deg).all() else np.arange(trace.beams, dtype=float)
    order = x.argsort()
    axes.plot(x[order], trace.rss_db[0, order], ".-", color=BLUE, linewidth=1, label="sweep 0")
    if trace.sweeps > 1:
        axes.plot(x[order], trace.mean_db[order], color=GREY, label="mean of all sweeps")
    label(axes, "Beam angle (°)" if x is angles_deg else "Beam", "Level (dB)")
    legend(axes)


def _draw_beams(run: Run, axes: Axes, x: Floats, floor_db: float) -> None:
    order = x.argsort()

    def along(levels_db: Floats) -> Floats:
        return np.asarray(np.maximum(levels_db, floor_db)[order])

    if belief := _belief_of(run):
        expected_db, deviation_db = belief
        band = along(expected_db - 2 * deviation_db), along(expected_db + 2 * deviation_db)
        axes.fill_between(x[order], *band, color=GREEN, alpha=0.16, linewidth=0)
        axes.plot(x[order], along(expected_db), color=GREEN, linewidth=1.4, label="belief ± 2σ")
    if run.header.true_rss_db is not None and len(run.header.true_rss_db) == len(x):
        truth_db = along(np.array(run.header.true_rss_db, dtype=float))
        axes.plot(x[order], truth_db, ":", color=GREY, linewidth=1.1, label="truth")
    means_db, spreads_db = _means_and_spreads_db(run)
    spread = along(means_db - spreads_db), along(means_db + spreads_db)
    name = "read ± σ" if np.nansum(spreads_db) else "read"
    if is_sweep(run):
        _draw_theory(run, axes, means_db, floor_db)
        marker = "." if len(x) <= MOST_MARKERS else ""
        axes.fill_between(x[order], *spread, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(x[order], along(means_db), marker=marker, color=BLUE, linewidth=1.3, label=name)
    else:
        is_read = np.isfinite(x[order] + spread[0])  # matplotlib warns if every bar is NaN
        lows_db, highs_db = (end[is_read] for end in spread)
        axes.vlines(x[order][is_read], lows_db, highs_db, color=BLUE, linewidth=1.2)
        axes.plot(x[order], along(means_db), "o", color=BLUE, markersize=4, label=name)
    if (chosen := _chosen(run)) is not None:
        level_db = belief[0][chosen] if belief and np.isnan(means_db[chosen]) else means_db[chosen]
        axes.plot(x[chosen], np.maximum(level_db, floor_db), label="chosen", **CHOSEN)


def _draw_theory(run: Run, axes: Axes, means_db: Floats, floor_db: float) -> None:
    line = run.header.codebook
    if line.has_geometry and has_angles(run) and np.isfinite(means_db + line.angles_deg).sum() > 2:
        angles_deg, theory_db = theory_of_sweep(line, means_db, phase_bits_of(run))
        x = np.radians(angles_deg) if isinstance(axes, PolarAxes) else angles_deg
        axes.plot(x, np.maximum(theory_db, floor_db), color=ORANGE, label="theory", **THEORY)


def _draw_source(run: Run, axes: Axes, to_x: Callable[[float], float]) -> None:
    """The 95% interval of its direction, which may wrap round from one end to the other."""
    if not (run.result and run.result.get("direction") and has_angles(run)):
        return
    source = run.typed(run.result["direction"], Direction)
    spans = [(source.low_deg, source.high_deg)]
    if source.low_deg > source.high_deg:
        spans = [(source.low_deg, 90), (-90, source.high_deg)]
    for (low_deg, high_deg), name in zip(spans, ["source (95%)", ""], strict=False):
        axes.axvspan(to_x(low_deg), to_x(high_deg), color=ORANGE, alpha=0.4, lw=0.5, label=name)


def _belief_of(run: Run) -> tuple[Floats, Floats] | None:
    """The expected levels, and their standard deviations."""
    for mark in run.typed(run.marks("belief"), list[dict[str, list[float | None]]]):
        levels_db, deviations_db = (
            np.array(mark.get(name, []), float) for name in Expected._fields
        )
        if len(levels_db) == len(deviations_db) == run.header.codebook.beams:
            return levels_db, deviations_db
    return None


def _means_and_spreads_db(run: Run) -> tuple[Floats, Floats]:
    _, beams, levels_db, wide = run.slots
    own = ~wide & np.isfinite(levels_db)
    total = partial(np.bincount, beams[own], minlength=run.header.codebook.beams)
    means_db = np.where(np.isfinite(run.observations.rss_db), run.observations.rss_db, np.nan)
    squares = total((levels_db - means_db[beams])[own] ** 2)
    return means_db, np.sqrt(squares / np.maximum(total() - 1, 1)).round(6)


def _chosen(run: Run) -> int | None:
    return None if run.result is None else run.header.codebook.check_beam(run.result.get("beam"))
