"""What a campaign keeps of each angle, and the summary drawn from that."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from calibration.displayable import Displayable
from drivers.codebook import Codebook
from drivers.levels import with_range_codes
from drivers.support.numpy_types import Floats
from hil.analysis.lobes import lobes_of_each_beam
from hil.analysis.scoring import TIED_WITHIN_DB, loss_db, pointing_error_deg
from hil.experiments.paired import Pairing, pairing_of, rank
from hil.experiments.reference import NEGLIGIBLE_DB, Loss, is_unsettled
from hil.experiments.trials import Z_95, wilson_interval
from hil.policies.base import GOOD_ENOUGH_DB
from hil.runs.run import Run
from hil.traces.trace import best_beam

MOST_UNSETTLED = 0.15  # of the picks
BIASED_FROM_DB = 0.2  # a standard error


@dataclass(frozen=True)
class Trial:
    policy: str
    budget: int
    beam: int
    readings: int
    elapsed_s: float
    loss: Loss | None = None
    """Of a policy that answered with weights, and not with `beam`."""


@dataclass(frozen=True)
class AngleRecord:
    angle_deg: float
    reached_deg: float
    """What the table reported: the truth that pointing errors are measured against."""
    reference_db: list[float | None]
    noise_db: float
    trials: list[Trial]
    warnings: list[str]
    losses: list[Loss] | None = None
    """Of each beam that was picked. Release 0.1.0 did not measure them."""
    best_beam: int | None = None
    best_is_clear: bool = True

    @property
    def levels_db(self) -> Floats:
        return with_range_codes(np.array(self.reference_db, dtype=float))

    def loss_of(self, beam: int) -> Loss:
        measured = (loss for loss in self.losses or () if loss.beam == beam)
        return next(measured, Loss(beam, loss_db(self.levels_db, beam), 0.0))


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
    within_1db_low: float = 0.0
    """With `within_1db_high`, a 95% interval that also covers the reference's own noise."""
    within_1db_high: float = 1.0
    loss_margin_db: float = 0.0
    """The 95% margin of `mean_loss_db`."""


@dataclass(frozen=True)
class Campaign(Displayable):
    """A row of figures for each policy and budget, and the measured pattern."""

    angles_deg: list[float]
    results: list[CampaignRow]
    pattern_db: list[list[float | None]]
    """The reference sweeps, a row per angle. A column is one beam's measured pattern."""
    warnings: list[str]
    run_file: str | None
    angles_with_no_clear_best: int = 0
    """Where beams are so nearly equal that `exact_rate` means little."""
    beamwidth_deg: list[float | None] = field(default_factory=list)
    """Of each beam, between its half-power points. None where the angles cannot tell."""
    side_lobe_db: list[float | None] = field(default_factory=list)
    """Each beam's highest side lobe within those angles, against its peak."""
    simulated: bool = False
    comparisons: list[Pairing] = field(default_factory=list)
    """For each budget, the leader against each rival. A search is paired with the same turn's."""


def angle_records(run: Run) -> list[AngleRecord]:
    return run.typed(run.marks("angle_done"), list[AngleRecord])


def campaign_of(run: Run) -> Campaign:
    """The summary of the angles that a run file holds, finished or not."""
    readings = run.header.settings.get("reference_readings", 1)
    summary = summarise(angle_records(run), run.header.codebook, readings, None)
    return replace(summary, simulated=run.header.is_simulated)


def summarise(
    records: list[AngleRecord], codebook: Codebook, reference_readings: int, run_file: str | None
) -> Campaign:
    scores: dict[tuple[str, int], list[tuple[float, ...]]] = defaultdict(list)
    warnings = [warning for record in records for warning in record.warnings]
    for record in records:
        truth = record.levels_db
        if best_beam(truth) is None:
            warnings.append(f"Nothing was detected at {record.angle_deg:g}°, so it is not scored.")
            continue
        for trial in record.trials:
            loss = trial.loss or record.loss_of(trial.beam)
            pointing_deg = abs(
                float(pointing_error_deg(codebook.angles_deg[trial.beam], record.reached_deg))
            )
            if trial.loss:
                is_exact, pointing_deg = loss.loss_db <= 0, math.nan
            else:
                is_tied = loss_db(truth, trial.beam) <= TIED_WITHIN_DB
                is_exact = trial.beam == record.best_beam or (
                    is_tied and loss.error_db < NEGLIGIBLE_DB
                )
            errors = loss.loss_db, loss.error_db, pointing_deg
            row = is_exact, *errors, trial.readings, trial.elapsed_s
            scores[trial.policy, trial.budget].append(row)
    warnings += _diagnostics(records, codebook, reference_readings)
    reached_deg = np.array([record.reached_deg for record in records])
    levels_db = np.array([record.levels_db for record in records])
    lobes = lobes_of_each_beam(reached_deg, levels_db) if records else []
    return Campaign(
        angles_deg=[record.angle_deg for record in records],
        results=(rows := [_row(*search, each) for search, each in scores.items()]),
        comparisons=_pairings(rows, scores),
        pattern_db=[record.reference_db for record in records],
        warnings=list(dict.fromkeys(warnings)),
        run_file=run_file,
        angles_with_no_clear_best=sum(not record.best_is_clear for record in records),
        beamwidth_deg=[each.beamwidth_deg for each in lobes],
        side_lobe_db=[each.side_lobe_db for each in lobes],
    )


def _pairings(
    rows: list[CampaignRow], scores: dict[tuple[str, int], list[tuple[float, ...]]]
) -> list[Pairing]:
    succeeded = {key: np.array(each)[:, 1] <= GOOD_ENOUGH_DB for key, each in scores.items()}
    pairings = []
    for budget in dict.fromkeys(row.budget for row in rows):
        leader, *rivals = sorted((row for row in rows if row.budget == budget), key=rank)
        for rival in (each for each in rivals if each.trials == leader.trials):
            own, other = (succeeded[each.policy, budget] for each in (leader, rival))
            counts = int(np.sum(own & ~other)), int(np.sum(other & ~own))
            pairings.append(pairing_of(leader.policy, rival.policy, budget, len(own), *counts))
    return pairings


def _row(policy: str, budget: int, scores: list[tuple[float, ...]]) -> CampaignRow:
    exact, lost_db, error_db, pointing_deg, readings, elapsed_s = np.array(scores).T
    surely, maybe = (int(np.sum(lost_db + z * error_db <= GOOD_ENOUGH_DB)) for z in (Z_95, -Z_95))
    pointing_deg = pointing_deg[~np.isnan(pointing_deg)]  # some beams have no angle
    return CampaignRow(
        policy,
        budget,
        len(scores),
        float(exact.mean()),
        float(np.mean(lost_db <= GOOD_ENOUGH_DB)),
        float(lost_db.mean()),
        float(pointing_deg.mean()) if len(pointing_deg) else None,
        float(readings.mean()),
        float(elapsed_s.mean()),
        wilson_interval(surely, len(scores))[0],
        wilson_interval(maybe, len(scores))[1],
        Z_95 * float(lost_db.std()) / math.sqrt(max(len(scores) - 1, 1)),
    )


def _diagnostics(records: list[AngleRecord], codebook: Codebook, readings: int) -> list[str]:
    found = []
    losses = [
        trial.loss or r.loss_of(trial.beam) for r in records if r.losses for trial in r.trials
    ]
    if (
        share := np.mean([is_unsettled(loss, Z_95) for loss in losses] or [False])
    ) > MOST_UNSETTLED:
        found.append(
            f"The reference is too noisy to tell whether {share:.0%} of the picks are within 1 dB. "
            "Raise --reference-readings."
        )
    errors_db = [r.noise_db / math.sqrt(readings) for r in records if r.losses is None]
    if errors_db and (np.median(errors_db) > BIASED_FROM_DB or readings == 1):
        found.append(
            "Release 0.1.0 scored these picks against the largest of many noisy means, which makes "
            "every policy look worse than it is. Run the campaign again before you publish it."
        )
    beams = [best_beam(record.levels_db) for record in records]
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
