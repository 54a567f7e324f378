"""Find the budget that a wanted success rate needs, by simulating the user's array and link."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from calibration.displayable import Displayable
from drivers.errors import check_count, check_range
from drivers.support.progress import Progress, unwatched
from hil.experiments import measures
from hil.experiments.bench import DEFAULT_TRIALS, MOST_TRIALS, warnings_of
from hil.experiments.contenders import split_options
from hil.experiments.links import SimulatedLinks, simulated_links
from hil.experiments.measures import policy_warnings, wilson_interval
from hil.experiments.trial_table import TrialTable
from hil.experiments.trials import Case
from hil.experiments.workers import executor_for, open_executor, run_cases
from hil.policies.base import PolicyFunction
from hil.policies.paper import ub3
from hil.policies.paper.bounds import error_upper_bound
from hil.policies.paper.hba import REWARD_RANGE_DB
from hil.search.preparing import prepare
from hil.settings.commands import PlanSettings
from hil.settings.keywords import PlanOptions
from hil.settings.seeds import settle_seed

RESOLUTION = 1.1  # budgets closer than this differ by less than the trials can show
LEAST_EXPECTED_FAILURES = 5
BOUND_CHANNELS = 101


@dataclass(frozen=True)
class Plan(Displayable):
    """A plan gives the least budget that reaches a success rate."""

    budget: int | None
    """None if no budget up to the limit reaches the rate. The rest is then of the best tried."""
    policy: str
    wanted_rate: float
    success_rate: float
    success_interval: tuple[float, float]
    tried: list[tuple[int, float]]
    """Each budget simulated, and its success rate."""
    ub3_schedule: list[int]
    """UB3's readings per probe in each phase, on that budget."""
    ub3_error_bound: float | None
    """Theorem 1 on the median channel, with rewards that span 60 dB. None on two axes."""
    warnings: list[str]


def plan(
    success: float = PlanSettings.success,
    policy: str | PolicyFunction = "ub3",
    *,
    within_1db: bool = False,
    max_budget: int = PlanSettings.max_budget,
    trials: int = DEFAULT_TRIALS,
    seed: int | None = 0,
    workers: int | None = None,
    progress: Progress = unwatched,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Find by simulation the least budget with which a policy reaches this rate of success.

    Success is finding the best beam, or else one `within_1db` of it. The other keywords are the
    policy's and the simulator's.
    """
    check_range("success", success, 0.01, 1)
    check_count("trials", trials, 1, MOST_TRIALS)
    policy_options, link_options = split_options([policy], options)
    (link,) = simulated_links(link_options, {})
    check_count("max_budget", max_budget)
    chosen = prepare(policy, link.backend(0, 0), max_budget, policy_options)
    seed = settle_seed(seed)
    succeeded = measures.is_within_1db if within_1db else measures.is_the_best
    table = TrialTable()
    wins: dict[int, int] = {}
    with open_executor(workers) as pool:
        executor, notes = executor_for([chosen], pool)

        def reaches(budget: int) -> bool:
            run_cases([Case(link, chosen, budget, trials)], seed, executor, table, progress)
            wins[budget] = table.points[-1].count(succeeded)
            return wins[budget] / trials >= success

        budget = _least_that(reaches, chosen.needs_on(link.codebook).least_budget, max_budget)
    shown = budget or max(wins, key=wins.__getitem__)
    warnings = [*link.warnings, *warnings_of(Case(link, chosen, shown, trials)), *notes]
    warnings += policy_warnings([each for each in table.points if each.point.budget == shown])
    if budget is None:
        warnings.append(
            f"No budget up to {max_budget} reaches {success:.1%} with {chosen.name} on this link."
        )
    if (1 - success) * trials < LEAST_EXPECTED_FAILURES:
        warnings.append(f"{trials} trials are too few to confirm so high a rate. Raise --trials.")
    beams, schedule, bound = link.codebook.beams, [], None
    if not link.codebook.axes:  # there UB3 runs several times, and no one schedule or bound holds
        schedule = ub3.schedule(beams, shown) if shown >= ub3.least_budget(beams) else []
        bound = error_upper_bound(beams, shown, _typical_gap(link, seed))
    return Plan(
        budget=budget,
        policy=chosen.name,
        wanted_rate=success,
        success_rate=wins[shown] / trials,
        success_interval=wilson_interval(wins[shown], trials),
        tried=[(tried, wins[tried] / trials) for tried in sorted(wins)],
        ub3_schedule=schedule,
        ub3_error_bound=bound,
        warnings=warnings,
    )


def _least_that(reaches: Callable[[int], bool], least: int, most: int) -> int | None:
    """Double the budget until it is enough, and then halve the interval."""
    short, enough = least - 1, least
    while not reaches(enough):
        if enough == most:
            return None
        short, enough = enough, min(2 * enough, most)
    while enough > max(short + 1, RESOLUTION * short):
        middle = (short + enough) // 2
        short, enough = (short, middle) if reaches(middle) else (middle, enough)
    return enough


def _typical_gap(link: SimulatedLinks, seed: int) -> float:
    truths = np.array([link.backend(trial, seed).true_rss_db() for trial in range(BOUND_CHANNELS)])
    span_db = REWARD_RANGE_DB[1] - REWARD_RANGE_DB[0]
    return float(np.median(np.abs(np.diff(truths)).min(axis=1, initial=span_db))) / span_db
