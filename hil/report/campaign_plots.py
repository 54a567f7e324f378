"""Figures of a campaign."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator, PercentFormatter

from hil.experiments.campaign_results import angle_records, campaign_of
from hil.report.style import DASHES, label, legend, literal, policy_style
from hil.runs.run import Run
from hil.search.scoring import pointing_error_deg

PATTERN_RANGE_DB = 40


def draw_pointing(run: Run, axes: Axes) -> None:
    """The chosen beam's angle less the source's: the median, and the range over the repeats."""
    records = sorted(angle_records(run), key=lambda record: record.reached_deg)
    searches = list(dict.fromkeys((t.policy, t.budget) for r in records for t in r.trials))
    policies, budgets = (list(dict.fromkeys(column)) for column in zip(*searches, strict=True))
    x = np.array([record.reached_deg for record in records])
    for policy, budget in searches:
        picks = [
            [t.beam for t in r.trials if (t.policy, t.budget) == (policy, budget)] for r in records
        ]
        errors = pointing_error_deg(run.header.codebook.angles_deg[picks], x[:, None])
        style, dash = policy_style(policy, policies), DASHES[budgets.index(budget) % len(DASHES)]
        name = literal(f"{policy}, {budget} readings")
        axes.plot(x, np.median(errors, axis=1), linestyle=dash, label=name, **style)
        axes.vlines(x, errors.min(axis=1), errors.max(axis=1), color=style["color"], alpha=0.35)
    label(axes, "Source angle (°)", "Pointing error (°)")
    legend(axes, columns=2)


def draw_patterns(run: Run, axes: Axes) -> None:
    """Each beam's measured pattern."""
    records = sorted(angle_records(run), key=lambda record: record.reached_deg)
    levels_db = np.array([record.reference_db for record in records], dtype=float)
    shades = ScalarMappable(Normalize(0, levels_db.shape[1] - 1), colormaps["viridis"])
    colours = shades.to_rgba(np.arange(levels_db.shape[1]))
    for pattern_db, colour in zip(levels_db.T, colours, strict=True):
        axes.plot([r.reached_deg for r in records], pattern_db, ".-", color=colour, lw=1, ms=2)
    top_db = float(np.nan_to_num(np.fmax.reduce(levels_db, axis=None)))
    axes.set_ylim(max(axes.get_ylim()[0], top_db - PATTERN_RANGE_DB), top_db + 2)
    axes.figure.colorbar(shades, ax=axes, label="Beam", ticks=MaxNLocator(integer=True))
    label(axes, "Source angle (°)", f"Level ({run.header.unit})")


def draw_policies(run: Run, axes: Axes) -> None:
    """How often each policy ended within 1 dB of the reference's best."""
    rows = campaign_of(run).results[::-1]
    policies = list(dict.fromkeys(row.policy for row in rows[::-1]))
    bars = axes.barh(
        range(len(rows)),
        [row.within_1db_rate for row in rows],
        height=0.6,
        color=[policy_style(row.policy, policies)["color"] for row in rows],
        tick_label=[literal(f"{row.policy}, {row.budget}") for row in rows],
    )
    axes.bar_label(bars, [f"{row.within_1db_rate:.0%}" for row in rows], padding=3)
    axes.set_xlim(0, 1.12)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    label(axes, "Within 1 dB of the best", "Policy and budget")
