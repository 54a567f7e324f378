"""`ub3 doctor`."""

from dataclasses import asdict

import click

from drivers.errors import UsageError
from hil.checkup.check import Check
from hil.checkup.examine import examine
from hil.cli.common.output import emit_json, printable
from hil.cli.common.request import BACKEND_SECTIONS, Request, command, flag
from hil.opening.backends import BACKENDS
from hil.settings.options import pick, require

OVER_THE_AIR = flag("--over-the-air", "Also test what the driver assumes, using the source.")
MARKS = {True: ("ok  ", "green"), False: ("FAIL", "red"), None: ("--  ", "yellow")}


@command({"Checks": (OVER_THE_AIR, "backend"), "Hardware": BACKEND_SECTIONS["Hardware"]})
def doctor(request: Request) -> int:
    """Check the installation and the Phaser kit."""
    if request.backend == "adar1000":
        raise UsageError("the doctor knows only the Phaser", "`ub3 calibrate` checks another array")
    options = pick(request.typed, BACKENDS["phaser"].options)
    if request.typed.get("backend") == "phaser" and not request.pick("phaser_uri", "sdr_uri"):
        require({}, "the phaser backend", "phaser_uri", "sdr_uri")
    checks = []
    for check in examine(bool(request.get("over_the_air")), config=request.config, **options):
        checks.append(check)
        if not request.get("json"):
            _print_check(check)
    failures = [check for check in checks if check.ok is False]
    if request.get("json"):
        emit_json({"ok": not failures, "checks": [asdict(check) for check in checks]})
    if failures:
        click.echo(f"ub3: failed: {', '.join(check.name for check in failures)}.", err=True)
    return 1 if failures else 0


def _print_check(check: Check) -> None:
    mark, colour = MARKS[check.ok]
    click.echo(f"{click.style(mark, fg=colour)}  {check.name:24} {printable(check.detail)}")
    if check.fix:
        click.echo(f"{'':31}{printable(check.fix)}.")
