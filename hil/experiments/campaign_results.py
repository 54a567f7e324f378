"""What a campaign keeps of each angle, and the summary drawn from that."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from drivers.codebook import Codebook
from hil.policies.base import GOOD_ENOUGH_DB
from hil.runs.run import Run
from hil.search.scoring import is_best, loss_db, pointing_error_deg
from hil.traces.trace import best_beam

NOISY_REFERENCE_DB = 0.8  # a standard error that blurs "within 1 dB"


@dataclass(frozen=True)
class Trial:
    policy: str
    budget: int
    beam: int
    readings: int
    elapsed_s: float


@dataclass(frozen=True)
class AngleRecord:
    angle_deg: float
    reached_deg: float
    """What the table reported: the truth that pointing errors are measured against."""
    reference_db: list[float | None]
    noise_db: float
    trials: list[Trial]
    warnings: list[str]


@dataclass(frozen=True)
class CampaignRow:
    policy: str
    budget: int
    trials: int
    exact_rate: float
    within_1db_rate: float
    mean_loss_db: float
    mean_pointing_error_deg: float | None
    mean_readings: float
    mean_elapsed_s: float


@dataclass(frozen=True)
class Campaign:
    angles_deg: list[float]
    results: list[CampaignRow]
    pattern_db: list[list[float | None]]
    """The reference sweeps, a row per angle. A column is one beam's measured pattern."""
    warnings: list[str]
    run_file: str | None


def angle_records(run: Run) -> list[AngleRecord]:
    return run.typed(run.marks("angle_done"), list[AngleRecord])


def campaign_of(run: Run) -> Campaign:
    """The summary of the angles that a run file holds, finished or not."""
    readings = run.header.settings.get("reference_readings", 1)
    return summarise(angle_records(run), run.header.codebook, readings, None)


def summarise(
    records: list[AngleRecord], codebook: Codebook, reference_readings: int, run_file: str | None
) -> Campaign:
    scores: dict[tuple[str, int], list[tuple[float, ...]]] = defaultdict(list)
    warnings = [warning for record in records for warning in record.warnings]
    for record in records:
        truth = np.array(record.reference_db, dtype=float)
        if best_beam(truth) is None:
            warnings.append(f"Nothing was detected at {record.angle_deg:g}°, so it is not scored.")
            continue
        for trial in record.trials:
            lost_db = loss_db(truth, trial.beam)
            pointing_deg = abs(
                float(pointing_error_deg(codebook.angles_deg[trial.beam], record.reached_deg))
            )
            rates = is_best(truth, trial.beam), lost_db <= GOOD_ENOUGH_DB
            row = (*rates, lost_db, pointing_deg, trial.readings, trial.elapsed_s)
            scores[trial.policy, trial.budget].append(row)
    warnings += _doubts(records, codebook, reference_readings)
    return Campaign(
        angles_deg=[record.angle_deg for record in records],
        results=[_row(*search, rows) for search, rows in scores.items()],
        pattern_db=[record.reference_db for record in records],
        warnings=list(dict.fromkeys(warnings)),
        run_file=run_file,
    )


def _row(policy: str, budget: int, scores: list[tuple[float, ...]]) -> CampaignRow:
    exact, within, lost_db, pointing_deg, readings, elapsed_s = np.array(scores).T
    pointing_deg = pointing_deg[~np.isnan(pointing_deg)]  # some beams have no angle
    return CampaignRow(
        policy,
        budget,
        len(scores),
        float(exact.mean()),
        float(within.mean()),
        float(lost_db.mean()),
        float(pointing_deg.mean()) if len(pointing_deg) else None,
        float(readings.mean()),
        float(elapsed_s.mean()),
    )


def _doubts(records: list[AngleRecord], codebook: Codebook, readings: int) -> list[str]:
    found = []
    error_db = float(np.median([record.noise_db for record in records] or [0])) / math.sqrt(
        readings
    )
    if error_db > NOISY_REFERENCE_DB or readings == 1:
        found.append(
            "The reference sweeps are too noisy to be the truth. Raise --reference-readings."
        )
    beams = [best_beam(np.array(record.reference_db, dtype=float)) for record in records]
    products = [
        record.reached_deg * codebook.angles_deg[beam]
        for record, beam in zip(records, beams, strict=True)
        if beam is not None
    ]
    if sum(product < 0 for product in products) > max(1, len(products) / 2):
        found.append(
            "The beams point opposite to the table. Give --table-reversed or --flip-angle."
        )
    return found
