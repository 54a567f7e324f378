"""`ub3 track`."""

from dataclasses import asdict

import click

from drivers.options.option import options_of
from hil.cli.common.command import command
from hil.cli.common.live import LiveView
from hil.cli.common.output import error_line, finish
from hil.cli.common.request import BACKEND_SECTIONS, RUN_FILE, SEARCH_OPTIONS, Request
from hil.report import summaries
from hil.search.preparing import DEFAULT_BUDGET
from hil.search.tracking import track as tracking
from hil.settings.commands import FrameSettings
from hil.settings.seeds import settle_seed
from hil.traces.reading.settings import TRACE_OPTIONS

FRAME_OPTIONS = options_of(FrameSettings)


@command(
    {
        "Search": SEARCH_OPTIONS,
        "Frame": [FrameSettings],
        **BACKEND_SECTIONS,
        "Trace": ("static", *TRACE_OPTIONS),
    },
    out=RUN_FILE,
    file="optional",
    examples=[
        "--policy follow --elements 16 --beams 64 --speed 0.01",
        "sweeps.csv --policy follow --budget 16",
    ],
    main=(
        "policy",
        "budget",
        "duration_s",
        "periods",
        "period",
        "backend",
        "beams",
        "speed_deg_per_slot",
    ),
)
def track(request: Request) -> int:
    """Keep a moving link aligned. A trace FILE plays one sweep in each period."""
    out, seed = request.run_file(), settle_seed(request.get("seed"))
    arguments = request.search() | request.pick(*FRAME_OPTIONS)
    so_far: list[tracking.Tracking] = []
    arguments |= {"seed": seed, "out": out, "on_stop": so_far.append}
    try:
        with (
            LiveView() as view,
            request.open_backend_or_trace(seed, *SEARCH_OPTIONS, *FRAME_OPTIONS) as backend,
        ):
            listeners = view.watch(backend, request.get("budget", DEFAULT_BUDGET))
            result = tracking.track(
                backend, listeners=listeners, progress=view.next_period, **arguments
            )
    except KeyboardInterrupt as stop:
        if not so_far:
            raise
        line = error_line("interrupted", stop)
        finish(request, asdict(so_far[0]) | {"error": line}, summaries.of_tracking(so_far[0]))
        click.echo(f"ub3: {line}", err=True)
        return 130
    finish(request, asdict(result), summaries.of_tracking(result))
    return 0
