"""Run a policy on captured sweeps, and score it against them."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

import numpy as np

from calibration.displayable import Displayable, origin_of
from drivers.diagnostics import DiagnosticCount, texts
from drivers.options.option import omit, pick
from drivers.support.files import PathLike
from drivers.support.progress import Progress, unwatched
from hil.experiments import measures
from hil.experiments.measures import policy_warnings
from hil.experiments.results import Comparison, comparison_of
from hil.experiments.trial_table import UNKNOWN, Batch, Point, TrialTable
from hil.experiments.trials import about_the_policy, run_trial
from hil.experiments.trials_file import write_trials
from hil.policies.base import PolicyFunction
from hil.policies.policy import Policy
from hil.search.preparing import DEFAULT_BUDGET, capabilities_of, prepare
from hil.search.search import Search
from hil.search.tracking.track import PAPER_PERIOD
from hil.settings.keywords import ReplayOptions
from hil.settings.seeds import settle_seed
from hil.traces.player import player_of
from hil.traces.reading.reader import TraceSource, as_trace
from hil.traces.reading.settings import TRACE_OPTIONS
from hil.traces.trace import Trace, best_beam

BUDGET_FACTORS = (0.25, 0.5, 0.75, 1, 1.5, 2)


@dataclass(frozen=True)
class Replay(Displayable):
    """A replay says how a policy did on each sweep of a trace."""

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
    """The name of the file that the trace was read from."""
    trace_sha256: str | None = None
    """The SHA-256 of the trace's levels."""
    reward_range_db: tuple[float, float] | None = None
    """The range that `hba` worked with, which is the trace's own unless it was given."""

    def save_trials(self, path: PathLike) -> None:
        """Write every search as a line of CSV. docs/formats.md lists the columns."""
        played = origin_of(self)
        write_trials(played.table if isinstance(played, Played) else None, path)


class Played(NamedTuple):
    """What stands behind a `Replay`."""

    trace: Trace
    table: TrialTable


def replay(
    trace: TraceSource,
    budget: int = DEFAULT_BUDGET,
    policy: str | PolicyFunction = "ub3",
    seed: int | None = 0,
    *,
    static: bool = False,
    progress: Progress = unwatched,
    **policy_options: Unpack[ReplayOptions],
) -> Replay:
    """Run a policy on captured sweeps, with one search for each sweep.

    If the link is `static`, each search draws its readings from all the sweeps.
    With a path or an array, the options of `read_trace` may be given too.
    """
    trace = as_trace(trace, **pick(policy_options, TRACE_OPTIONS))
    chosen = prepare(policy, player_of(trace, static), budget, omit(policy_options, TRACE_OPTIONS))
    seed = settle_seed(seed)
    table = TrialTable()
    picks = _play(trace, static, chosen, budget, seed, table, progress)
    (trials,) = table.points
    return Replay(
        sweeps=trace.sweeps,
        beams=trace.beams,
        policy=chosen.name,
        budget=int(budget),
        seed=seed,
        picks=picks,
        exact_rate=trials.mean(measures.is_the_best),
        within_1db_rate=trials.mean(measures.is_within_1db),
        mean_loss_db=trials.mean(measures.loss_db),
        mean_readings=trials.mean(measures.readings),
        warnings=texts([*trace.warnings, *chosen.warnings, *policy_warnings([trials])]),
        trace=trace.name,
        trace_sha256=trace.sha256,
        reward_range_db=chosen.options.get("reward_range_db"),
    )._made_from(Played(trace, table))


def over_budgets(
    trace: Trace,
    budget: int = DEFAULT_BUDGET,
    policy: str | PolicyFunction = "ub3",
    seed: int | None = 0,
    static: bool = False,
    progress: Progress = unwatched,
    **policy_options: Any,
) -> Comparison:
    """The same replay on budgets around this one, for a report to draw."""
    player = player_of(trace, static)
    chosen = prepare(policy, player, budget, policy_options)
    seed = settle_seed(seed)
    table = TrialTable()
    for other in sorted({max(1, round(budget * factor)) for factor in BUDGET_FACTORS}):
        if other >= chosen.needs_on(trace.codebook).least_budget:
            _play(trace, static, chosen, other, seed, table, progress)
    settings = {"seed": seed, "trace": trace.read_as, "static": static}
    settings |= {"period": PAPER_PERIOD, **chosen.options, "replayed_budget": budget}
    return comparison_of(table, settings, [*trace.warnings, *chosen.warnings])


def _play(
    trace: Trace,
    static: bool,
    policy: Policy,
    budget: int,
    seed: int,
    table: TrialTable,
    progress: Progress,
) -> list[int | None]:
    """Add a trial for each sweep to the table, in their order, and return the picks."""
    player = player_of(trace, static, seed)
    array = capabilities_of(player)
    rng = np.random.default_rng(seed)
    policy = policy.remembering(array)
    picks: list[int | None] = [None] * trace.sweeps
    rows = []
    warned = DiagnosticCount()
    for sweep in range(trace.sweeps):
        player.play(sweep)
        if best_beam(player.true_rss_db()) is not None:
            search = Search(policy, array, budget, rng, observe=False)
            rows.append(run_trial(search, player, UNKNOWN if static else sweep))
            warned.add(about_the_policy(search.answer.diagnostics))
            picks[sweep] = search.answer.beam
        progress(sweep + 1, trace.sweeps)
    point = Point(policy.name, budget, trace.beams, trace=trace.name, trace_sha256=trace.sha256)
    table.add(point, [Batch.of(rows, warned)])
    return picks
