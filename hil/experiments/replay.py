"""Run a policy on captured sweeps, and score it against them."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from calibration.displayable import Displayable
from drivers.diagnostics import texts
from drivers.support.files import PathLike
from drivers.support.progress import Progress, unwatched
from hil.experiments.results import Comparison, row_of
from hil.experiments.trials import Case, Totals, TraceLinks, score, total_of
from hil.policies.base import BudgetTooSmall, Policy
from hil.runs.run import Run
from hil.search.alignment import DEFAULT_BUDGET
from hil.search.controller import Controller
from hil.search.preparing import Prepared, prepare
from hil.search.tracking.track import PAPER_PERIOD
from hil.settings.options import pick
from hil.traces.player import player_of
from hil.traces.reading.reader import TRACE_OPTIONS, as_trace
from hil.traces.trace import Trace, best_beam

BUDGET_FACTORS = (0.25, 0.5, 0.75, 1, 1.5, 2)


@dataclass(frozen=True)
class Replay(Displayable):
    """How a policy did on each sweep of a trace."""

    sweeps: int
    beams: int
    policy: str
    budget: int
    seed: int
    picks: list[int | None]
    """A beam per sweep. A sweep with nothing detected has None, and is left out of the rates."""
    exact_rate: float
    within_1db_rate: float
    mean_loss_db: float
    mean_readings: float
    warnings: list[str]
    trace: str | None = None
    """Its file's name."""
    trace_sha256: str | None = None
    """Of its levels."""


def replay(
    trace: Trace | Run | PathLike,
    budget: int = DEFAULT_BUDGET,
    policy: str | Policy = "ub3",
    seed: int | None = 0,
    *,
    static: bool = False,
    progress: Progress = unwatched,
    **policy_options: Any,
) -> Replay:
    """Search once per sweep. If `static`, each search draws its readings from all the sweeps.

    With a path, the options of `read_trace` may be given too.
    """
    trace = as_trace(trace, **pick(policy_options, TRACE_OPTIONS))
    policy_options = {k: v for k, v in policy_options.items() if k not in TRACE_OPTIONS}
    prepared = prepare(player_of(trace, static), policy, budget, seed, policy_options)
    picks, totals = _play(trace, static, prepared, progress)
    return Replay(
        sweeps=trace.sweeps,
        beams=trace.beams,
        policy=prepared.policy.name,
        budget=prepared.budget,
        seed=prepared.seed,
        picks=picks,
        exact_rate=(totals.trials - totals.errors) / totals.trials,
        within_1db_rate=totals.within_1db / totals.trials,
        mean_loss_db=totals.loss_db / totals.trials,
        mean_readings=totals.readings / totals.trials,
        warnings=texts(trace.warnings + prepared.warnings),
        trace=trace.name,
        trace_sha256=trace.sha256,
    )._made_from(trace)


def over_budgets(
    trace: Trace,
    budget: int = DEFAULT_BUDGET,
    policy: str | Policy = "ub3",
    seed: int | None = 0,
    static: bool = False,
    progress: Progress = unwatched,
    **policy_options: Any,
) -> Comparison:
    """The same replay on budgets around this one, for a report to draw."""
    player, rows = player_of(trace, static), []
    first = prepare(player, policy, budget, seed, policy_options)
    for other in sorted({max(1, round(budget * factor)) for factor in BUDGET_FACTORS}):
        with suppress(BudgetTooSmall):
            prepared = prepare(player, first.policy, other, first.seed)
            link = TraceLinks(trace, static, trace.sweeps, sha256=trace.sha256)
            case = Case(link, first.policy, other, PAPER_PERIOD, trace.sweeps)
            rows.append(row_of(case, _play(trace, static, prepared, progress)[1]))
    settings = {"seed": first.seed, "trace": trace.read_as, "static": static}
    settings |= {"period": PAPER_PERIOD, **first.policy.options, "replayed_budget": budget}
    return Comparison(rows, settings, trace.warnings + first.warnings)


def _play(
    trace: Trace, static: bool, prepared: Prepared, progress: Progress
) -> tuple[list[int | None], Totals]:
    player, rng = player_of(trace, static, prepared.seed), prepared.rng()
    policy = prepared.policy.remembering(trace.codebook)
    picks: list[int | None] = []
    scores = []
    for sweep in range(trace.sweeps):
        player.play(sweep)
        beam = None
        if best_beam(player.true_rss_db()) is not None:
            steps = Controller(player).search(policy, prepared.budget, rng)
            beam = steps.answer.beam
            scores.append(score(player, steps, PAPER_PERIOD))
        picks.append(beam)
        progress(sweep + 1, trace.sweeps)
    return picks, total_of(scores)
