"""`ub3 tune`."""

from dataclasses import asdict
from itertools import count
from pathlib import Path

import click

from drivers.support.files import free_name
from hil.cli.common.command import command
from hil.cli.common.output import finish, progress_bar
from hil.cli.common.request import BACKEND_SECTIONS, RUN_FILE, Request
from hil.report import summaries
from hil.search import tuning
from hil.settings.seeds import settle_seed
from hil.traces.reading.settings import TRACE_OPTIONS

BUDGET = click.Option(
    ["--budget"],
    metavar="N",
    help="The readings to take (default 4 an element, or 6 with one bit).",
)


@command(
    {"Tuning": (BUDGET, "phase_bits", "seed"), **BACKEND_SECTIONS, "Trace": TRACE_OPTIONS},
    out=RUN_FILE,
    file="optional",
    examples=[
        "--elements 16 --phase-spread 60 --paths 3",
        "--config bench.toml",
        "channels.npy --channels --phase-bits 2",
    ],
    refuses=("taper", "nulls_deg"),
    main=("budget", "phase_bits", "backend", "elements"),
)
def tune(request: Request) -> None:
    """Find the best phase for each element, beyond any codebook. A FILE holds channels."""
    out, seed = request.run_file(), settle_seed(request.get("seed"))
    # A config file's budget is for finding a beam, and far too small here.
    budget, bits = request.typed.get("budget"), request.typed.get("phase_bits")
    if "phase_bits" not in request.backend.options:
        request = request.without("phase_bits")
    with (
        progress_bar("Tuning") as progress,
        request.open_backend_or_trace(seed, "budget", "phase_bits", "seed") as backend,
    ):
        budget, done = tuning.budget_for(backend, budget, bits), count(1)
        listeners = [lambda probe, readings: progress(next(done), budget)]
        result = tuning.tune(backend, budget, seed, bits=bits, out=out, listeners=listeners)
        run_file = Path(str(result.run_file))
        result.save(saved := free_name(run_file.with_name(f"{run_file.stem}-weights.csv")))
    summary = summaries.of_tuning(result)
    summary.facts["Weights"] = f"{saved}, for --weights"
    finish(request, asdict(result) | {"weights_file": str(saved)}, summary)
