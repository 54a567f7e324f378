"""`ub3 replay` and `ub3 inspect`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from hil.cli.output import finish, progress_bar
from hil.cli.request import SEARCH_OPTIONS, TRACE_OPTIONS, Request, command
from hil.experiments import replay as replaying
from hil.traces.run import is_run_file, read_run

SHOWN_SWEEPS = 10


@command({"Search": (*SEARCH_OPTIONS, "static"), "Trace": TRACE_OPTIONS}, file="required")
def replay(request: Request) -> None:
    """Run a policy on captured sweeps."""
    trace = request.read_trace()
    with progress_bar("Replaying") as progress:
        result = replaying.replay(
            trace, progress=progress, **request.search(), **request.pick("seed", "static")
        )
    facts = {
        "Trace": f"{result.sweeps} sweeps of {result.beams} beams",
        "Best beam": f"{result.exact_rate:.1%}",
        "Mean loss": f"{result.mean_loss_db:.2f} dB",
        "Readings": f"{result.mean_readings:.1f} on average, of {result.budget}",
        "Picks": _first_few(result.picks),
    }
    headline = f"{result.policy} ends within 1 dB in {result.within_1db_rate:.1%} of the sweeps"
    finish(request.get("json"), asdict(result), headline, facts)


@command({"Trace": TRACE_OPTIONS}, file="required")
def inspect(request: Request) -> None:
    """Say how a trace or run file is read."""
    path = Path(request.get("file"))
    trace = request.read_trace()
    missing = int(np.isnan(trace.rss_db).sum())
    result: dict[str, Any] = {
        "sweeps": trace.sweeps,
        "beams": trace.beams,
        "best_beams": trace.best_beams,
        "readings": trace.rss_db.size - missing,
        "missing": missing,
        "angles_deg": trace.codebook.angles_deg,
        "read_as": trace.read_as,
        "warnings": trace.warnings,
    }
    if is_run_file(path):
        run = read_run(path)
        result |= {"status": run.status, "readings": run.readings, "kind": run.header.kind}
    facts = {name.capitalize(): how for name, how in trace.read_as.items()} | {
        "Status": result.get("status"),
        "Readings": f"{result['readings']}, and {missing} cells with none",
        "Best beams": _first_few(result["best_beams"]),
    }
    finish(request.get("json"), result, f"{trace.sweeps} sweeps of {trace.beams} beams", facts)


def _first_few(beams: list[int | None]) -> str:
    shown = " ".join("-" if beam is None else str(beam) for beam in beams[:SHOWN_SWEEPS])
    return shown + (" ..." if len(beams) > SHOWN_SWEEPS else "")
