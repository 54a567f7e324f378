"""How each kind of result is shown: its summary, its figures and its table, in one row."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from calibration.displayable import Displayable
from calibration.record import Calibration
from drivers.support.loading import import_extra
from hil.experiments.campaign_results import Campaign, angle_records, campaign_of
from hil.experiments.diff import Diff
from hil.experiments.exact_replay import ExactReplay
from hil.experiments.plan import Plan
from hil.experiments.replay import Replay
from hil.experiments.results import Comparison
from hil.report import figures, frames, rankings, small_plots, summaries
from hil.report.figures import Drawers
from hil.report.sources import Source, load
from hil.report.summaries import Summary
from hil.runs.memory import run_behind
from hil.runs.run import Run
from hil.search.alignment import Alignment
from hil.search.follower import Update
from hil.search.tracking.track import Tracking
from hil.search.tuning import Tuning
from hil.traces.export import trace_columns
from hil.traces.trace import Trace


class View(NamedTuple):
    """A result with no figures or columns of its own shows those of the run behind it."""

    summary: Callable[[Any], Summary]
    figures: Callable[[Any], Drawers] | None = None
    columns: Callable[[Any], Any] | None = None


RESULT_OF_RUN: dict[str, type] = {"track": Tracking, "tune": Tuning}


def _summary_of_run(run: Run) -> Summary:
    if run.header.kind == "campaign":
        summary = rankings.of_campaign(campaign_of(run))
    elif run.result is None:
        summary = summaries.of_run_without_answer(run)
    else:
        summary = summary_of(run.typed(run.result, RESULT_OF_RUN.get(run.header.kind, Alignment)))
    why = f": {run.reason}" if run.reason else ""
    unfinished = f"The run did not finish ({run.status}{why}). This is what it had read."
    if run.header.kind == "campaign":
        done = f"{len(angle_records(run))} of its {len(run.header.settings.get('angles_deg', ()))}"
        unfinished = f"The campaign did not finish ({run.status}{why}), and has {done} angles."
    shortfalls = [unfinished] * (run.status != "finished") + run.damage
    return replace(summary, warnings=shortfalls + summary.warnings, shortfalls=shortfalls)


def _rows(result: Campaign | Comparison) -> list[dict[str, Any]]:
    if isinstance(result, Campaign) and not result.has_policies:
        return [
            {"angle_deg": angle_deg, "beam": beam, "rss_db": level_db}
            for angle_deg, levels_db in zip(result.angles_deg, result.pattern_db, strict=True)
            for beam, level_db in enumerate(levels_db)
        ]
    return [asdict(row) for row in result.results]


VIEWS: dict[type, View] = {
    Alignment: View(summaries.of_alignment),
    Calibration: View(
        summaries.of_calibration,
        lambda _: {"corrections": small_plots.draw_corrections},
        frames.of_calibration,
    ),
    Campaign: View(rankings.of_campaign, columns=_rows),
    Comparison: View(rankings.of_comparison, figures.of_comparison, _rows),
    Diff: View(summaries.of_diff, figures.of_diff, lambda diff: [*map(asdict, diff.changes)]),
    ExactReplay: View(summaries.of_exact_replay),
    Plan: View(summaries.of_plan, lambda _: {"tried": small_plots.draw_tried}, frames.of_plan),
    Replay: View(
        summaries.of_replay, lambda _: {"picks": small_plots.draw_picks}, frames.of_replay
    ),
    Run: View(_summary_of_run, figures.of_run, frames.of_run),
    Trace: View(summaries.of_trace, figures.of_trace, trace_columns),
    Tracking: View(summaries.of_tracking),
    Tuning: View(summaries.of_tuning),
    Update: View(summaries.of_update),
}


def _view_of(result: Displayable) -> View:
    return next(view for kind, view in VIEWS.items() if isinstance(result, kind))


def summary_of(result: Displayable) -> Summary:
    return _view_of(result).summary(result)


def with_figures(source: Source) -> tuple[Displayable, Drawers]:
    """What is to be drawn, and its figures by name. The main one comes first."""
    result = load(source)
    drawers_of = _view_of(result).figures
    return (result, drawers_of(result)) if drawers_of else with_figures(run_behind(result))


def dataframe_of(result: Displayable) -> Any:
    pandas = import_extra("pandas", "pandas", "to_dataframe()")
    columns_of = _view_of(result).columns
    return pandas.DataFrame(columns_of(result)) if columns_of else dataframe_of(run_behind(result))
