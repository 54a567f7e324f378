"""Figures of a comparison: any benchmark's, and the paper's four families."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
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
    legend_columns,
    literal,
    new_figure,
    policy_style,
    scale_x_for,
)

Band = tuple[float, float, float]
Panel = tuple[str, Callable[[Axes], list[Line2D]]]
"""Its title, and what draws it and returns the entries of a legend."""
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
    "efficiency": ("Spectral efficiency (bit/s/Hz)", lambda r: (r.spectral_efficiency,) * 3),
}
IDEAL: dict[str, Any] = {"color": "black", "linewidth": 0.9, "linestyle": ":"}
MARGIN_TICKS_DB, MOST_PANELS = (0, 0.5, 1, 2, 3, 6, 10, 30), 6
HOSUB_CHARGED = "hosub, charged all of T₁"
SCREEN_PANEL_INCHES, PAGE_INCHES = 3.7, 11.0
MOST_COLUMNS, MOST_LEGEND_COLUMNS = 3, 7
NARROWEST_PANEL_INCHES, PRINTED_PANEL_INCHES, PRINTED_LEGEND_INCHES = 2.2, 2.25, 0.5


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
    ideal = _draw_ideal(rows, axes, x) if metric == "efficiency" else []
    label(axes, COORDINATES[x].axis, title)
    if metric not in ("loss", "efficiency"):
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
    if metric in ("error", "loss", "efficiency"):
        axes.set_ylim(bottom=0)
    entries = [Line2D([], [], label=literal(policy), **styles[policy]) for policy in shown]
    return (
        entries
        + ideal
        + [
            Line2D([], [], color=GREY, linestyle=dash, label=literal(link))
            for link, dash in dashes.items()
            if link
        ]
    )


def _draw_ideal(rows: Sequence[Any], axes: Axes, x: str) -> list[Line2D]:
    """All policies meet the same links, so the first has the ideal of all."""
    others = [name for name in varied_in(rows) if name != x]
    for own in links_of([row for row in rows if row.policy == rows[0].policy], others).values():
        points = sorted((getattr(row, x), row.ideal_spectral_efficiency) for row in own)
        axes.plot(*np.array(points).T, **IDEAL)
    return [Line2D([], [], label="ideal", **IDEAL)]


def has_rates_to_draw(rows: Sequence[Row]) -> bool:
    return "snr_db" in varied_in(rows) and all(row.spectral_efficiency is not None for row in rows)


def has_an_axis(rows: Sequence[Row]) -> bool:
    """Whether any quantity varies, along which lines can be drawn."""
    return _x_of(rows) in varied_in(rows)


def _x_of(rows: Sequence[Row | CampaignRow]) -> str:
    return next((name for name in varied_in(rows) if name != "trace"), "budget")


def draw_with_legend(metric: str, comparison: Comparison, axes: Axes) -> None:
    legend(axes, draw_metric(metric, comparison.results, axes))


def draw_distribution(comparison: Comparison, axes: Axes) -> None:
    """The share of trials within each margin, on the first link and budget."""
    rows = comparison.results
    case = next(iter(links_of(rows, varied_in(rows)).values()))
    legend(axes, _draw_distribution_of(case, comparison, axes))
    if where := _described(case, comparison):
        axes.set_xlabel(f"{axes.get_xlabel()}\n{where}")


def _draw_distribution_of(case: Sequence[Row], comparison: Comparison, axes: Axes) -> list[Line2D]:
    policies = list(dict.fromkeys(row.policy for row in comparison.results))
    lines = []
    for row, rates in zip(comparison.results, comparison.rates_within, strict=True):
        if row in case:
            style = policy_style(row.policy, policies)
            lines += axes.plot(comparison.margins_db, rates, label=literal(row.policy), **style)
    axes.set_xscale("symlog", linthresh=1, linscale=0.8)
    axes.set_xticks(MARGIN_TICKS_DB, [f"{margin_db:g}" for margin_db in MARGIN_TICKS_DB])
    axes.set_xlim(-0.03, MARGIN_TICKS_DB[-1] * 1.1)
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
    label(axes, "Loss against the best beam (dB)", "Trials that lost no more")
    return lines


def _described(case: Sequence[Row], comparison: Comparison) -> str:
    varied = varied_in(comparison.results)
    return literal(describe_link(varied, [getattr(case[0], name) for name in varied]))


def distribution_in_panels(comparison: Comparison, width_in: float | None) -> Figure | None:
    """A panel for each link and budget, or for an even choice of them. None if there is one."""
    cases = list(links_of(comparison.results, varied_in(comparison.results)).values())
    if len(cases) == 1:
        return None
    chosen = np.unique(np.linspace(0, len(cases) - 1, MOST_PANELS).round().astype(int))
    panels = [
        (_described(cases[n], comparison), partial(_draw_distribution_of, cases[n], comparison))
        for n in chosen
    ]
    return _figure_of_panels(panels, width_in)


def in_panels(metric: str, rows: Sequence[Row], width_in: float | None) -> Figure | None:
    """A panel for each link, so that each has one line for a policy. None if there is one link."""
    x = _x_of(rows)
    others = [name for name in varied_in(rows) if name != x]
    wanted = [dict(zip(others, link, strict=True)) for link in links_of(rows, others)]
    return _figure_of_panels(_panels_of(metric, rows, x, wanted), width_in) if others else None


def paper_figures(comparison: Comparison, width_in: float | None) -> dict[str, Figure]:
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
    families = {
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
    return {name: _figure_of_panels(panels, width_in) for name, panels in families.items()}


def _panels(
    metric: str, rows: list[Row], x: str, by: str, values: Sequence[float], **fixed: float
) -> list[Panel]:
    return _panels_of(metric, rows, x, [fixed | {by: value} for value in values])


def _panels_of(
    metric: str, rows: Sequence[Row], x: str, links: list[dict[str, Any]]
) -> list[Panel]:
    policies = list(dict.fromkeys(row.policy for row in rows))
    panels: list[Panel] = []
    for wanted in links:
        shown = [row for row in rows if all(getattr(row, k) == v for k, v in wanted.items())]
        title = literal(describe_link(list(wanted), list(wanted.values())))
        panels.append((title, partial(draw_metric, metric, shown, x=x, policies=policies)))
    return panels


def _figure_of_panels(panels: Sequence[Panel], width_in: float | None) -> Figure:
    """They share one scale and one legend. In a narrow figure they stack."""
    fitting = int((width_in or PAGE_INCHES) / NARROWEST_PANEL_INCHES)
    columns = max(min(2 if len(panels) == 4 else MOST_COLUMNS, len(panels), fitting), 1)
    lines = math.ceil(len(panels) / columns)
    if width_in is None:
        figure = new_figure((PAGE_INCHES, SCREEN_PANEL_INCHES * (0.2 + 0.8 * lines)))
    else:
        figure = new_figure((width_in, PRINTED_PANEL_INCHES * lines + PRINTED_LEGEND_INCHES))
    entries: dict[object, Line2D] = {}
    for number, (title, draw) in enumerate(panels):
        axes = figure.add_subplot(lines, columns, number + 1)
        entries |= {entry.get_label(): entry for entry in draw(axes)}
        axes.set_title(title, fontsize="medium")
    limits = [axes.get_ylim() for axes in figure.axes]
    for number, axes in enumerate(figure.axes):
        axes.set_ylim(min(low for low, _ in limits), max(high for _, high in limits))
        if number % columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
        if number + columns < len(panels):
            axes.set_xlabel("")
    handles = list(entries.values())
    ncols = legend_columns(figure, handles, MOST_LEGEND_COLUMNS)
    figure.legend(handles=handles, loc="outside lower center", ncols=ncols, frameon=False)
    return figure
