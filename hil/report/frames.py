"""The columns of a result's pandas table."""

from typing import Any

import numpy as np

from calibration.displayable import origin_of
from calibration.record import Calibration
from hil.experiments.plan import Plan
from hil.experiments.replay import Played, Replay
from hil.runs.run import Run
from hil.traces.export import run_columns


def of_run(run: Run) -> dict[str, Any]:
    return {name: column for name, column in run_columns(run).items() if name != "codebook"}


def of_plan(plan: Plan) -> dict[str, Any]:
    return dict(zip(["budget", "success_rate"], zip(*plan.tried, strict=True), strict=True))


def of_calibration(calibration: Calibration) -> dict[str, Any]:
    gain = calibration.corrections.gain
    return {"element": np.arange(len(gain)), "phase_deg": calibration.phase_deg, "gain": gain}


def of_replay(replay: Replay) -> dict[str, Any]:
    columns: dict[str, Any] = {"sweep": np.arange(replay.sweeps), "pick": replay.picks}
    if isinstance(played := origin_of(replay), Played):
        (trials,) = played.table.points
        rows = np.concatenate(list(trials.parts()))
        was_scored = np.array([pick is not None for pick in replay.picks])
        best_beams = iter(rows["best_beam"].astype(int).tolist())
        columns["best_beam"] = [next(best_beams) if scored else None for scored in was_scored]
        columns["loss_db"] = np.full(replay.sweeps, np.nan)
        columns["loss_db"][was_scored] = rows["loss_db"]
    return columns
