"""`ub3 plan`."""

from dataclasses import asdict

from drivers.options.option import options_of
from hil.backends.simulator import SIMULATOR_OPTIONS
from hil.cli.common.command import command
from hil.cli.common.output import finish, progress_bar
from hil.cli.common.request import Request
from hil.experiments import plan as planning
from hil.policies.settings import POLICY_OPTIONS
from hil.report import summaries
from hil.settings.commands import PlanSettings, Seeding, TrialSettings

PLANNING = options_of(PlanSettings, TrialSettings, Seeding)


@command(
    {"Plan": ("policy", *POLICY_OPTIONS, *PLANNING), "Simulator": SIMULATOR_OPTIONS},
    examples=["--beams 16 --success 0.95", "--policy guided --beams 64 --snr 0 --within-1db"],
    refuses=["no_source"],
    main=("policy", "success", "within_1db", "beams", "snr_db", "paths", "trials"),
)
def plan(request: Request) -> None:
    """Find the budget that a wanted success rate needs, by simulation."""
    arguments = request.without("budget").search() | request.pick(*PLANNING, *SIMULATOR_OPTIONS)
    with progress_bar("Trials") as progress:
        result = planning.plan(progress=progress, **arguments)
    finish(request, asdict(result), summaries.of_plan(result))
