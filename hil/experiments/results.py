"""The outcome of a comparison, and its versioned JSON file."""

import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from calibration.displayable import Displayable
from drivers.support.files import PathLike, new_file
from drivers.support.versioned import read_versioned
from hil.experiments.trials import Z_95, Case, Totals, wilson_interval
from hil.runs.recorder import library_versions
from hil.runs.run_format import to_json

FORMAT = "ub3-results"
VERSION = 1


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
    """Its name, if there are several."""


@dataclass(frozen=True)
class Comparison(Displayable):
    """A row of figures for each policy, budget and link. docs/formats.md lists their fields."""

    results: list[Row]
    settings: dict[str, Any]
    warnings: list[str]
    versions: dict[str, str] = field(default_factory=library_versions)

    def save(self, path: PathLike) -> None:
        """Write it as JSON, which `ub3 report` and `plot` read."""
        with new_file(path) as scratch:
            scratch.write_bytes(to_json({"format": FORMAT, "version": VERSION, **asdict(self)}))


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
    )
