"""Compare policies by Monte Carlo, on simulated links or on a trace."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from drivers.errors import UsageError, check_count
from drivers.support.progress import Progress, unwatched
from hil.experiments.contenders import Contenders, choose_policies, split_options
from hil.experiments.links import Traces, as_list, captured_links, named_traces, simulated_links
from hil.experiments.results import Comparison, Row, row_of, with_trials
from hil.experiments.trial_log import TrialLog
from hil.experiments.trials import Case, SimulatedLinks, TraceLinks
from hil.experiments.workers import executor_for, open_executor, run_cases
from hil.policies.base import GOOD_ENOUGH_DB, BudgetTooSmall
from hil.policies.chosen import ChosenPolicy
from hil.search.alignment import DEFAULT_BUDGET
from hil.search.preparing import prepare
from hil.search.tracking.track import PAPER_PERIOD
from hil.settings.options import pick
from hil.settings.values import settle_seed
from hil.traces.codebooks import ARRAY_OPTIONS

DEFAULT_TRIALS, MOST_TRIALS = 1000, 10_000_000
OnStop = Callable[[Comparison], None] | None
Refusal = tuple[str, int, BudgetTooSmall]
"""With the policy's name, and the number of beams."""
STOPPED = "It was stopped after"
DEFAULT_POLICIES = ("ub3", "sweep")


def bench(
    policies: Contenders = DEFAULT_POLICIES,
    budgets: Sequence[int] = (DEFAULT_BUDGET,),
    *,
    beams: Sequence[int] = (),
    distances_m: Sequence[float] = (),
    exponents: Sequence[float] = (),
    trace: Traces | None = None,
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

    `policies` may map labels to policies, and a policy may be a pair of itself and its own options.
    `snr_db` may be a list. So may `trace`, or a mapping from labels.

    There are 1,000 trials by default, or one for each sweep of a trace. They run on `workers`
    local processes, on the Dask cluster at `scheduler`, or on your own `executor`. If Ctrl-C or
    an error stops them, `on_stop` is first given a comparison of the points that were finished.
    """
    snrs_db = as_list(options.pop("snr_db", None))
    policy_options, link = split_options(policies, options)
    chosen = choose_policies(policies, policy_options)
    check_count("period", period)
    links: list[tuple[SimulatedLinks | TraceLinks, int]]
    if trace is None:
        simulated = simulated_links(link, beams, distances_m, exponents, snrs_db)
        links = [(each, DEFAULT_TRIALS if trials is None else trials) for each in simulated]
        about = {"link": asdict(simulated[0].link), **pick(link, ARRAY_OPTIONS)}
        warnings = [text for each in simulated for text in (*each.warnings, *_if_drowned(each))]
    else:
        noise = pick(link, ["shadowing_db"])
        if link != noise or len(beams) or len(distances_m) or len(exponents):
            raise UsageError(
                "a trace has its own beams and link, so the simulator's options do not apply"
            )
        traces = named_traces(trace, **noise)
        captured = captured_links(traces, static, trials, snrs_db)
        links = [(each, each.trials) for each in captured]
        read_as = {name: each.read_as for name, each in traces.items()}
        about = {"trace": read_as.get(None, read_as), "static": static}
        warnings = [text for each in captured for text in diagnostics_of(each, chosen)]
    cases = [
        Case(each, policy, check_count("budget", budget), period, count)
        for each, count in links
        for policy in chosen
        for budget in budgets
    ]
    settings = {"seed": settle_seed(seed), **about, "period": period} | policy_options
    if own := {each.name: each.options for each in chosen if each.options.keys() - policy_options}:
        settings["own_options"] = own
    pool = open_executor(workers, scheduler) if executor is None else nullcontext(executor)
    with pool as running:
        return compare(cases, Comparison([], settings, warnings), running, progress, on_stop)


def _if_drowned(simulated: SimulatedLinks) -> list[str]:
    """The truth includes the noise floor, so success would seem to rise as the signal vanishes."""
    truth_db, link = simulated.backend(0, 0).true_rss_db(), simulated.link
    if truth_db is None or len(truth_db) < 3 or np.ptp(truth_db) > GOOD_ENOUGH_DB:
        return []
    where = f"{link.distance_m:g} m" if link.snr_db is None else f"an SNR of {link.snr_db:g} dB"
    return [
        f"At {where} most beams are within 1 dB of the best, since the noise floor outweighs the "
        "signal. Judge by the error rate there."
    ]


def diagnostics_of(link: TraceLinks, policies: Sequence[ChosenPolicy]) -> list[str]:
    found = [f"{link.name}: {text}" if link.name else text for text in link.trace.warnings]
    if link.static:
        return found
    if link.trials != link.trace.sweeps and any(each.entry.with_memory for each in policies):
        found.append(
            "With another number of trials than of sweeps, the source seems to move at "
            "another speed, which matters to a policy that follows it. Leave out --trials."
        )
    if link.trials > link.trace.sweeps:
        found.append("Sweeps are used more than once, so the intervals are too narrow.")
    return found


def compare(
    cases: Sequence[Case],
    empty: Comparison,
    executor: Executor | None,
    progress: Progress = unwatched,
    on_stop: OnStop = None,
) -> Comparison:
    """Fill in the rows. Cases whose budgets are too small are left out, with one note."""
    seed, feasible, warnings = empty.settings["seed"], [], list(empty.warnings)
    refusals: list[Refusal] = []
    for case in cases:
        check_count("trials", case.trials, 1, MOST_TRIALS)
        try:
            backend = case.channels.backend(0, seed)
            warnings += prepare(backend, case.policy, case.budget, seed).warnings
            feasible.append(case)
        except BudgetTooSmall as refusal:
            refusals.append((case.policy.name, case.channels.codebook.beams, refusal))
    if not feasible:
        raise refusals[0][2] if refusals else UsageError("there is nothing to compare")
    warnings += [
        f"Each trial is a new link, so {case.policy.name} has nothing to follow. See `ub3 track`."
        for case in feasible
        if case.policy.entry.with_memory and not case.is_series
    ]
    executor, notes = executor_for((case.policy for case in feasible), executor)
    warnings = list(dict.fromkeys(warnings + left_out(refusals) + notes))
    rows, log = list[Row](), TrialLog([case.trials for case in feasible])
    try:
        finished = run_cases(feasible, seed, executor, progress, log)
        for case, totals in zip(feasible, finished, strict=True):
            rows.append(row_of(case, totals))
    except BaseException:
        if rows and on_stop:
            cut = f"{STOPPED} {len(rows)} of its {len(feasible)} points."
            on_stop(with_trials(replace(empty, results=rows, warnings=[cut, *warnings]), log))
        raise
    return with_trials(replace(empty, results=rows, warnings=warnings), log)


def left_out(refusals: list[Refusal]) -> list[str]:
    needs = dict.fromkeys(
        f"{name} needs {no.least} on {beams} beams" for name, beams, no in refusals
    )
    return [f"Left out where the budget is too small: {', '.join(needs)}."] if needs else []
