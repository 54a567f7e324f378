"""`ub3 align`."""

from dataclasses import asdict

from hil.cli.common.command import command
from hil.cli.common.live import LiveView
from hil.cli.common.output import finish
from hil.cli.common.request import BACKEND_SECTIONS, RUN_FILE, SEARCH_OPTIONS, Request
from hil.report import summaries
from hil.search import aligning
from hil.search.preparing import DEFAULT_BUDGET
from hil.settings.seeds import settle_seed


@command(
    {"Search": SEARCH_OPTIONS, **BACKEND_SECTIONS},
    out=RUN_FILE,
    examples=[
        "--angle 17",
        "--config bench.toml --policy guided --budget 16",
        "--config bench.toml --policy learned --prior campaign.jsonl --budget 6",
    ],
    main=("policy", "budget", "confidence", "backend", "beams", "elements", "angle_deg"),
)
def align(request: Request) -> None:
    """Find the best beam within a budget of readings."""
    out, seed, search = request.run_file(), settle_seed(request.get("seed")), request.search()
    with LiveView() as view, request.open_backend(seed=seed) as backend:
        listeners = view.watch(backend, request.get("budget", DEFAULT_BUDGET))
        result = aligning.align(backend, seed=seed, out=out, listeners=listeners, **search)
    finish(request, asdict(result), summaries.of_alignment(result))
