"""Run a policy on captured sweeps, and score it against them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drivers.support.files import PathLike
from drivers.support.progress import Progress, unwatched
from hil.experiments.bench import bench
from hil.experiments.results import Comparison
from hil.policies.base import GOOD_ENOUGH_DB, Policy
from hil.policies.catalogue import choose_policy
from hil.runs.run import Run
from hil.search.alignment import DEFAULT_BUDGET
from hil.search.controller import Controller, check_feasible
from hil.search.priors import prior_warnings, with_prior
from hil.search.scoring import is_best, loss_db
from hil.settings.options import pick as picked
from hil.settings.values import settle_seed
from hil.traces.player import player_of
from hil.traces.reading.reader import TRACE_OPTIONS, as_trace
from hil.traces.trace import Trace, best_beam

BUDGET_FACTORS = (0.25, 0.5, 0.75, 1, 1.5, 2)


@dataclass(frozen=True)
class Replay:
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
    trace = as_trace(trace, **picked(policy_options, TRACE_OPTIONS))
    policy_options = {k: v for k, v in policy_options.items() if k not in TRACE_OPTIONS}
    chosen, seed = choose_policy(policy, with_prior(policy_options)), settle_seed(seed)
    player, rng = player_of(trace, static, seed), np.random.default_rng(seed)
    check_feasible(player, chosen, budget)
    controller, chosen = Controller(player), chosen.remembering(trace.codebook)
    picks: list[int | None] = []
    losses_db, exact = [], 0
    for sweep in range(trace.sweeps):
        player.play(sweep)
        truth, pick = player.true_rss_db(), None
        if best_beam(truth) is not None:
            pick = controller.search(chosen, budget, rng).beam
            losses_db.append(loss_db(truth, pick))
            exact += is_best(truth, pick)
        picks.append(pick)
        progress(sweep + 1, trace.sweeps)
    return Replay(
        sweeps=trace.sweeps,
        beams=trace.beams,
        policy=chosen.name,
        budget=budget,
        seed=seed,
        picks=picks,
        exact_rate=exact / len(losses_db),
        within_1db_rate=float(np.mean(np.array(losses_db) <= GOOD_ENOUGH_DB)),
        mean_loss_db=float(np.mean(losses_db)),
        mean_readings=controller.readings / len(losses_db),
        warnings=player.take_warnings() + prior_warnings(chosen.options, trace),
    )


def over_budgets(
    trace: Trace, budget: int = DEFAULT_BUDGET, policy: str | Policy = "ub3", **options: Any
) -> Comparison:
    """The same replay on budgets around this one, for a report to draw."""
    budgets = sorted({max(1, round(budget * factor)) for factor in BUDGET_FACTORS})
    found = bench([policy], budgets, trace=trace, **options)
    settings = found.settings | {"replayed_budget": budget}
    return replace(
        found,
        settings=settings,
        warnings=[w for w in found.warnings if not w.startswith("Left out")],
    )
