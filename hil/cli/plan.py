"""`ub3 plan`."""

from dataclasses import asdict

from hil.cli.common.command import command
from hil.cli.common.output import finish, progress_bar
from hil.cli.common.request import Request
from hil.experiments import plan as planning
from hil.opening.backends import LINK_OPTIONS
from hil.policies.catalogue import POLICY_OPTIONS
from hil.report import summaries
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
    finish(request, asdict(result), summaries.of_plan(result))
