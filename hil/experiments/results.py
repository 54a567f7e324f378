"""The outcome of a comparison, and its versioned JSON file."""

import math
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from calibration.displayable import Displayable, origin_of
from drivers.diagnostics import texts
from drivers.errors import UsageError, check_count, check_range
from drivers.options.option import pick
from drivers.support.files import PathLike, new_file
from drivers.support.versioned import read_versioned
from hil.experiments import measures
from hil.experiments.measures import margin_of_mean, policy_warnings, wilson_interval
from hil.experiments.paired import Pairing, pairings_of
from hil.experiments.trial_table import LINK_COLUMNS, Point, Trials, TrialTable
from hil.experiments.trials_file import read_trials, trials_file_beside, write_trials
from hil.runs.recorder import library_versions
from hil.runs.run_format import to_json

FORMAT = "ub3-results"
VERSION = 1
MARGINS_DB = (0.0, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0, 15.0, 20.0, 30.0)


@dataclass(frozen=True)
class Row:
    """A row holds the figures of one policy at one budget on one link. Intervals are 95%."""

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
    spectral_efficiency: float | None = None
    """log₂(1 + SNR) in bit/s/Hz, times the share left for data. None if the SNR is unknown."""
    ideal_spectral_efficiency: float | None = None
    """That of the best beam, known at no cost."""

    def __post_init__(self) -> None:
        """Files of releases up to 0.3.0 lack the interval, so it is always worked out here."""
        rate = check_range("within_1db_rate", self.within_1db_rate, 0, 1)
        low, high = wilson_interval(round(rate * self.trials), check_count("trials", self.trials))
        object.__setattr__(self, "within_1db_low", low)
        object.__setattr__(self, "within_1db_high", high)

    @property
    def case(self) -> dict[str, Any]:
        """This is the link that it was run on."""
        return {name: getattr(self, name) for name in LINK_COLUMNS}


@dataclass(frozen=True)
class Comparison(Displayable):
    """A comparison has a row of figures for each policy, budget and link."""

    results: list[Row]
    settings: dict[str, Any]
    warnings: list[str]
    versions: dict[str, str] = field(default_factory=library_versions)
    comparisons: list[Pairing] = field(default_factory=list)
    """For each link and budget, the leader against each rival, or each policy against one."""
    margins_db: list[float] = field(default_factory=list)
    rates_within: list[list[float]] = field(default_factory=list)
    """For each row of `results`, the share of its trials that lost no more than each margin."""

    def __post_init__(self) -> None:
        if any(len(rates) != len(self.margins_db) for rates in self.rates_within):
            raise UsageError("rates_within needs a rate for each of margins_db")

    def save_trials(self, path: PathLike) -> None:
        """Write every trial as a line of CSV. docs/formats.md lists the columns."""
        write_trials(origin_of(self), path)

    def save(self, path: PathLike) -> None:
        """Write it as JSON, which `ub3 report` and `plot` read."""
        with new_file(path) as scratch:
            scratch.write_bytes(to_json({"format": FORMAT, "version": VERSION, **asdict(self)}))


def comparison_of(table: TrialTable, settings: dict[str, Any], warnings: list[str]) -> Comparison:
    rates_within = [
        [trials.mean(measures.is_within(margin_db)) for margin_db in MARGINS_DB]
        for trials in table.points
    ]
    return Comparison(
        results=[_row_of(trials, settings["period"]) for trials in table.points],
        settings=settings,
        warnings=texts([*warnings, *policy_warnings(table.points)]),
        comparisons=pairings_of(table, settings.get("against")),
        margins_db=list(MARGINS_DB),
        rates_within=rates_within,
    )._made_from(table)


def _row_of(trials: Trials, period: int) -> Row:
    errors = len(trials) - trials.count(measures.is_the_best)
    error_low, error_high = wilson_interval(errors, len(trials))
    return Row(
        **asdict(trials.point),
        trials=len(trials),
        error_rate=errors / len(trials),
        error_low=error_low,
        error_high=error_high,
        within_1db_rate=trials.mean(measures.is_within_1db),
        mean_loss_db=trials.mean(measures.loss_db),
        mean_power_ratio=trials.mean(measures.power_ratio),
        throughput=trials.mean(measures.throughput(period)),
        throughput_margin=margin_of_mean(trials, measures.throughput(period)),
        mean_readings=trials.mean(measures.readings),
        mean_steers=trials.mean(measures.steers),
        spectral_efficiency=_if_known(trials.mean(measures.spectral_efficiency(period))),
        ideal_spectral_efficiency=_if_known(trials.mean(measures.ideal_spectral_efficiency)),
    )


def _if_known(value: float) -> float | None:
    return None if math.isnan(value) else value


def read_comparison(path: PathLike) -> Comparison:
    return read_versioned(Path(path), FORMAT, VERSION, Comparison)


def read_results(path: PathLike) -> Comparison:
    """Read a benchmark back, from its folder or its JSON file, with the trials that lie beside it.

    If that file of trials belongs to other results, it is left unread, and the result warns.
    """
    results_file = Path(path) / "results.json" if Path(path).is_dir() else Path(path)
    result = read_comparison(results_file)
    trials_file = trials_file_beside(results_file)
    if not trials_file.is_file():
        return result
    try:
        return result._made_from(_trials_behind(result.results, trials_file))
    except ValueError as error:
        unread = f"{trials_file} was not read, since it does not fit these results: {error}."
        return replace(result, warnings=[*result.warnings, unread])


def _trials_behind(rows: list[Row], file: Path) -> TrialTable:
    points = [
        (Point(**pick(asdict(row), (field.name for field in fields(Point)))), row.trials)
        for row in rows
    ]
    table = read_trials(file, points)
    for row, trials in zip(rows, table.points, strict=True):
        if not math.isclose(trials.mean(measures.loss_db), row.mean_loss_db, abs_tol=1e-6):
            raise ValueError("its losses have another mean")
    return table
