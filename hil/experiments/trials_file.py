"""A table of trials as CSV. docs/formats.md describes its columns."""

import csv
import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from drivers.errors import UsageError
from drivers.support.files import PathLike, failing_clearly
from hil.experiments.trial_table import (
    LINK_COLUMNS,
    ROWS_AT_ONCE,
    UNKNOWN,
    Batch,
    Point,
    TrialRow,
    Trials,
    TrialTable,
)
from hil.traces.spreadsheet import write_csv

WHOLE_COLUMNS = ("beam", "best_beam", "rank", "readings", "steers", "sweep")
REAL_COLUMNS = ("angle_deg", "achieved_snr_db", "best_snr_db")
COLUMNS = ("policy", "budget", "trial", "loss_db", *LINK_COLUMNS, *WHOLE_COLUMNS, *REAL_COLUMNS)


def trials_file_beside(results_file: Path) -> Path:
    """`trials.csv` goes with `results.json`, and `NAME-trials.csv` with any other `NAME.json`."""
    stem = results_file.stem
    return results_file.with_name("trials.csv" if stem == "results" else f"{stem}-trials.csv")


def write_trials(table: object, path: PathLike) -> None:
    if not isinstance(table, TrialTable):
        raise UsageError(
            "this result has no trials with it",
            "hil.read_results reads them too, if their CSV lies beside the results",
        )
    write_csv(path, COLUMNS, itertools.chain.from_iterable(map(_lines_of, table.points)))


def _lines_of(trials: Trials) -> Iterator[list[object]]:
    point = trials.point
    link = point.link.values()
    rows = (TrialRow(*row) for part in trials.parts() for row in part.tolist())
    for number, row in enumerate(rows):
        wholes = [_whole(getattr(row, name)) for name in WHOLE_COLUMNS]
        reals = [getattr(row, name) for name in REAL_COLUMNS]
        yield [point.policy, point.budget, number, row.loss_db, *link, *wholes, *reals]


def _whole(value: float) -> float | None:
    """A track's counts are means over its periods, and keep their fractions."""
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() else value


def read_trials(path: Path, points: Iterable[tuple[Point, int]]) -> TrialTable:
    """Read these points in turn, each with its number of trials.

    It raises ValueError if the file holds anything else.
    """
    table = TrialTable()
    with failing_clearly("read", path), path.open(newline="", encoding="utf-8-sig") as file:
        lines = csv.DictReader(file)
        try:
            for point, count in points:
                own = enumerate(itertools.islice(lines, count))
                rows = (_row_of(line, point, number) for number, line in own)
                if len(table.add(point, _in_batches(rows))) < count:
                    raise ValueError("it has too few lines")
            if next(lines, None):
                raise ValueError("it has too many lines")
        except (KeyError, TypeError, csv.Error) as error:
            raise ValueError("it lacks a column") from error
    return table


def _row_of(line: dict[str, str], point: Point, number: int) -> TrialRow:
    is_of_policy = line["policy"] in (point.policy, f"'{point.policy}")  # as a spreadsheet's text
    if not is_of_policy or (int(line["budget"]), int(line["trial"])) != (point.budget, number):
        raise ValueError("its lines are of other trials")
    # Release 0.4.0 wrote none of these.
    known = {name: float(line.get(name) or UNKNOWN) for name in (*WHOLE_COLUMNS, *REAL_COLUMNS)}
    return TrialRow(float(line["loss_db"]), **known)


def _in_batches(rows: Iterator[TrialRow]) -> Iterator[Batch]:
    while part := list(itertools.islice(rows, ROWS_AT_ONCE)):
        yield Batch.of(part)
