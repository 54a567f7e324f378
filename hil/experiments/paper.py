"""The experiments of the paper's four families of figures."""

import itertools
from dataclasses import replace

from drivers.support.progress import Progress, unwatched
from hil.experiments.bench import DEFAULT_TRIALS, OnStop, compare, simulated_links
from hil.experiments.results import Comparison
from hil.experiments.trials import Case
from hil.experiments.workers import open_executor
from hil.policies.chosen import choose_policy
from hil.search.tracking.track import PAPER_PERIOD
from hil.settings.values import settle_seed

BEAMS = (16, 64, 128)
BUDGETS = (100, 200, 500, 1000, 1500)
PANEL_DISTANCES_M = (20, 60, 80)
DISTANCES_M = (20, 40, 60, 80)
EXPONENTS = (1.74, 1.94, 2.14)
BUDGET_AGAINST_DISTANCE = 500
ERROR_POLICIES = ("ub3", "lse", "halving")
THROUGHPUT_POLICIES = ("ub3", "hba", "hosub")


def paper_bench(
    trials: int = DEFAULT_TRIALS,
    seed: int | None = 0,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = unwatched,
    on_stop: OnStop = None,
) -> Comparison:
    """Every point of the paper's figures, on its line-of-sight link."""
    grids = [
        (ERROR_POLICIES + THROUGHPUT_POLICIES, BUDGETS, PANEL_DISTANCES_M, EXPONENTS[:1]),
        (THROUGHPUT_POLICIES, [BUDGET_AGAINST_DISTANCE], DISTANCES_M, EXPONENTS[:1]),
        (THROUGHPUT_POLICIES, BUDGETS, DISTANCES_M[:1], EXPONENTS),
    ]
    points = dict.fromkeys(  # the families share some
        point
        for policies, budgets, distances_m, exponents in grids
        for point in itertools.product(
            simulated_links({}, BEAMS, distances_m, exponents), policies, budgets
        )
    )
    cases = [Case(link, choose_policy(name), budget, PAPER_PERIOD) for link, name, budget in points]
    empty = Comparison([], {"seed": settle_seed(seed), "period": PAPER_PERIOD}, [])
    with open_executor(workers, scheduler) as executor:
        result = compare(cases, trials, empty, executor, progress, on_stop)
    return replace(result, settings=result.settings | {"paper": True})
