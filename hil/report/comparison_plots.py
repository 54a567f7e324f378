"""Figures of a comparison: any benchmark's, and the paper's four families."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hil.experiments import paper
from hil.experiments.results import Comparison, Row
from hil.experiments.trials import wilson_interval
from hil.report.style import DASHES, GREY, label, legend, literal, new_figure, policy_style

AXES = {
    "budget": ("Budget (readings)", "T₁ = {}"),
    "beams": ("Beams", "{} beams"),
    "distance_m": ("Distance (m)", "{:g} m"),
    "path_loss_exponent": ("Path-loss exponent", "α = {:g}"),
}
Band = tuple[float, float, float]
METRICS: dict[str, tuple[str, Callable[[Row], Band]]] = {
    "success": (
        "Within 1 dB of the best",
        lambda r: (
            r.within_1db_rate,
            *wilson_interval(round(r.within_1db_rate * r.trials), r.trials),
        ),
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
HOSUB_CHARGED = "hosub, charged all of T₁"
PAPER_PANEL_INCHES, PAGE_INCHES, MOST_COLUMNS = (3.7, 3.7), 11.0, 3


def draw_metric(metric: str, rows: Sequence[Row], axes: Axes, x: str = "") -> list[Line2D]:
    """A colour per policy, and a dash per link. Return the entries of a legend."""
    varied = [name for name in AXES if len({getattr(row, name) for row in rows}) > 1]
    x = x or (varied[0] if varied else "budget")
    lines: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: [getattr(row, name) or 0 for name in AXES][::-1]):
        link = ", ".join(AXES[name][1].format(getattr(row, name)) for name in varied if name != x)
        lines[row.policy, link].append(row)
    policies = list(dict.fromkeys(row.policy for row in rows))
    dashes = {
        link: DASHES[n % len(DASHES)] for n, link in enumerate(dict.fromkeys(k for _, k in lines))
    }
    title, band = METRICS[metric]
    for (policy, link), points in lines.items():
        xs, (ys, lows, highs) = (
            [getattr(r, x) for r in points],
            zip(*map(band, points), strict=True),
        )
        style = policy_style(policy, policies)
        axes.plot(xs, ys, linestyle=dashes[link], **style)
        axes.vlines(xs, lows, highs, color=style["color"], linewidth=1, alpha=0.6)
    label(axes, AXES[x][0], title)
    if len(ticks := sorted({getattr(row, x) for row in rows})) <= 4:
        axes.set_xticks(ticks)
    if metric != "loss":
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
    if metric in ("error", "loss"):
        axes.set_ylim(bottom=0)
    entries = [Line2D([], [], label=literal(p), **policy_style(p, policies)) for p in policies]
    return entries + [Line2D([], [], color=GREY, linestyle=dashes[k], label=k) for k in dashes if k]


def draw_with_legend(metric: str, rows: Sequence[Row], axes: Axes) -> None:
    legend(axes, draw_metric(metric, rows, axes))


def in_panels(metric: str, rows: Sequence[Row]) -> Figure | None:
    """A panel for each link, so that each has one line for a policy. None if there is one link."""
    x, *others = [name for name in AXES if len({getattr(row, name) for row in rows}) > 1] or [""]
    links = sorted({tuple(getattr(row, name) for name in others) for row in rows})
    wanted = [dict(zip(others, link, strict=True)) for link in links]
    return _figure_of(metric, rows, x, wanted) if others else None


def paper_figures(comparison: Comparison) -> dict[str, Figure]:
    rows, period = comparison.results, comparison.settings["period"]
    # The paper charges HOSUB its whole budget, though it stops early. We show both accounts.
    rates = [row for row in rows if row.policy in paper.THROUGHPUT_POLICIES] + [
        replace(
            row, policy=HOSUB_CHARGED, throughput=row.mean_power_ratio * (1 - row.budget / period)
        )
        for row in rows
        if row.policy == "hosub"
    ]
    errors = [row for row in rows if row.policy in paper.ERROR_POLICIES]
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


def _figure_of(metric: str, rows: Sequence[Row], x: str, links: list[dict[str, float]]) -> Figure:
    columns = 2 if len(links) == 4 else min(len(links), MOST_COLUMNS)
    lines = -(-len(links) // columns)
    width = max(PAPER_PANEL_INCHES[0], PAGE_INCHES / columns)
    figure = new_figure(columns, panel=(width, PAPER_PANEL_INCHES[1] * (0.2 + 0.8 * lines)))
    panels = [figure.add_subplot(lines, columns, n + 1) for n in range(len(links))]
    entries: dict[object, Line2D] = {}
    for axes, wanted in zip(panels, links, strict=True):
        shown = [row for row in rows if all(getattr(row, k) == v for k, v in wanted.items())]
        entries |= {entry.get_label(): entry for entry in draw_metric(metric, shown, axes, x)}
        axes.set_title(
            ", ".join(AXES[k][1].format(v) for k, v in wanted.items()), fontsize="medium"
        )
    limits = [axes.get_ylim() for axes in panels]
    for number, axes in enumerate(panels):
        axes.set_ylim(min(low for low, _ in limits), max(high for _, high in limits))
        if number % columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    handles = list(entries.values())
    figure.legend(
        handles=handles, loc="outside lower center", ncols=min(len(handles), 7), frameon=False
    )
    return figure
