"""The experiments of the paper's four families of figures."""

import itertools
from typing import Any

from drivers.errors import UsageError
from drivers.support.progress import Progress, unwatched
from hil.experiments.bench import DEFAULT_TRIALS, OnStop, compare
from hil.experiments.contenders import Contenders, choose_policies, label_of
from hil.experiments.links import simulated_links
from hil.experiments.results import Comparison
from hil.experiments.trials import Case
from hil.experiments.workers import open_executor
from hil.policies.chosen import choose_policy
from hil.search.tracking.track import PAPER_PERIOD
from hil.settings.seeds import settle_seed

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
    policies: Contenders = (),
    against: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = unwatched,
    on_stop: OnStop = None,
) -> Comparison:
    """Simulate every point of the paper's figures, with any `policies` beside the paper's own."""
    papers = dict.fromkeys(ERROR_POLICIES + THROUGHPUT_POLICIES)
    chosen = {each.name: each for each in choose_policies(policies, {})}
    added = list(chosen)
    if taken := [name for name in added if name in papers and chosen[name] != choose_policy(name)]:
        raise UsageError(f"{taken[0]} is the paper's own name", "Give yours another label")
    chosen |= {name: choose_policy(name) for name in papers}
    grids = [
        (papers, BUDGETS, PANEL_DISTANCES_M, EXPONENTS[:1]),
        (THROUGHPUT_POLICIES, [BUDGET_AGAINST_DISTANCE], DISTANCES_M, EXPONENTS[:1]),
        (THROUGHPUT_POLICIES, BUDGETS, DISTANCES_M[:1], EXPONENTS),
    ]
    points = dict.fromkeys(  # the families share some
        point
        for names, budgets, distances_m, exponents in grids
        for point in itertools.product(
            simulated_links(
                {}, {"beams": BEAMS, "distance_m": distances_m, "path_loss_exponent": exponents}
            ),
            [*names, *added],
            budgets,
        )
    )
    cases = [Case(link, chosen[name], budget, trials) for link, name, budget in points]
    settings: dict[str, Any] = {"seed": settle_seed(seed), "period": PAPER_PERIOD}
    if against is not None:
        settings["against"] = label_of(against, list(chosen.values()))
    with open_executor(workers, scheduler) as executor:
        result = compare(cases, settings, [], executor, progress, on_stop)
    result.settings.update(paper=True, added_policies=added)  # a stopped one lacks some panels
    return result
