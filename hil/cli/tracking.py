"""`ub3 track`."""

from dataclasses import asdict

from drivers.backend import Backend
from hil.alignment import settle_seed
from hil.cli.output import finish
from hil.cli.request import (
    BACKEND_SECTIONS,
    RUN_FILE,
    SEARCH_OPTIONS,
    Request,
    command,
)
from hil.experiments import tracking
from hil.traces.player import TracePlayer
from hil.traces.reading.reader import TRACE_OPTIONS

FRAME_OPTIONS = ("period", "periods", "realign_drop_db", "hysteresis_db", "outage_level_db")


@command(
    {
        "Search": SEARCH_OPTIONS,
        "Frame": FRAME_OPTIONS,
        **BACKEND_SECTIONS,
        "Trace": ("static", *TRACE_OPTIONS),
    },
    out=RUN_FILE,
    file="optional",
)
def track(request: Request) -> None:
    """Realign every period, and use the beam between. A trace FILE plays a sweep per period."""
    out, seed = request.run_file(), settle_seed(request.get("seed"))
    arguments = request.search() | request.pick(*FRAME_OPTIONS)
    with _open(request, seed) as backend:
        result = tracking.track(backend, seed=seed, out=out, **arguments)
    throughput = result.throughput
    facts = {
        "Throughput": None if throughput is None else f"{throughput:.1%} of the ideal",
        "Outage": f"{result.outage_slots} slots, {result.outage_rate:.1%} of the data slots",
        "Search": f"{result.policy}, {result.search_slots} of {result.slots} slots, seed {seed}",
        "Changes": f"{result.switches} switches, {result.early_realignments} early realignments",
        "Run file": result.run_file,
    }
    headline = f"Tracked {result.periods} periods, ending on beam {result.beam}"
    finish(request.get("json"), asdict(result), headline, facts)


def _open(request: Request, seed: int) -> Backend:
    if request.get("file") is None:
        return request.open_backend(seed=seed)
    request.refuse_others("a trace", *SEARCH_OPTIONS, *FRAME_OPTIONS, "static", *TRACE_OPTIONS)
    return TracePlayer(request.read_trace(), request.get("static", False), seed)
