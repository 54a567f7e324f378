"""A result as a pandas table, and as a few lines of HTML."""

from dataclasses import asdict
from typing import Any

import numpy as np

from calibration.record import Calibration
from drivers.support.displayable import Displayable, origin_of
from drivers.support.loading import import_extra
from hil.experiments.campaign_results import Campaign
from hil.experiments.plan import Plan
from hil.experiments.replay import Replay
from hil.experiments.results import Comparison
from hil.report.contents import render, summary_of
from hil.report.sources import load
from hil.runs.run import Run
from hil.search.scoring import loss_db
from hil.traces.export import run_columns, trace_columns
from hil.traces.trace import Trace

MOST_LINES = 12  # of a table, and of warnings


def html_of(result: Displayable) -> str:
    return render("display.html", summary=summary_of(result), most=MOST_LINES)


def dataframe_of(result: Displayable) -> Any:
    pandas = import_extra("pandas", "pandas", "to_dataframe()")
    if isinstance(result, Comparison | Campaign):
        return pandas.DataFrame([asdict(row) for row in result.results])
    match source := load(result):
        case Run():
            return pandas.DataFrame(run_columns(source)).drop(columns="codebook")
        case Trace():
            return pandas.DataFrame(trace_columns(source))
        case Plan():
            return pandas.DataFrame(source.tried, columns=["budget", "success_rate"])
        case Calibration():
            columns = {"phase_deg": source.phase_deg, "gain": source.corrections.gain}
            return pandas.DataFrame({"element": np.arange(len(source.gain)), **columns})
        case Replay():
            return pandas.DataFrame(_replay_columns(source))


def _replay_columns(replay: Replay) -> dict[str, Any]:
    columns: dict[str, Any] = {"sweep": np.arange(replay.sweeps), "pick": replay.picks}
    if isinstance(trace := origin_of(replay), Trace):
        columns["best_beam"] = trace.best_beams
        columns["loss_db"] = [
            np.nan if pick is None else loss_db(levels_db, pick)
            for levels_db, pick in zip(trace.rss_db, replay.picks, strict=True)
        ]
    return columns
