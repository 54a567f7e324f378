"""Figures of a comparison: any benchmark's, and the paper's four families."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hil.experiments import paper
from hil.experiments.campaign_results import CampaignRow
from hil.experiments.results import Comparison, Row
from hil.report.links import COORDINATES, describe_link, links_of, varied_in
from hil.report.style import (
    DASHES,
    GREY,
    draw_with_bars,
    label,
    legend,
    literal,
    new_figure,
    policy_style,
    scale_x_for,
)

Band = tuple[float, float, float]
METRICS: dict[str, tuple[str, Callable[[Any], Band]]] = {
    "success": (
        "Within 1 dB of the best",
        lambda r: (r.within_1db_rate, r.within_1db_low, r.within_1db_high),
    ),
    "loss": ("Mean loss (dB)", lambda r: (r.mean_loss_db,) * 3),
    "error": ("Not the best beam", lambda r: (r.error_rate, r.error_low, r.error_high)),
    "throughput": (
        "Throughput (share of the ideal)",
        lambda r: (
            r.throughput,
            r.throughput - r.throughput_margin,
            r.throughput + r.throughput_margin,
        ),
    ),
}
MARGIN_TICKS_DB, MOST_PANELS = (0, 0.5, 1, 2, 3, 6, 10, 30), 6
HOSUB_CHARGED = "hosub, charged all of T₁"
PAPER_PANEL_INCHES, PAGE_INCHES, MOST_COLUMNS = (3.7, 3.7), 11.0, 3


def draw_metric(
    metric: str,
    rows: Sequence[Row | CampaignRow],
    axes: Axes,
    x: str = "",
    policies: Sequence[str] = (),
) -> list[Line2D]:
    """A colour for each of `policies`, and a dash for each link. Return the entries of a legend."""
    x = x or _x_of(rows)
    others = [name for name in varied_in(rows) if name != x]
    links = [describe_link(others, link) for link in links_of(rows, others)]
    dashes = {link: DASHES[number % len(DASHES)] for number, link in enumerate(links)}
    shown = list(dict.fromkeys(row.policy for row in rows))
    styles = {policy: policy_style(policy, list(policies or shown)) for policy in shown}
    title, band = METRICS[metric]
    lines = links_of(rows, ["policy", *others])
    if rows:
        scale_x_for(axes, [getattr(row, x) for row in rows], may_be_logarithmic=x != "snr_db")
    for number, ((policy, *link), points) in enumerate(lines.items()):
        xs, ys, lows, highs = np.array(sorted((getattr(r, x), *band(r)) for r in points)).T
        style = styles[policy] | {"linestyle": dashes[describe_link(others, link)]}
        draw_with_bars(axes, xs, ys, [ys - lows, highs - ys], (number, len(lines)), **style)
    label(axes, COORDINATES[x].axis, title)
    if metric != "loss":
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
    if metric in ("error", "loss"):
        axes.set_ylim(bottom=0)
    entries = [Line2D([], [], label=literal(policy), **styles[policy]) for policy in shown]
    return entries + [
        Line2D([], [], color=GREY, linestyle=dash, label=literal(link))
        for link, dash in dashes.items()
        if link
    ]


def has_an_axis(rows: Sequence[Row]) -> bool:
    """Whether any quantity varies, along which lines can be drawn."""
    return _x_of(rows) in varied_in(rows)


def _x_of(rows: Sequence[Row | CampaignRow]) -> str:
    return next((name for name in varied_in(rows) if name != "trace"), "budget")


def draw_with_legend(metric: str, comparison: Comparison, axes: Axes) -> None:
    legend(axes, draw_metric(metric, comparison.results, axes))


def draw_distribution(comparison: Comparison, axes: Axes, case: Sequence[Row] = ()) -> None:
    """The share of trials within each margin, on one link and budget: by default the first."""
    rows, varied = comparison.results, varied_in(comparison.results)
    case = case or next(iter(links_of(rows, varied).values()))
    policies = list(dict.fromkeys(row.policy for row in rows))
    for row, rates in zip(rows, comparison.rates_within, strict=True):
        if row in case:
            style = policy_style(row.policy, policies)
            axes.plot(comparison.margins_db, rates, label=literal(row.policy), **style)
    axes.set_xscale("symlog", linthresh=1, linscale=0.8)
    axes.set_xticks(MARGIN_TICKS_DB, [f"{margin_db:g}" for margin_db in MARGIN_TICKS_DB])
    axes.set_xlim(-0.03, MARGIN_TICKS_DB[-1] * 1.1)
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
    where = describe_link(varied, [getattr(case[0], name) for name in varied])
    axes.text(0.98, 0.04, literal(where), ha="right", transform=axes.transAxes)
    label(axes, "Loss against the best beam (dB)", "Trials that lost no more")
    legend(axes)


def distribution_in_panels(comparison: Comparison) -> Figure | None:
    """A panel for each link and budget, or for an even choice of them. None if there is one."""
    cases = list(links_of(comparison.results, varied_in(comparison.results)).values())
    if len(cases) == 1:
        return None
    shown = [
        cases[n] for n in np.unique(np.linspace(0, len(cases) - 1, MOST_PANELS).round().astype(int))
    ]
    figure, panels = _figure_with_panels(len(shown))
    for axes, case in zip(panels, shown, strict=True):
        draw_distribution(comparison, axes, case)
    return figure


def in_panels(metric: str, rows: Sequence[Row]) -> Figure | None:
    """A panel for each link, so that each has one line for a policy. None if there is one link."""
    x = _x_of(rows)
    others = [name for name in varied_in(rows) if name != x]
    wanted = [dict(zip(others, link, strict=True)) for link in links_of(rows, others)]
    return _figure_of(metric, rows, x, wanted) if others else None


def paper_figures(comparison: Comparison) -> dict[str, Figure]:
    rows, period = comparison.results, comparison.settings["period"]
    added = comparison.settings.get("added_policies", ())
    # The paper charges HOSUB its whole budget, though it stops early. We show both accounts.
    rates = [row for row in rows if row.policy in (*paper.THROUGHPUT_POLICIES, *added)] + [
        replace(
            row, policy=HOSUB_CHARGED, throughput=row.mean_power_ratio * (1 - row.budget / period)
        )
        for row in rows
        if row.policy == "hosub"
    ]
    errors = [row for row in rows if row.policy in (*paper.ERROR_POLICIES, *added)]
    usual = {"path_loss_exponent": paper.EXPONENTS[0]}
    distances = paper.PANEL_DISTANCES_M
    return {
        "error-vs-budget": _panels("error", errors, "budget", "distance_m", distances, **usual),
        "throughput-vs-budget": _panels(
            "throughput", rates, "budget", "distance_m", distances, **usual
        ),
        "throughput-vs-distance": _panels(
            "throughput",
            rates,
            "distance_m",
            "beams",
            paper.BEAMS,
            budget=paper.BUDGET_AGAINST_DISTANCE,
            **usual,
        ),
        "throughput-vs-exponent": _panels(
            "throughput", rates, "budget", "beams", paper.BEAMS, distance_m=paper.DISTANCES_M[0]
        ),
    }


def _panels(
    metric: str, rows: list[Row], x: str, by: str, values: Sequence[float], **fixed: float
) -> Figure:
    return _figure_of(metric, rows, x, [fixed | {by: value} for value in values])


def _columns_for(panels: int) -> int:
    return 2 if panels == 4 else min(panels, MOST_COLUMNS)


def _figure_with_panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = _columns_for(count)
    lines, width = -(-count // columns), max(PAPER_PANEL_INCHES[0], PAGE_INCHES / columns)
    figure = new_figure(columns, panel=(width, PAPER_PANEL_INCHES[1] * (0.2 + 0.8 * lines)))
    return figure, [figure.add_subplot(lines, columns, n + 1) for n in range(count)]


def _figure_of(metric: str, rows: Sequence[Row], x: str, links: list[dict[str, Any]]) -> Figure:
    figure, panels = _figure_with_panels(len(links))
    policies = list(dict.fromkeys(row.policy for row in rows))
    entries: dict[object, Line2D] = {}
    for axes, wanted in zip(panels, links, strict=True):
        shown = [row for row in rows if all(getattr(row, k) == v for k, v in wanted.items())]
        drawn = draw_metric(metric, shown, axes, x, policies)
        entries |= {entry.get_label(): entry for entry in drawn}
        title = describe_link(list(wanted), list(wanted.values()))
        axes.set_title(literal(title), fontsize="medium")
    limits = [axes.get_ylim() for axes in panels]
    for number, axes in enumerate(panels):
        axes.set_ylim(min(low for low, _ in limits), max(high for _, high in limits))
        if number % _columns_for(len(panels)):
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    handles = list(entries.values())
    figure.legend(
        handles=handles, loc="outside lower center", ncols=min(len(handles), 7), frameon=False
    )
    return figure
