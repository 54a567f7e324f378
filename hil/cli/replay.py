"""`ub3 replay`."""

from dataclasses import asdict

import numpy as np

from drivers.support.files import check_writable, free_name
from hil.analysis.scoring import loss_db
from hil.cli.common.command import command
from hil.cli.common.output import finish, progress_bar
from hil.cli.common.request import PRIOR_OPTIONS, SEARCH_OPTIONS, Request
from hil.experiments import replay as replaying
from hil.experiments.exact_replay import REPLAYED_KINDS, replay_exactly
from hil.experiments.trials_file import trials_file_beside
from hil.policies.base import GOOD_ENOUGH_DB
from hil.report import summaries
from hil.runs.run import Run
from hil.traces.reading.settings import TRACE_OPTIONS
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
    summary = summaries.of_replay(result, trace.grid)
    if out is not None:
        with progress_bar("Other budgets") as progress:
            compared = replaying.over_budgets(trace, progress=progress, **arguments)
        compared.save(out)
        compared.save_trials(trials_file := free_name(trials_file_beside(out)))
        summary.facts["Saved"] = (
            f"{out} and {trials_file.name}, with other budgets, for `ub3 report`"
        )
    finish(request, asdict(result), summary)
    return 0


def _replay_alignment(request: Request, run: Run) -> int:
    request.refuse_others("the exact replay of an alignment", "policy", "prior", *PRIOR_OPTIONS)
    found = replay_exactly(run, request.typed.get("policy"), request.prior())
    truth = np.array(run.header.true_rss_db or [np.nan], dtype=float)
    lost_db = None
    if run.header.kind == "align" and found.beam is not None and best_beam(truth) is not None:
        lost_db = loss_db(truth, found.beam)
    summary = summaries.of_exact_replay(found, run.header.kind == "tune")
    if run.status != "finished":
        summary.warnings.insert(0, f"The run is {run.status}.")
    result = asdict(found) | {
        "sweeps": 1,
        "beams": run.header.codebook.beams,
        "picks": [found.beam],
        "exact_rate": None if lost_db is None else float(lost_db == 0),
        "within_1db_rate": None if lost_db is None else float(lost_db <= GOOD_ENOUGH_DB),
        "mean_loss_db": lost_db,
        "warnings": summary.warnings,
    }
    finish(request, result, summary)
    return 1 if False in (found.same_probes, found.same_answer) else 0
