"""The outcome of a comparison, and its versioned JSON file."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from calibration.displayable import Displayable, origin_of
from drivers.errors import UsageError, check_count, check_range
from drivers.support.files import PathLike, new_file
from drivers.support.versioned import read_versioned
from hil.experiments.paired import Pairing, pairing_of, rank
from hil.experiments.trial_log import MARGINS_DB, TrialLog
from hil.experiments.trials import Z_95, Case, Totals, wilson_interval
from hil.runs.recorder import library_versions
from hil.runs.run_format import to_json
from hil.traces.spreadsheet import write_csv

FORMAT = "ub3-results"
VERSION = 1
CASE_COLUMNS = ("beams", "distance_m", "path_loss_exponent", "snr_db", "trace")


@dataclass(frozen=True)
class Row:
    """One policy at one budget on one link. Intervals are 95%."""

    policy: str
    budget: int
    beams: int
    distance_m: float | None
    path_loss_exponent: float | None
    trials: int
    error_rate: float
    """How often the pick was not the best beam."""
    error_low: float
    error_high: float
    within_1db_rate: float
    mean_loss_db: float
    mean_power_ratio: float
    """The pick's power over the best beam's."""
    throughput: float
    """That ratio, times the share of the period left for data."""
    throughput_margin: float
    mean_readings: float
    mean_steers: float
    snr_db: float | None = None
    trace: str | None = None
    """Its label, or else its file's name."""
    within_1db_low: float = math.nan
    within_1db_high: float = math.nan
    trace_sha256: str | None = None
    """Of the trace's levels."""

    def __post_init__(self) -> None:
        """Files of releases up to 0.3.0 lack the interval, so it is always worked out here."""
        rate = check_range("within_1db_rate", self.within_1db_rate, 0, 1)
        low, high = wilson_interval(round(rate * self.trials), check_count("trials", self.trials))
        object.__setattr__(self, "within_1db_low", low)
        object.__setattr__(self, "within_1db_high", high)

    @property
    def case(self) -> dict[str, Any]:
        """The link that it was run on."""
        return {name: getattr(self, name) for name in CASE_COLUMNS}


@dataclass(frozen=True)
class Comparison(Displayable):
    """A row of figures for each policy, budget and link. docs/formats.md lists their fields."""

    results: list[Row]
    settings: dict[str, Any]
    warnings: list[str]
    versions: dict[str, str] = field(default_factory=library_versions)
    comparisons: list[Pairing] = field(default_factory=list)
    """For each link and budget, the leader against each rival, trial by trial."""
    margins_db: list[float] = field(default_factory=list)
    rates_within: list[list[float]] = field(default_factory=list)
    """For each row of `results`, the share of its trials that lost no more than each margin."""

    def __post_init__(self) -> None:
        if any(len(rates) != len(self.margins_db) for rates in self.rates_within):
            raise UsageError("rates_within needs a rate for each of margins_db")

    def save_trials(self, path: PathLike) -> None:
        """Write every trial's loss as CSV."""
        if not isinstance(log := origin_of(self), TrialLog):
            raise UsageError("only the result of a benchmark itself has its trials, and no copy")
        rows = (
            (row.policy, row.budget, trial, loss_db, *case)
            for number, row in enumerate(self.results)
            for case in [row.case.values()]
            for trial, loss_db in enumerate(chain.from_iterable(log.losses_db(number)))
        )
        write_csv(path, ("policy", "budget", "trial", "loss_db", *CASE_COLUMNS), rows)

    def save(self, path: PathLike) -> None:
        """Write it as JSON, which `ub3 report` and `plot` read."""
        with new_file(path) as scratch:
            scratch.write_bytes(to_json({"format": FORMAT, "version": VERSION, **asdict(self)}))


def with_trials(result: Comparison, log: TrialLog) -> Comparison:
    """Add what is known only from the single trials."""
    rows, groups, pairings = result.results, defaultdict(list), []
    for number, row in enumerate(rows):
        groups[row.budget, row.trials, *row.case.values()].append(number)
    for numbers in groups.values():
        first, *others = sorted(numbers, key=lambda number: rank(rows[number]))
        for other in others:
            leader, counts = rows[first], (log.wins(first, other), log.wins(other, first))
            found = pairing_of(
                leader.policy, rows[other].policy, leader.budget, leader.trials, *counts
            )
            pairings.append(replace(found, **leader.case))
    rates = [log.rates_within(number) for number in range(len(rows))]
    whole = replace(result, comparisons=pairings, margins_db=[*MARGINS_DB], rates_within=rates)
    return whole._made_from(log)


def read_comparison(path: PathLike) -> Comparison:
    return read_versioned(Path(path), FORMAT, VERSION, Comparison)


def row_of(case: Case, totals: Totals) -> Row:
    count, where = totals.trials, case.channels.coordinates
    throughput = totals.throughput / count
    variance = max(totals.throughput_squared / count - throughput**2, 0)
    return Row(
        case.policy.name,
        case.budget,
        case.channels.codebook.beams,
        where.get("distance_m"),
        where.get("path_loss_exponent"),
        count,
        totals.errors / count,
        *wilson_interval(totals.errors, count),
        totals.within_1db / count,
        totals.loss_db / count,
        totals.power_ratio / count,
        throughput,
        Z_95 * math.sqrt(variance / max(count - 1, 1)),
        totals.readings / count,
        totals.steers / count,
        where.get("snr_db"),
        where.get("trace"),
        trace_sha256=where.get("trace_sha256"),
    )
