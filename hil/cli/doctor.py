"""`ub3 doctor`."""

from dataclasses import asdict

import click

from drivers.options.option import pick, require
from drivers.support.files import check_writable
from hil.beams.settings import SHAPING_OPTIONS
from hil.checkup.check import Check
from hil.checkup.evidence import Evidence
from hil.cli.common.command import command, flag
from hil.cli.common.output import emit_json, exit_if_strict, warn, wrapped
from hil.cli.common.request import BACKEND_SECTIONS, Request
from hil.opening.doctor import examine
from hil.opening.registry import BACKEND_OPTIONS, DOCTORS_DEFAULT
from hil.report.doctor_report import write_doctor_report

OVER_THE_AIR = flag("--over-the-air", "On a Phaser, also test what the driver assumes.")
MARKS = {True: ("ok  ", "green"), False: ("FAIL", "red"), None: ("--  ", "yellow")}


@command(
    {"Checks": (OVER_THE_AIR, "backend"), **BACKEND_SECTIONS},
    out="Also write a report to send, as a zip file.",
    examples=["--config bench.toml", "--config bench.toml --cal cal.json --over-the-air"],
    ignores=SHAPING_OPTIONS,
    main=("backend", "over_the_air", "cal", "settle_s"),
)
def doctor(request: Request) -> int:
    """Check the bench: each link, that steering changes the level, and how soon."""
    kind = request.backend
    addresses = [option for name, option in kind.options.items() if name.endswith("_uri")]
    if (
        kind is DOCTORS_DEFAULT
        and "backend" in request.typed
        and not request.pick(*(each.name for each in addresses))
    ):
        require({}, f"the {kind.name} backend", *addresses)
    options = pick(request.typed, BACKEND_OPTIONS)
    config = request.config if "config" in request.typed else None
    out = check_writable(request.get("out")) if request.get("out") else None
    evidence = Evidence(is_wanted=out is not None)
    over_the_air = bool(request.get("over_the_air"))
    checks = []
    try:
        for check in examine(over_the_air, request.backend_name, config, options, evidence):
            checks.append(check)
            if not request.get("json"):
                _print_check(check)
    except BaseException as error:
        if out is not None:
            write_doctor_report(checks, evidence, str(error) or "it was interrupted", out)
            error.add_note(f"The report so far is in {out}")
        raise
    if out is not None:
        write_doctor_report(checks, evidence, None, out)
        if not request.get("json"):
            click.echo(f"Saved {out}. Send it with any question about this bench.")
    failures = [check for check in checks if check.ok is False]
    if request.get("json"):
        emit_json({"ok": not failures, "checks": [asdict(check) for check in checks], "file": out})
    for note in request.notes:
        warn(note)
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
