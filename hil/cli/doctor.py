"""`ub3 doctor`."""

from dataclasses import asdict

import click

from hil.checkup.check import Check
from hil.checkup.examine import examine
from hil.cli.common.command import command, flag
from hil.cli.common.output import emit_json, exit_if_strict, wrapped
from hil.cli.common.request import BACKEND_SECTIONS, Request
from hil.opening.backends import BACKENDS
from hil.settings.options import pick, require

OVER_THE_AIR = flag("--over-the-air", "On a Phaser, also test what the driver assumes.")
MARKS = {True: ("ok  ", "green"), False: ("FAIL", "red"), None: ("--  ", "yellow")}


@command(
    {"Checks": (OVER_THE_AIR, "backend"), **BACKEND_SECTIONS},
    examples=["--config bench.toml", "--config bench.toml --cal cal.json --over-the-air"],
    main=("backend", "over_the_air", "cal", "settle_s"),
)
def doctor(request: Request) -> int:
    """Check the bench: each link, that steering changes the level, and how soon."""
    options = pick(request.typed, {name for kind in BACKENDS.values() for name in kind.options})
    if request.typed.get("backend") == "phaser" and not request.pick("phaser_uri", "sdr_uri"):
        require({}, "the phaser backend", "phaser_uri", "sdr_uri")
    checks, over_the_air = [], bool(request.get("over_the_air"))
    config = request.config if "config" in request.typed else None
    for check in examine(over_the_air, request.get("backend"), config=config, **options):
        checks.append(check)
        if not request.get("json"):
            _print_check(check)
    failures = [check for check in checks if check.ok is False]
    if request.get("json"):
        emit_json({"ok": not failures, "checks": [asdict(check) for check in checks]})
    if failures:
        click.echo(f"ub3: failed: {', '.join(check.name for check in failures)}.", err=True)
        return 1
    exit_if_strict(request, [check.detail for check in checks if check.warns])
    return 0


def _print_check(check: Check) -> None:
    mark, colour = MARKS[check.ok]
    click.echo(f"{click.style(mark, fg=colour)}  {check.name:23} {wrapped(check.detail, 30)}")
    if check.fix:
        click.echo(f"{'':30}{wrapped(check.fix + '.', 30)}")
