"""`ub3 align` and `ub3 sweep`."""

from dataclasses import asdict

from hil import alignment
from hil.alignment import Alignment, settle_seed
from hil.cli.output import finish
from hil.cli.request import BACKEND_SECTIONS, RUN_FILE, SEARCH_OPTIONS, Request, command
from hil.policies.base import Direction


@command({"Search": SEARCH_OPTIONS, **BACKEND_SECTIONS}, out=RUN_FILE)
def align(request: Request) -> None:
    """Find the best beam within a budget of readings."""
    out, seed = request.run_file(), settle_seed(request.get("seed"))
    with request.open_backend(seed=seed) as backend:
        result = alignment.align(backend, seed=seed, out=out, **request.search())
    _show(request, result)


@command({"Sweep": ("repeats", "seed"), **BACKEND_SECTIONS}, out=RUN_FILE)
def sweep(request: Request) -> None:
    """Measure every beam, and save a trace to replay."""
    out, seed = request.run_file(), settle_seed(request.get("seed"))
    with request.open_backend(seed=seed) as backend:
        result = alignment.sweep(backend, request.get("repeats", 1), seed=seed, out=out)
    _show(request, result)


def _show(request: Request, result: Alignment) -> None:
    angle = "" if result.axes else _at(result.angle_deg)
    level = "" if result.rss_db is None else f", {result.rss_db:.1f} {result.unit}"
    truth = None
    if result.loss_db is not None:
        truth = f"beam {result.best_beam} is best; {result.loss_db:.2f} dB lost"
    facts = {
        "Search": f"{result.policy}, {result.readings} of {result.budget} readings, "
        f"{result.steers} steers, {result.elapsed_s:.3f} s, seed {result.seed}",
        "Source": result.direction and _describe(result.direction),
        "Confidence": result.confidence
        and f"{min(result.confidence, 0.99):.0%} that it is within 1 dB",
        **{
            part.axis.capitalize(): f"beam {part.beam}" + _at(part.angle_deg)
            for part in result.axes
        },
        "Truth": truth,
        "Run file": result.run_file,
    }
    finish(request.get("json"), asdict(result), f"Beam {result.beam}{angle}{level}", facts)


def _describe(source: Direction) -> str:
    return f"{source.angle_deg:+.1f}° (95%: {source.low_deg:+.1f}° to {source.high_deg:+.1f}°)"


def _at(angle_deg: float | None) -> str:
    return "" if angle_deg is None else f" at {angle_deg:+.1f}°"
