"""What a campaign keeps of each angle, and the summary drawn from that."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from operator import itemgetter

import numpy as np

from calibration.displayable import Displayable
from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic, DiagnosticCount, texts
from drivers.levels import DEEPEST_LOSS_DB, in_range, with_range_codes
from drivers.support.files import PathLike
from drivers.support.numpy_types import Floats
from hil.analysis.cuts import AT_A_NULL_WITHIN_DEG, Cut, cuts_of, nulls_of
from hil.analysis.scoring import TIED_WITHIN_DB, loss_db, pointing_error_deg, rank_of
from hil.experiments import measures
from hil.experiments.measures import Z_95, margin_of_mean, policy_warnings, wilson_interval
from hil.experiments.paired import Pairing, pairings_of
from hil.experiments.reference import NEGLIGIBLE_DB, Loss, is_unsettled
from hil.experiments.trial_table import UNKNOWN, Batch, Point, TrialRow, Trials, TrialTable
from hil.experiments.trials_file import write_trials
from hil.policies.base import GOOD_ENOUGH_DB
from hil.runs.memory import run_behind
from hil.runs.run import Run
from hil.runs.run_format import Header
from hil.traces.trace import best_beam

MOST_UNSETTLED = 0.15  # of the picks
BIASED_FROM_DB = 0.2  # a standard error
LIKE_NOISE_DB = 4.0  # noise alone scatters by 5.6 dB
OPPOSITE = (
    "The beams point opposite to the table. If the table counts the other way, give "
    "--table-reversed. If the array does, give --flip-angle."
)


@dataclass(frozen=True)
class Trial:
    policy: str
    budget: int
    beam: int
    readings: int
    elapsed_s: float
    loss: Loss | None = None
    """The measured loss of a policy that answered with weights, and not with `beam`."""
    steers: int | None = None
    """Releases up to 0.4.0 did not record them."""
    warnings: dict[str, str] = field(default_factory=dict)
    """What the policy said of its own options, by the name of each warning's code."""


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
    silences: list[str] = field(default_factory=list)
    """The backend's warnings that it heard no source here. A deep null does that too."""

    @property
    def levels_db(self) -> Floats:
        return with_range_codes(np.array(self.reference_db, dtype=float))

    def loss_of(self, beam: int) -> Loss:
        measured = (loss for loss in self.losses or () if loss.beam == beam)
        return next(measured, Loss(beam, loss_db(self.levels_db, beam), 0.0))


@dataclass(frozen=True)
class CampaignRow:
    """A campaign's row holds the figures of one policy at one budget, over all the angles."""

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
    """A campaign has a row of figures for each policy and budget, and the measured pattern."""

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
    """The paired tests at each budget. A search is paired with that of the same turn."""
    against: str | None = None
    """The policy that each of the others was tested against, if one was named."""
    peak_db: list[float | None] = field(default_factory=list)
    """Each beam's highest level within those angles."""
    peak_deg: list[float | None] = field(default_factory=list)
    """The source's angle at that peak."""
    nulls_deg: list[float] = field(default_factory=list)
    null_depth_db: list[list[float | None]] = field(default_factory=list)
    """For each beam, how far under its peak it read at each of `nulls_deg`."""
    beam_angles_deg: list[float | None] = field(default_factory=list)
    """Where each beam was steered."""
    unit: str = "dB"
    has_policies: bool = True
    """False for a pattern alone."""
    table_left_at_deg: float | None = None

    def save_trials(self, path: PathLike) -> None:
        """Write every search as a line of CSV. docs/formats.md lists the columns."""
        run = run_behind(self)
        write_trials(table_of(angle_records(run), run.header.codebook), path)


def angle_records(run: Run) -> list[AngleRecord]:
    return run.typed(run.marks("angle_done"), list[AngleRecord])


def campaign_of(run: Run) -> Campaign:
    """The summary of the angles that a run file holds, finished or not."""
    result = summarise(angle_records(run), run.header, _latest_against(run))
    if (left_at_deg := (run.result or {}).get("table_left_at_deg")) is None:
        return result
    return replace(result, table_left_at_deg=run.typed(left_at_deg, float))


def _latest_against(run: Run) -> str | None:
    """A resumed campaign may name another policy to test against."""
    sittings = [mark["header"]["settings"] for mark in run.marks("resumed")]
    against: str | None = [run.header.settings, *sittings][-1].get("against")
    return against


def summarise(records: list[AngleRecord], header: Header, against: str | None) -> Campaign:
    table = table_of(records, header.codebook)
    warnings = [warning for record in records for warning in record.warnings]
    if all(record.silences for record in records):
        warnings += [warning for record in records for warning in record.silences]
    cuts = cuts_of(
        np.array([record.reached_deg for record in records]),
        np.array([record.levels_db for record in records]),
        header.codebook,
    )
    has_policies = header.settings.get("policy") != []
    if has_policies:
        warnings += [
            f"Nothing was detected at {record.angle_deg:g}°, so it is not scored."
            for record in records
            if best_beam(record.levels_db) is None
        ]
        warnings += policy_warnings(table.points)
        warnings += _diagnostics(
            records, header.codebook, header.settings.get("reference_readings", 1)
        )
    elif records:
        warnings += _doubts_of_a_pattern(records, cuts, header.codebook)
    return Campaign(
        angles_deg=[record.angle_deg for record in records],
        results=[_row_of(trials) for trials in table.points],
        comparisons=pairings_of(table, against),
        pattern_db=[record.reference_db for record in records],
        warnings=texts(warnings),
        run_file=None,
        angles_with_no_clear_best=sum(not record.best_is_clear for record in records),
        beamwidth_deg=[cut.lobes.beamwidth_deg for cut in cuts],
        side_lobe_db=[cut.lobes.side_lobe_db for cut in cuts],
        peak_db=[cut.peak_db for cut in cuts],
        peak_deg=[cut.peak_deg for cut in cuts],
        nulls_deg=list(nulls_of(header.codebook)),
        null_depth_db=[cut.null_depth_db for cut in cuts],
        beam_angles_deg=[header.codebook.angle_deg(beam) for beam in range(len(cuts))],
        unit=header.unit,
        has_policies=has_policies,
        simulated=header.is_simulated,
        against=against,
    )


def table_of(records: list[AngleRecord], codebook: Codebook) -> TrialTable:
    rows: dict[Point, list[TrialRow]] = defaultdict(list)
    warned: dict[Point, DiagnosticCount] = defaultdict(DiagnosticCount)
    for record in records:
        if best_beam(record.levels_db) is None:
            continue
        for trial in record.trials:
            point = Point(trial.policy, trial.budget, codebook.beams)
            rows[point].append(_scored(trial, record, codebook))
            warned[point].add(
                Diagnostic(text, Code.__members__.get(name, Code.OTHER))
                for name, text in trial.warnings.items()
            )
    table = TrialTable()
    for point, own_rows in rows.items():
        table.add(point, [Batch.of(own_rows, warned[point])])
    return table


def _scored(trial: Trial, record: AngleRecord, codebook: Codebook) -> TrialRow:
    """The fresh readings say whether a pick is the best, and the sweep ranks the others."""
    levels_db = in_range(record.levels_db)
    if trial.loss:
        loss = trial.loss
        beam = pointing_deg = UNKNOWN
        swept_loss_db = loss.loss_db
        is_best = loss.loss_db <= 0
    else:
        loss = record.loss_of(trial.beam)
        beam = trial.beam
        pointing_deg = float(pointing_error_deg(codebook.angles_deg[beam], record.reached_deg))
        swept_loss_db = loss_db(levels_db, beam)
        is_tied = swept_loss_db <= TIED_WITHIN_DB and loss.error_db < NEGLIGIBLE_DB
        is_best = beam == record.best_beam or is_tied
    return TrialRow(
        loss_db=min(loss.loss_db, DEEPEST_LOSS_DB),
        beam=beam,
        best_beam=float(np.nanargmax(levels_db) if record.best_beam is None else record.best_beam),
        rank=1 if is_best else max(rank_of(levels_db, swept_loss_db), 2),
        readings=trial.readings,
        steers=UNKNOWN if trial.steers is None else trial.steers,
        angle_deg=record.reached_deg,
        loss_error_db=loss.error_db,
        pointing_error_deg=abs(pointing_deg),
        elapsed_s=trial.elapsed_s,
    )


def _row_of(trials: Trials) -> CampaignRow:
    def count_within_1db(errors: float) -> int:
        return trials.count(
            lambda rows: rows["loss_db"] + errors * rows["loss_error_db"] <= GOOD_ENOUGH_DB
        )

    pointing_deg = trials.mean(itemgetter("pointing_error_deg"))  # some beams have no angle
    return CampaignRow(
        policy=trials.point.policy,
        budget=trials.point.budget,
        trials=len(trials),
        exact_rate=trials.mean(measures.is_the_best),
        within_1db_rate=trials.mean(measures.is_within_1db),
        mean_loss_db=trials.mean(measures.loss_db),
        mean_pointing_error_deg=None if math.isnan(pointing_deg) else pointing_deg,
        mean_readings=trials.mean(measures.readings),
        mean_elapsed_s=trials.mean(itemgetter("elapsed_s")),
        within_1db_low=wilson_interval(count_within_1db(Z_95), len(trials))[0],
        within_1db_high=wilson_interval(count_within_1db(-Z_95), len(trials))[1],
        loss_margin_db=margin_of_mean(trials, measures.loss_db),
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
    if misfiled := [f"{record.angle_deg:g}°" for record in records if _may_be_misfiled(record)]:
        found.append(
            f"At {', '.join(misfiled)} the last beam was the best. Releases up to 0.4.0 then took "
            "some of its readings on another beam, which flatters the policies. Run the campaign "
            "again before you publish it."
        )
    beams = [best_beam(record.levels_db) for record in records]
    products = [
        record.reached_deg * codebook.angles_deg[beam]
        for record, beam in zip(records, beams, strict=True)
        if beam is not None
    ]
    if sum(product < 0 for product in products) > max(1, len(products) / 2):
        found.append(OPPOSITE)
    return found


def _doubts_of_a_pattern(
    records: list[AngleRecord], cuts: list[Cut], codebook: Codebook
) -> list[str]:
    heard = [record for record in records if best_beam(record.levels_db) is not None]
    if not heard:
        return ["Nothing was detected at any angle. Is the source on?"]
    found = []
    strongest = sorted(heard, key=lambda record: float(np.nanmax(record.levels_db)))[-3:]
    if np.mean([record.noise_db for record in strongest]) > LIKE_NOISE_DB:
        found.append("Even the strongest readings scatter as noise does. Is the source on?")
    stops_deg = np.array([record.reached_deg for record in records])
    found += [
        f"The table did not stop at the null at {null_deg:g}°, so its depth is not known. "
        "Make that one of the --angles."
        for null_deg in nulls_of(codebook)
        if np.abs(stops_deg - null_deg).min() > AT_A_NULL_WITHIN_DEG
    ]
    # Only a beam whose whole lobe lies on one side, and was seen, can tell.
    products = [
        cut.peak_deg * steered_deg
        for cut, steered_deg in zip(cuts, codebook.angles_deg, strict=True)
        if cut.peak_deg and abs(steered_deg) > (cut.lobes.beamwidth_deg or math.inf) / 2
    ]
    is_mirrored = codebook.phase_bits == 1
    if sum(product < 0 for product in products) > len(products) / 2 and not is_mirrored:
        found.append(OPPOSITE)
    return found


def _may_be_misfiled(record: AngleRecord) -> bool:
    is_old = any(trial.steers is None for trial in record.trials)
    was_read_again = bool(record.losses) and record.noise_db > 0
    is_last_best = best_beam(record.levels_db) == len(record.reference_db) - 1
    return is_old and was_read_again and is_last_best
