"""Run a campaign as the command line asks: with policies, or for a pattern alone."""

from typing import Any

import click

from drivers.abilities import MovesItsSource
from drivers.errors import UsageError
from drivers.options.option import omit, pick, require
from hil.backends.simulator import ARRAY_OPTIONS, SIMULATOR
from hil.cli.common.output import progress_bar
from hil.cli.common.request import Request
from hil.experiments import campaign as campaigning
from hil.experiments.campaign_results import Campaign
from hil.experiments.resuming import last_table_settings
from hil.opening.registry import KINDS, OPTIONS
from hil.opening.turntables import TABLE_OPTIONS, open_turntable
from hil.policies.catalogue import POLICIES
from hil.policies.settings import POLICY_OPTIONS
from hil.runs.recorder import Continuing
from hil.runs.run import Run
from hil.runs.run_format import Header
from hil.settings.commands import SweepSettings
from hil.settings.seeds import settle_seed

NO_REAL_TABLE = ("a real array needs a real table", "Give --turntable and --port")
COUNTS = ("repeats", "reference_readings")
RESUME = click.Option(
    ["--resume"],
    is_flag=False,
    flag_value="",
    metavar="[FILE]",
    help="Go on with FILE, or with --out.",
)


def run_campaign(request: Request, is_pattern: bool) -> Campaign:
    resume = "resume" in request.typed
    if resume and not (request.get("resume") or request.get("out")):
        raise UsageError("--resume needs the campaign's run file")
    out = (
        Continuing.of(request.get("resume") or request.get("out")) if resume else request.run_file()
    )
    codebook = None
    if isinstance(out, Continuing):
        header = out.run.header
        request = request.with_defaults(_settings_of(header))
        if request.backend is SIMULATOR and not request.pick(*ARRAY_OPTIONS):
            codebook = header.codebook
        is_pattern |= header.settings.get("policy") == []
    require(request.pick("angles_deg"), "a campaign", OPTIONS["angles_deg"])
    if "angle_deg" in request.typed:
        raise UsageError("in a campaign the table sets the angle", "Give --angles")
    name = request.get("turntable", "sim")
    if name == "sim" and request.backend is not SIMULATOR and request.backend in KINDS:
        raise UsageError(*NO_REAL_TABLE)
    table_options = (
        pick(request.typed, TABLE_OPTIONS) if name == "sim" else request.pick(*TABLE_OPTIONS)
    )
    if isinstance(out, Continuing):
        table_options = _table_defaults(out.run, name, table_options) | table_options
    seed = settle_seed(request.get("seed"))
    arguments = _of_a_pattern(request) if is_pattern else _of_policies(request)
    with (
        open_turntable(name, **table_options) as table,
        request.open_backend(seed=seed, codebook=codebook) as backend,
        progress_bar("Angles") as progress,
    ):
        if name == "sim" and not isinstance(backend, MovesItsSource):
            raise UsageError(*NO_REAL_TABLE)
        return campaigning.campaign(
            backend,
            table,
            request.get("angles_deg"),
            seed=seed,
            out=out,
            resume=resume,
            progress=progress,
            **arguments,
        )


def _of_a_pattern(request: Request) -> dict[str, Any]:
    """Its repeats are the readings of each beam at each angle."""
    readings = request.get("repeats", SweepSettings.repeats)
    return {"policies": (), "reference_readings": readings}


def _of_policies(request: Request) -> dict[str, Any]:
    lists = {"policies": request.list_of("policy"), "budgets": request.list_of("budget")}
    arguments = request.pick(*COUNTS, "against") | request.policy_options(request.policies())
    return arguments | {key: items for key, items in lists.items() if items}


def _table_defaults(run: Run, name: str, given: dict[str, Any]) -> dict[str, Any]:
    """The table goes on as it was set up. Where the source stood then no longer holds."""
    recorded = last_table_settings(run)
    if name == "sim":
        return pick(recorded, ["table_limits_deg"])
    outdated = {"table_at_deg", "table_zero_deg"} if "table_at_deg" in given else {"table_at_deg"}
    return pick(recorded, {name for name in TABLE_OPTIONS if name.startswith("table_")} - outdated)


def _settings_of(header: Header) -> dict[str, Any]:
    """What need not be typed again. A file may not name code to run, or hardware to reach."""
    settings = pick(header.settings, ("angles_deg", "budget", "policy", "against", *COUNTS))
    if settings.get("policy") == []:
        settings["repeats"] = settings.get("reference_readings")
    if not all(name in POLICIES for name in settings.get("policy", ())):
        del settings["policy"]
    options = header.settings.get("options", {})
    settings |= pick(options, POLICY_OPTIONS) | {"seed": header.seed}
    if own := omit(options, POLICY_OPTIONS):
        settings["policy_options"] = own
    if isinstance(prior := settings.pop("prior", None), dict) and prior.get("file"):
        settings["prior"] = prior["file"]
    for kind in KINDS:
        if kind.name == header.backend.get("name"):
            settings |= kind.when_resuming(header)
    return {name: tuple(v) if isinstance(v, list) else v for name, v in settings.items()}
