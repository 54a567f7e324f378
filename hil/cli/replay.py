"""`ub3 replay`."""

from dataclasses import asdict

import numpy as np

from drivers.support.files import check_writable
from hil.cli.common.command import command
from hil.cli.common.output import finish, progress_bar
from hil.cli.common.request import PRIOR_OPTIONS, SEARCH_OPTIONS, Request
from hil.experiments import replay as replaying
from hil.experiments.exact_replay import REPLAYED_KINDS, replay_exactly
from hil.policies.base import GOOD_ENOUGH_DB
from hil.report.summaries import Summary, counted, first_few
from hil.runs.run import Run
from hil.search.scoring import loss_db
from hil.traces.reading.reader import TRACE_OPTIONS
from hil.traces.trace import best_beam


@command(
    {"Search": (*SEARCH_OPTIONS, "static"), "Trace": TRACE_OPTIONS},
    out="Save the rates at this budget and others, for `ub3 report`.",
    file="required",
    examples=[
        "sweeps.csv --policy guided --budget 24",
        "pairs.npy --grid 11x11 --policy guided --budget 20",
        "run.jsonl",
    ],
    main=("policy", "budget", "prior", "grid", "missing", "unit", "column"),
)
def replay(request: Request) -> int:
    """Run a policy on captured sweeps, or check that a recorded alignment repeats exactly."""
    if isinstance(request.source, Run) and request.source.header.kind in REPLAYED_KINDS:
        return _replay_alignment(request, request.source)
    trace = request.read_trace()
    out = check_writable(request.get("out")) if request.get("out") else None
    arguments = request.search() | request.pick("seed", "static")
    with progress_bar("Replaying") as progress:
        result = replaying.replay(trace, progress=progress, **arguments)
    facts: dict[str, str | None] = {
        "Trace": f"{counted(result.sweeps, 'sweep')} of {counted(result.beams, 'beam')}",
        "Best beam": f"{result.exact_rate:.1%}",
        "Mean loss": f"{result.mean_loss_db:.2f} dB",
        "Readings": f"{result.mean_readings:.1f} on average, of {result.budget}",
        "Picks": first_few(result.picks, trace.grid),
    }
    headline = f"{result.policy} ends within 1 dB in {result.within_1db_rate:.1%} of the sweeps"
    if out is not None:
        with progress_bar("Other budgets") as progress:
            replaying.over_budgets(trace, progress=progress, **arguments).save(out)
        facts["Saved"] = f"{out}, with other budgets, for `ub3 report`"
    finish(request, asdict(result), Summary(headline, facts, result.warnings))
    return 0


def _replay_alignment(request: Request, run: Run) -> int:
    request.refuse_others("the exact replay of an alignment", "policy", "prior", *PRIOR_OPTIONS)
    found = replay_exactly(run, request.typed.get("policy"), request.prior())
    truth = np.array(run.header.true_rss_db or [np.nan], dtype=float)
    lost_db = None
    if run.header.kind == "align" and found.beam is not None and best_beam(truth) is not None:
        lost_db = loss_db(truth, found.beam)
    warnings = [] if run.status == "finished" else [f"The run is {run.status}."]
    result = asdict(found) | {
        "sweeps": 1,
        "beams": run.header.codebook.beams,
        "picks": [found.beam],
        "exact_rate": None if lost_db is None else float(lost_db == 0),
        "within_1db_rate": None if lost_db is None else float(lost_db <= GOOD_ENOUGH_DB),
        "mean_loss_db": lost_db,
        "warnings": warnings,
    }
    repeats = False not in (found.same_probes, found.same_answer)
    if found.outdated:
        answer = "no answer" if found.beam is None else f"beam {found.beam}"
        headline = f"The record shows {answer}, after {found.readings} readings"
        warnings.append(
            f"This run used another revision of {run.header.settings['policy']}, which chose its "
            "readings differently, so it was not repeated."
        )
    elif not repeats:
        headline = f"The policy departs from the record after {found.readings} readings"
    elif found.beam is None:
        headline = f"The same probes, as far as the record goes: {found.readings} readings"
    else:
        answer = "the same weights" if run.header.kind == "tune" else f"beam {found.beam}"
        headline = f"The same {found.readings} readings were asked for, and {answer} chosen"
    finish(request, result, Summary(headline, {}, warnings))
    return 0 if repeats else 1
