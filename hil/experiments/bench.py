"""Compare policies by Monte Carlo, on simulated links or on traces."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import asdict, replace
from typing import Any, NamedTuple, Unpack

from drivers.errors import UsageError, check_count
from drivers.options.option import omit, pick
from drivers.support.progress import Progress, unwatched
from hil.backends.simulator import ARRAY_OPTIONS
from hil.experiments.contenders import Contenders, choose_policies, label_of, split_options
from hil.experiments.links import (
    SimulatedLinks,
    TraceLinks,
    Traces,
    as_list,
    captured_links,
    named_traces,
    simulated_links,
)
from hil.experiments.results import Comparison, comparison_of
from hil.experiments.tracks import Frame
from hil.experiments.trial_table import TrialTable
from hil.experiments.trials import Case
from hil.experiments.workers import executor_for, open_executor, run_cases
from hil.opening.registry import OPTIONS
from hil.policies.base import PolicyFunction
from hil.policies.needs import BudgetTooSmall
from hil.policies.policy import Policy
from hil.search.preparing import DEFAULT_BUDGET, options_from, prepare
from hil.search.tracking.track import PAPER_PERIOD
from hil.settings.commands import TrialSettings
from hil.settings.keywords import BenchOptions
from hil.settings.seeds import settle_seed
from hil.traces.reading.settings import TRACE_OPTIONS

DEFAULT_TRIALS = TrialSettings.trials
DEFAULT_TRACKS = 100
MOST_TRIALS = 10_000_000
OnStop = Callable[[Comparison], None] | None
STOPPED = "It was stopped after"
DEFAULT_POLICIES = ("ub3", "sweep")


class LinksToRun(NamedTuple):
    """The links of a comparison, each with its number of trials, and what to say of them."""

    links: list[tuple[SimulatedLinks | TraceLinks, int]]
    settings: dict[str, Any]
    warnings: list[str]


def bench(
    policies: Contenders = DEFAULT_POLICIES,
    budgets: int | Iterable[int] = (DEFAULT_BUDGET,),
    *,
    beams: int | Iterable[int] = (),
    distances_m: float | Iterable[float] = (),
    exponents: float | Iterable[float] = (),
    trace: Traces | None = None,
    static: bool = False,
    against: str | PolicyFunction | None = None,
    trials: int | None = None,
    period: int = PAPER_PERIOD,
    periods: int | None = None,
    realign_drop_db: float | None = None,
    hysteresis_db: float = 0,
    seed: int | None = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Progress = unwatched,
    on_stop: OnStop = None,
    **options: Unpack[BenchOptions],
) -> Comparison:
    """Run every policy with every budget on every link. One value stands for a list of one.

    Other options are the policies', and the simulator's or those of `read_trace`. `policies` may
    map labels to policies, and a policy may be a pair of itself and its own options. `snr_db` may
    be a list. A `trace` is a path, a `Trace` or an array; it too may be a list, or a mapping from
    labels. The leader is tested against each rival, or else each policy `against` the one named.

    With `periods`, each trial is a track, as `track` runs it, and its loss is that of the mean
    power in its data slots.

    By default there are 1,000 trials, or 100 tracks, or a trial for each sweep of a trace. They run
    on `workers` local processes, on the Dask cluster at `scheduler`, or on your own `executor`. If
    Ctrl-C or an error stops them, `on_stop` is first given a comparison of the finished points.
    """
    varied = {
        "beams": as_list(beams),
        "distance_m": as_list(distances_m),
        "path_loss_exponent": as_list(exponents),
        "snr_db": as_list(options.get("snr_db")),
    }
    policy_options, link_options = split_options(policies, omit(options, ["snr_db"]))
    chosen = choose_policies(policies, policy_options)
    frame = _frame_of(check_count("period", period), periods, realign_drop_db, hysteresis_db)
    if trace is None:
        default_trials = DEFAULT_TRACKS if frame else DEFAULT_TRIALS
        count = default_trials if trials is None else trials
        setup = _simulated(link_options, varied, static, count)
    elif frame:
        raise UsageError(
            "--periods needs the simulator, since each trial is a track on a link of its own",
            "On a trace, `follow` already goes through the sweeps in order",
        )
    else:
        setup = _captured(trace, link_options, varied, static, trials, chosen)
    cases = [
        Case(links, policy, check_count("budget", budget), count, frame)
        for links, count in setup.links
        for policy in chosen
        for budget in as_list(budgets)
    ]
    settings = {"seed": settle_seed(seed), **setup.settings, **policy_options}
    settings |= asdict(frame) if frame else {"period": int(period)}
    if own := {each.name: each.options for each in chosen if each.options.keys() - policy_options}:
        settings["own_options"] = own
    if against is not None:
        settings["against"] = label_of(against, chosen)
    pool = open_executor(workers, scheduler) if executor is None else nullcontext(executor)
    with pool as running:
        return compare(cases, settings, setup.warnings, running, progress, on_stop)


def _frame_of(
    period: int, periods: int | None, realign_drop_db: float | None, hysteresis_db: float
) -> Frame | None:
    if periods is not None:
        return Frame(period, periods, realign_drop_db, hysteresis_db)
    if realign_drop_db is not None or hysteresis_db:
        raise UsageError("--realign-drop and --hysteresis do not apply without --periods")
    return None


def _simulated(
    options: dict[str, Any], varied: dict[str, list[Any]], static: bool, count: int
) -> LinksToRun:
    simulated = simulated_links(options, varied)
    settings = {"link": asdict(simulated[0].link), **pick(options, ARRAY_OPTIONS)}
    warnings = [text for each in simulated for text in each.warnings]
    if static:
        warnings.append("A setting was not used, since --static does not apply without a trace.")
    return LinksToRun([(each, count) for each in simulated], settings, warnings)


def _captured(
    given: Traces,
    options: dict[str, Any],
    varied: dict[str, list[Any]],
    static: bool,
    trials: int | None,
    policies: Sequence[Policy],
) -> LinksToRun:
    beams = varied["beams"] if len(varied["beams"]) > 1 else []
    of_the_links = ["snr_db", "beams"] if beams else ["snr_db"]  # the reader takes the others
    options = options | {name: each[0] for name, each in omit(varied, of_the_links).items() if each}
    if stray := sorted(options.keys() & OPTIONS.keys() - set(TRACE_OPTIONS)):
        flag = OPTIONS[stray[0]].flag
        raise UsageError(f"a trace has its own beams and link, so {flag} does not apply")
    traces = named_traces(given, **options)
    captured = captured_links(traces, static, trials, varied["snr_db"], beams)
    of_each_trace: dict[str, dict[str | None, Any]] = {"trace": {}}
    warnings = []
    for name, trace in traces.items():
        of_each_trace["trace"][name] = trace.read_as
        warnings += [f"{name}: {text}" if name else text for text in trace.warnings]
    for links, policy in itertools.product(captured, policies):
        name = links.coordinates["trace"] if None not in traces else None
        if beams:
            name = f"{name or 'the channels'} with {links.codebook.beams} beams"
        for option, value in options_from(links.trace, policy).items():
            of_each_trace.setdefault(option, {})[name] = value
    # A lone trace has no label to file its settings under.
    settings = {key: values.get(None, values) for key, values in of_each_trace.items()}
    warnings += [text for links in captured for text in _of_reused_sweeps(links, policies)]
    return LinksToRun(
        [(each, each.trials) for each in captured], settings | {"static": static}, warnings
    )


def _of_reused_sweeps(links: TraceLinks, policies: Sequence[Policy]) -> list[str]:
    if links.static:
        return []
    found = []
    if links.trials != links.sweeps and any(each.with_memory for each in policies):
        found.append(
            "With another number of trials than of sweeps, the source seems to move at "
            "another speed, which matters to a policy that follows it. Leave out --trials."
        )
    if links.trials > links.sweeps:
        found.append("Sweeps are used more than once, so the intervals are too narrow.")
    return found


def compare(
    cases: Sequence[Case],
    settings: dict[str, Any],
    warnings: Sequence[str],
    executor: Executor | None,
    progress: Progress = unwatched,
    on_stop: OnStop = None,
) -> Comparison:
    """Run the cases. Those whose budgets are too small are left out, with one warning."""
    feasible, refusals = [], []
    for case in cases:
        check_count("trials", case.trials, 1, MOST_TRIALS)
        try:
            policy = prepare(case.policy, case.links.backend(0, settings["seed"]), case.budget)
            feasible.append(replace(case, policy=policy))
        except BudgetTooSmall as refusal:
            refusals.append(refusal)
    if not feasible:
        raise refusals[0] if refusals else UsageError("there is nothing to compare")
    executor, notes = executor_for((case.policy for case in feasible), executor)
    of_cases = [text for case in feasible for text in warnings_of(case)]
    warnings = [*warnings, *of_cases, *left_out(refusals), *notes]
    table = TrialTable()
    try:
        run_cases(feasible, settings["seed"], executor, table, progress)
    except BaseException:
        if table.points and on_stop:
            cut = f"{STOPPED} {len(table.points)} of its {len(feasible)} points."
            on_stop(comparison_of(table, settings, [cut, *warnings]))
        raise
    return comparison_of(table, settings, warnings)


def warnings_of(case: Case) -> list[str]:
    """The warnings that hold before its first trial."""
    found = list(case.policy.warnings)
    if isinstance(case.links, SimulatedLinks):
        found += case.links.link.warnings_of_a_run(case.frame.slots if case.frame else case.budget)
    if case.policy.with_memory and not (case.is_series or case.frame):
        found.append(
            f"Each trial is a new link, so {case.policy.name} has nothing to follow. "
            "Give --periods to make each trial a track."
        )
    return found


def left_out(refusals: list[BudgetTooSmall]) -> list[str]:
    needs = dict.fromkeys(refusal.shortfall for refusal in refusals)
    return [f"Left out where the budget is too small: {', '.join(needs)}."] if needs else []
