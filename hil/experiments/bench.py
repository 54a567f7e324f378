"""Compare policies by Monte Carlo, on simulated links or on a trace."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import asdict, replace
from typing import Any

from drivers.errors import UsageError, check_count
from drivers.support.files import PathLike
from drivers.support.progress import Progress, unwatched
from hil.experiments.results import Comparison, Row, row_of
from hil.experiments.trials import Captured, Case, Simulated
from hil.experiments.workers import open_executor, run_cases
from hil.opening.backends import LINK_OPTIONS, refuse_snr_with_distance
from hil.policies.base import BudgetTooSmall, Policy
from hil.policies.catalogue import POLICY_OPTIONS
from hil.policies.chosen import choose_policies
from hil.search.alignment import DEFAULT_BUDGET
from hil.search.preparing import prepare
from hil.search.priors import with_prior
from hil.search.tracking.track import PAPER_PERIOD
from hil.settings.options import parse_options, pick
from hil.settings.values import settle_seed
from hil.traces.codebooks import ARRAY_OPTIONS, simulated_codebook
from hil.traces.reading.reader import as_trace
from hil.traces.trace import Trace, has_any
from sim_backend.channel import Link

DEFAULT_TRIALS, MOST_TRIALS = 1000, 10_000_000
OnStop = Callable[[Comparison], None] | None
DEFAULT_POLICIES = ("ub3", "sweep")


def bench(
    policies: Sequence[str | Policy] = DEFAULT_POLICIES,
    budgets: Sequence[int] = (DEFAULT_BUDGET,),
    *,
    beams: Sequence[int] = (),
    distances_m: Sequence[float] = (),
    exponents: Sequence[float] = (),
    trace: Trace | PathLike | None = None,
    static: bool = False,
    trials: int | None = None,
    period: int = PAPER_PERIOD,
    seed: int | None = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Progress = unwatched,
    on_stop: OnStop = None,
    **options: Any,
) -> Comparison:
    """Run every combination. Other options are the simulator's and the policies'.

    There are 1,000 trials by default, or one for each sweep of a trace. They run on `workers`
    local processes, on the Dask cluster at `scheduler`, or on your own `executor`. If Ctrl-C or
    an error stops them, `on_stop` is first given a comparison of the points that were finished.
    """
    options = with_prior(options)
    chosen = choose_policies(policies, pick(options, POLICY_OPTIONS))
    link = {name: value for name, value in options.items() if name not in POLICY_OPTIONS}
    check_count("period", period)
    links: list[Simulated | Captured]
    if trace is None:
        trials = DEFAULT_TRIALS if trials is None else trials
        simulated = simulated_links(link, beams, distances_m, exponents)
        links = [*simulated]
        about = {"link": asdict(simulated[0].link), **pick(link, ARRAY_OPTIONS)}
        warnings = []
    else:
        if link or len(beams) or len(distances_m) or len(exponents):
            raise UsageError(
                "a trace has its own beams and link, so the simulator's options do not apply"
            )
        trace = as_trace(trace)
        usable = trace.part(has_any(trace.rss_db))
        trials = max(usable.sweeps, 1) if trials is None else trials
        links = [Captured(usable, static, check_count("trials", trials))]
        about, warnings = {"trace": trace.read_as, "static": static}, list(trace.warnings)
        if trials != usable.sweeps and not static and any(p.entry.with_memory for p in chosen):
            warnings.append(
                "With another number of trials than of sweeps, the source seems to move at "
                "another speed, which matters to a policy that follows it. Leave out --trials."
            )
        if trials > usable.sweeps and not static:
            warnings.append("Sweeps are used more than once, so the intervals are too narrow.")
    cases = [
        Case(each, policy, check_count("budget", budget), period)
        for each in links
        for policy in chosen
        for budget in budgets
    ]
    settings = {"seed": settle_seed(seed), **about, "period": period} | pick(
        options, POLICY_OPTIONS
    )
    check_count("trials", trials, 1, MOST_TRIALS)
    pool = open_executor(workers, scheduler) if executor is None else nullcontext(executor)
    with pool as running:
        return compare(
            cases, trials, Comparison([], settings, warnings), running, progress, on_stop
        )


def simulated_links(
    options: dict[str, Any],
    beams: Sequence[int] = (),
    distances_m: Sequence[float] = (),
    exponents: Sequence[float] = (),
) -> list[Simulated]:
    if options.get("no_source"):
        raise UsageError(
            "with --no-source every beam is as good as any other, so there is nothing to score",
            "Give a low --snr, or see a policy's warnings with `ub3 align --no-source`",
        )
    has_distance = len(distances_m) + len(exponents) > 0
    refuse_snr_with_distance(options.get("snr_db") is not None, has_distance)
    axes = {"beams": beams, "distance_m": distances_m, "path_loss_exponent": exponents}
    varied: dict[str, Iterable[float]] = {
        name: values for name, values in axes.items() if len(values)
    }
    links = []
    for point in itertools.product(*varied.values()):
        given = options | dict(zip(varied, point, strict=True))
        settings = parse_options(given, (*ARRAY_OPTIONS, *LINK_OPTIONS), "a simulated link")
        links.append(Simulated(simulated_codebook(settings), Link(**pick(settings, LINK_OPTIONS))))
    return links


def compare(
    cases: Sequence[Case],
    trials: int,
    empty: Comparison,
    executor: Executor | None,
    progress: Progress = unwatched,
    on_stop: OnStop = None,
) -> Comparison:
    """Fill in the rows. A case whose budget is too small is left out, with a warning."""
    seed, trials = empty.settings["seed"], check_count("trials", trials, 1, MOST_TRIALS)
    feasible, refusals, warnings = [], [], list(empty.warnings)
    for case in cases:
        try:
            backend = case.channels.backend(0, seed)
            warnings += prepare(backend, case.policy, case.budget, seed).warnings
            feasible.append(case)
        except BudgetTooSmall as refusal:
            refusals.append(refusal)
    if not feasible:
        raise refusals[0] if refusals else UsageError("there is nothing to compare")
    warnings += [
        f"Each trial is a new link, so {case.policy.name} has nothing to follow. See `ub3 track`."
        for case in feasible
        if case.policy.entry.with_memory and not case.is_series
    ]
    warnings = list(dict.fromkeys([*warnings, *(f"Left out: {why}." for why in refusals)]))
    rows: list[Row] = []
    try:
        for case, totals in zip(
            feasible, run_cases(feasible, trials, seed, executor, progress), strict=True
        ):
            rows.append(row_of(case, totals))
    except BaseException:
        if rows and on_stop:
            cut = f"It was stopped after {len(rows)} of its {len(feasible)} points."
            on_stop(replace(empty, results=rows, warnings=[cut, *warnings]))
        raise
    return replace(empty, results=rows, warnings=warnings)
