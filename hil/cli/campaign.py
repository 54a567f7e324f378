"""`ub3 campaign`."""

from dataclasses import asdict
from pathlib import Path

from drivers.support.files import free_name
from hil.cli.bench import LISTS
from hil.cli.common.command import command
from hil.cli.common.output import finish
from hil.cli.common.request import BACKEND_SECTIONS, RUN_FILE, Request
from hil.cli.common.turning import RESUME, run_campaign
from hil.experiments.trials_file import trials_file_beside
from hil.opening.turntables import TABLE_OPTIONS
from hil.policies.settings import POLICY_OPTIONS
from hil.report import rankings
from hil.settings.commands import CampaignSettings


@command(
    {
        "Campaign": (
            CampaignSettings,
            LISTS["policies"],
            LISTS["budgets"],
            "against",
            *POLICY_OPTIONS,
            "seed",
            RESUME,
        ),
        "Turntable": ("turntable", *TABLE_OPTIONS),
        **BACKEND_SECTIONS,
    },
    out=RUN_FILE,
    examples=[
        "--angles=-60:60:5 --policy ub3,guided --budget 24,100 --out campaign.jsonl",
        "--resume campaign.jsonl",
    ],
    refuses=["angle_deg"],
    main=("angles_deg", "policy", "budget", "repeats", "turntable", "port", "resume"),
)
def campaign(request: Request) -> None:
    """Turn a table through angles, and compare policies with the truth at each."""
    result = run_campaign(request, is_pattern=False)
    trials_file = free_name(trials_file_beside(Path(str(result.run_file))))
    result.save_trials(trials_file)
    summary = rankings.of_campaign(result)
    summary.facts["Trials"] = str(trials_file)
    finish(request, asdict(result) | {"trials_file": str(trials_file)}, summary)
