"""`ub3 diff`."""

from dataclasses import asdict

from drivers.errors import UsageError
from drivers.options.option import options_of, pick
from hil.cli.common.command import command
from hil.cli.common.output import finish
from hil.cli.common.request import Request
from hil.experiments import diff as comparing
from hil.report import summaries
from hil.report.publish import write_report
from hil.settings.commands import DiffSettings
from hil.traces.reading.settings import TRACE_OPTIONS

LIMITS = tuple(options_of(DiffSettings))


@command(
    {"Limits": LIMITS, "Trace": TRACE_OPTIONS},
    out="A page with both patterns, their difference and the table.",
    file="several",
    examples=["baseline.jsonl tonight.jsonl --out diff.html", "cal-march.json cal-may.json"],
    main=LIMITS,
)
def diff(request: Request) -> int:
    """Say whether the array has changed between two sweeps, campaigns or calibrations: OLD NEW."""
    if len(files := request.get("files", ())) != 2:
        raise UsageError(f"diff needs two files, the old and the new, and not {len(files)}")
    options = request.pick(*LIMITS) | pick(request.typed, TRACE_OPTIONS)
    result = comparing.diff(files[0], files[1], **options)
    summary = summaries.of_diff(result)
    if out := request.get("out"):
        write_report(result, out)
        summary.facts["Saved"] = out
    finish(request, asdict(result) | {"file": out}, summary)
    return 0 if result.same else 1
