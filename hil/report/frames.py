"""The columns of a result's pandas table."""

from typing import Any

import numpy as np

from calibration.displayable import origin_of
from calibration.record import Calibration
from hil.analysis.scoring import loss_db
from hil.experiments.plan import Plan
from hil.experiments.replay import Replay
from hil.runs.run import Run
from hil.traces.export import run_columns
from hil.traces.trace import Trace


def of_run(run: Run) -> dict[str, Any]:
    return {name: column for name, column in run_columns(run).items() if name != "codebook"}


def of_plan(plan: Plan) -> dict[str, Any]:
    return dict(zip(["budget", "success_rate"], zip(*plan.tried, strict=True), strict=True))


def of_calibration(calibration: Calibration) -> dict[str, Any]:
    gain = calibration.corrections.gain
    return {"element": np.arange(len(gain)), "phase_deg": calibration.phase_deg, "gain": gain}


def of_replay(replay: Replay) -> dict[str, Any]:
    columns: dict[str, Any] = {"sweep": np.arange(replay.sweeps), "pick": replay.picks}
    if isinstance(trace := origin_of(replay), Trace):
        columns["best_beam"] = trace.best_beams
        columns["loss_db"] = [
            np.nan if pick is None else loss_db(levels_db, pick)
            for levels_db, pick in zip(trace.rss_db, replay.picks, strict=True)
        ]
    return columns
