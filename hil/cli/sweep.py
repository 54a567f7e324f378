"""`ub3 sweep`."""

from dataclasses import asdict, replace

from drivers.errors import UsageError
from hil.cli.common.command import command
from hil.cli.common.live import LiveView
from hil.cli.common.output import finish
from hil.cli.common.request import BACKEND_SECTIONS, RUN_FILE, Request
from hil.cli.common.turning import RESUME, run_campaign
from hil.opening.registry import OPTIONS
from hil.opening.turntables import TURNTABLE_OPTIONS
from hil.report import rankings, summaries
from hil.search import sweeping
from hil.settings.commands import SweepSettings
from hil.settings.seeds import settle_seed

ANGLES = replace(
    OPTIONS["angles_deg"],
    help="Turn a table to these angles, and read each beam --repeats times at each.",
)


@command(
    {
        "Sweep": (SweepSettings, "seed"),
        "Turntable": (ANGLES, RESUME, *TURNTABLE_OPTIONS),
        **BACKEND_SECTIONS,
    },
    out=RUN_FILE,
    examples=[
        "--repeats 20 --out sweeps.jsonl",
        "--config bench.toml --taper hann --duration 60",
        "--config bench.toml --beam-angles 0 --angles=-60:60:3",
    ],
    main=(
        "repeats",
        "duration_s",
        "angles_deg",
        "taper",
        "nulls_deg",
        "backend",
        "beams",
        "elements",
        "angle_deg",
    ),
)
def sweep(request: Request) -> None:
    """Measure every beam, and save a trace to replay. On a turntable, measure their patterns."""
    if request.typed.keys() & {"angles_deg", "resume"}:  # a config file's angles are a campaign's
        _on_a_turntable(request)
    else:
        _in_place(request)


def _in_place(request: Request) -> None:
    if stray := sorted(request.typed.keys() & TURNTABLE_OPTIONS.keys()):
        raise UsageError(f"{TURNTABLE_OPTIONS[stray[0]].flag} does not apply without --angles")
    out, seed = request.run_file(), settle_seed(request.get("seed"))
    repeats = request.get("repeats", SweepSettings.repeats)
    duration_s = request.typed.get("duration_s")  # a config file's is for tracking
    with LiveView() as view, request.open_backend(seed=seed) as backend:
        listeners = view.watch(backend, repeats * backend.codebook.beams, duration_s)
        result = sweeping.sweep(
            backend, repeats, duration_s=duration_s, seed=seed, out=out, listeners=listeners
        )
    finish(request, asdict(result), summaries.of_alignment(result))


def _on_a_turntable(request: Request) -> None:
    if "duration_s" in request.typed:
        raise UsageError("give either --angles or --duration, not both")
    result = run_campaign(request, is_pattern=True)
    finish(request, asdict(result), rankings.of_campaign(result))
