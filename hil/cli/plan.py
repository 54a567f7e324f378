"""`ub3 plan`."""

from dataclasses import asdict

from hil.cli.common.command import command
from hil.cli.common.output import finish, progress_bar
from hil.cli.common.request import Request
from hil.experiments import plan as planning
from hil.opening.backends import LINK_OPTIONS
from hil.policies.catalogue import POLICY_OPTIONS
from hil.policies.chosen import choose_policy
from hil.report.summaries import Summary
from hil.traces.codebooks import ARRAY_OPTIONS

PLANNING = ("success", "within_1db", "max_budget", "trials", "seed", "workers")


@command(
    {"Plan": ("policy", *POLICY_OPTIONS, *PLANNING), "Simulator": (*ARRAY_OPTIONS, *LINK_OPTIONS)},
    examples=["--beams 16 --success 0.95", "--policy guided --beams 64 --snr 0 --within-1db"],
    main=("policy", "success", "within_1db", "beams", "snr_db", "paths", "trials"),
)
def plan(request: Request) -> None:
    """Find the budget that a wanted success rate needs, by simulation."""
    arguments = request.without("budget").search() | request.pick(
        *PLANNING, *ARRAY_OPTIONS, *LINK_OPTIONS
    )
    with progress_bar("Trials") as progress:
        result = planning.plan(progress=progress, **arguments)
    low, high = result.success_interval
    rate = f"{result.success_rate:.1%} (95%: {low:.1%} to {high:.1%})"
    headline = f"{result.policy} needs {result.budget} readings, and then succeeds in {rate}"
    if result.budget is None:
        headline = f"No budget reaches {result.wanted_rate:.1%}. The best was {rate}"
    facts: dict[str, str | None] = {
        "Tried": ", ".join(f"{budget}: {share:.1%}" for budget, share in result.tried)
    }
    bound = result.ub3_error_bound
    if bound is not None and choose_policy(result.policy).entry.has_error_bound:
        phases = " ".join(f"4×{count}" for count in result.ub3_schedule)
        facts["UB3's phases"] = f"{phases}, then the rest on the last beams" if phases else None
        facts["Theorem 1"] = (
            f"the error rate is at most {bound:.3g}"
            if bound < 1
            else "its bound on the error rate is over 1 here, and so of no use"
        )
    finish(request, asdict(result), Summary(headline, facts, result.warnings))
