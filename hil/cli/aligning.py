"""`ub3 align` and `ub3 sweep`."""

from dataclasses import asdict

from hil import alignment, summaries
from hil.alignment import DEFAULT_BUDGET, settle_seed
from hil.cli.live import LiveView
from hil.cli.output import finish
from hil.cli.request import BACKEND_SECTIONS, RUN_FILE, SEARCH_OPTIONS, Request, command


@command({"Search": SEARCH_OPTIONS, **BACKEND_SECTIONS}, out=RUN_FILE)
def align(request: Request) -> None:
    """Find the best beam within a budget of readings."""
    out, seed, search = request.run_file(), settle_seed(request.get("seed")), request.search()
    with LiveView() as view, request.open_backend(seed=seed) as backend:
        listeners = view.watch(backend, request.get("budget", DEFAULT_BUDGET))
        result = alignment.align(backend, seed=seed, out=out, listeners=listeners, **search)
    finish(request, asdict(result), summaries.of_alignment(result))


@command({"Sweep": ("repeats", "seed"), **BACKEND_SECTIONS}, out=RUN_FILE)
def sweep(request: Request) -> None:
    """Measure every beam, and save a trace to replay."""
    out, seed, repeats = (
        request.run_file(),
        settle_seed(request.get("seed")),
        request.get("repeats", 1),
    )
    with LiveView() as view, request.open_backend(seed=seed) as backend:
        listeners = view.watch(backend, repeats * backend.codebook.beams)
        result = alignment.sweep(backend, repeats, seed=seed, out=out, listeners=listeners)
    finish(request, asdict(result), summaries.of_alignment(result))
