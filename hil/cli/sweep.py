"""`ub3 sweep`."""

from dataclasses import asdict

from hil.cli.common.command import command
from hil.cli.common.live import LiveView
from hil.cli.common.output import finish
from hil.cli.common.request import BACKEND_SECTIONS, RUN_FILE, Request
from hil.report import summaries
from hil.search import sweeping
from hil.settings.commands import SweepSettings
from hil.settings.seeds import settle_seed


@command(
    {"Sweep": (SweepSettings, "seed"), **BACKEND_SECTIONS},
    out=RUN_FILE,
    examples=["--repeats 20 --out sweeps.jsonl", "--config bench.toml --taper hann --duration 60"],
    main=(
        "repeats",
        "duration_s",
        "taper",
        "nulls_deg",
        "backend",
        "beams",
        "elements",
        "angle_deg",
    ),
)
def sweep(request: Request) -> None:
    """Measure every beam, and save a trace to replay."""
    out, seed = request.run_file(), settle_seed(request.get("seed"))
    repeats = request.get("repeats", SweepSettings.repeats)
    duration_s = request.typed.get("duration_s")  # a config file's is for tracking
    with LiveView() as view, request.open_backend(seed=seed) as backend:
        listeners = view.watch(backend, repeats * backend.codebook.beams, duration_s)
        result = sweeping.sweep(
            backend, repeats, duration_s=duration_s, seed=seed, out=out, listeners=listeners
        )
    finish(request, asdict(result), summaries.of_alignment(result))
