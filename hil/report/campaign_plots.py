"""Figures of a campaign."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from drivers.levels import in_range
from drivers.support.numpy_types import Floats
from hil.analysis.scoring import pointing_error_deg
from hil.analysis.theory import theory_of_beam
from hil.experiments.campaign_results import angle_records, campaign_of
from hil.report.comparison_plots import draw_metric
from hil.report.heat_maps import RANGE_DB, ROUND_ANGLES, draw_heat, label_ticks
from hil.report.search_plots import as_polar, lay_out_polar, phase_bits_of, ring_over
from hil.report.style import (
    COLOURS,
    DASHES,
    THEORY,
    axis_styles,
    draw_with_bars,
    label,
    legend,
    literal,
    policy_style,
)
from hil.report.summaries import at_angle
from hil.runs.run import Run
from hil.traces.trace import best_beam

LEAST_ANGLES_OF_A_CUT = 5
MOST_CUTS = 5


def draw_pointing(run: Run, axes: Axes) -> None:
    """The chosen beam's angle less the source's: the median, and the range over the repeats."""
    records = sorted(angle_records(run), key=lambda record: record.reached_deg)
    searches = list(dict.fromkeys((t.policy, t.budget) for r in records for t in r.trials))
    policies, budgets = (list(dict.fromkeys(column)) for column in zip(*searches, strict=True))
    x = np.array([record.reached_deg for record in records])
    for number, (policy, budget) in enumerate(searches):
        picks = [
            [t.beam for t in r.trials if (t.policy, t.budget) == (policy, budget)] for r in records
        ]
        errors = pointing_error_deg(run.header.codebook.angles_deg[picks], x[:, None])
        style, dash = policy_style(policy, policies), DASHES[budgets.index(budget) % len(DASHES)]
        name = literal(f"{policy}, {budget} readings")
        medians = np.median(errors, axis=1)
        ranges = [medians - errors.min(axis=1), errors.max(axis=1) - medians]
        style |= {"linestyle": dash, "label": name}
        draw_with_bars(axes, x, medians, ranges, (number, len(searches)), **style)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=ROUND_ANGLES))
    label(axes, "Source angle (°)", "Pointing error (°)")
    legend(axes, columns=2)


def draw_patterns(run: Run, axes: Axes) -> None:
    """Each beam's measured pattern is a row. On two axes, that of the row's strongest beam."""
    records, codebook = sorted(angle_records(run), key=lambda r: r.reached_deg), run.header.codebook
    line = codebook.axes[1] if codebook.axes else codebook
    levels_db = np.array([record.levels_db for record in records]).reshape(
        len(records), -1, line.beams
    )
    draw_heat(axes, np.fmax.reduce(levels_db, axis=1).T, f"Level ({run.header.unit})")
    x = label_ticks(axes.xaxis, np.array([record.reached_deg for record in records]), "source")
    label(axes, x, label_ticks(axes.yaxis, line.angles_deg, axis_styles(codebook)[-1][0]))
    axes.grid(False)


def draw_cuts(run: Run, axes: Axes) -> None:
    """A few beams, each against the source's angle."""
    top_db = _draw_cuts(run, axes, lambda angles_deg: angles_deg, lambda db: db - RANGE_DB)
    axes.set_ylim(max(axes.get_ylim()[0], top_db - RANGE_DB - 1), top_db + 3)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=ROUND_ANGLES))
    label(axes, "Source angle (°)", f"Level ({run.header.unit})")
    legend(axes)


def draw_polar_cuts(run: Run, axes: Axes) -> None:
    """The same, as seen from the array."""
    polar = as_polar(axes)
    top_db = _draw_cuts(run, axes, np.radians, lambda db: ring_over(db) - RANGE_DB)
    lay_out_polar(polar, top_db, run.header.unit)


def _draw_cuts(
    run: Run, axes: Axes, to_x: Callable[[Floats], Floats], bottom_under: Callable[[float], float]
) -> float:
    """Every beam if they are few, or else the strongest at three of the angles. Returns the top."""
    records = sorted(angle_records(run), key=lambda record: record.reached_deg)
    codebook = run.header.codebook
    stops_deg = np.array([record.reached_deg for record in records])
    levels_db = in_range(np.array([record.levels_db for record in records]))  # (angles, beams)
    beams = {best_beam(levels_db[round(share * (len(stops_deg) - 1))]) for share in (0.2, 0.5, 0.8)}
    if codebook.beams <= MOST_CUTS:
        beams = {beam for beam in range(codebook.beams) if np.isfinite(levels_db[:, beam]).any()}
    top_db = float(np.nanmax(levels_db))
    bottom_db = bottom_under(top_db)  # a deeper null is drawn there, and not lost off the edge
    for beam, colour in zip(sorted(b for b in beams if b is not None), COLOURS, strict=False):
        if codebook.has_geometry:
            angles_deg, theory_db = theory_of_beam(
                codebook, beam, stops_deg, levels_db[:, beam], phase_bits_of(run)
            )
            axes.plot(to_x(angles_deg), theory_db.clip(bottom_db), color=colour, **THEORY)
        name = f"beam {beam}{at_angle(codebook.angle_deg(beam))}"
        marks = "o" if codebook.has_geometry else "o-"
        shown_db = levels_db[:, beam].clip(bottom_db)
        axes.plot(to_x(stops_deg), shown_db, marks, color=colour, markersize=3.5, label=name)
    return top_db


def draw_success(run: Run, axes: Axes) -> None:
    """How often each policy ended within 1 dB of the reference's best, against its budget."""
    legend(axes, draw_metric("success", campaign_of(run).results, axes))


def draw_policies(run: Run, axes: Axes) -> None:
    """How often each policy ended within 1 dB of the reference's best."""
    rows = campaign_of(run).results[::-1]
    policies = list(dict.fromkeys(row.policy for row in rows[::-1]))
    rates, lows, highs = np.array(
        [(r.within_1db_rate, r.within_1db_low, r.within_1db_high) for r in rows]
    ).T
    bars = axes.barh(
        range(len(rows)),
        rates,
        height=0.6,
        xerr=np.abs([rates - lows, highs - rates]),
        color=[policy_style(row.policy, policies)["color"] for row in rows],
        tick_label=[literal(f"{row.policy}, {row.budget}") for row in rows],
    )
    axes.bar_label(bars, [f"{rate:.0%}" for rate in rates], padding=3)
    axes.set_xlim(0, 1.14)
    axes.set_xticks(np.linspace(0, 1, 6))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    label(axes, "Within 1 dB of the best, with its 95% interval", "Policy and budget")
