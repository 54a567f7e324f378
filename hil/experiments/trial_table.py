"""One table of trials. Every rate, interval and test of a comparison is a function of it.

Its rows are kept on disk and read in parts, so memory does not grow with the trials.
"""

import math
import os
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from drivers.diagnostics import DiagnosticCount

UNKNOWN = math.nan
ROWS_AT_ONCE = 2048


class TrialRow(NamedTuple):
    """One search, scored. docs/formats.md describes the columns that are saved."""

    loss_db: float
    beam: float = UNKNOWN
    best_beam: float = UNKNOWN
    rank: float = UNKNOWN
    readings: float = UNKNOWN
    steers: float = UNKNOWN
    sweep: float = UNKNOWN
    angle_deg: float = UNKNOWN
    achieved_snr_db: float = UNKNOWN
    best_snr_db: float = UNKNOWN
    loss_error_db: float = 0.0
    """The standard error of a loss that was measured, as in a campaign."""
    pointing_error_deg: float = UNKNOWN
    elapsed_s: float = UNKNOWN


ROW_TYPE = np.dtype([(name, float) for name in TrialRow._fields])
Rows: TypeAlias = NDArray[np.void]
"""Some trials, as a structured array with the fields of `TrialRow`."""
Measure: TypeAlias = Callable[[Rows], NDArray[Any]]
"""It gives a number for each trial, such as whether it succeeded."""


@dataclass(frozen=True)
class Point:
    """What the trials behind one row of results have in common."""

    policy: str
    budget: int
    beams: int
    distance_m: float | None = None
    path_loss_exponent: float | None = None
    snr_db: float | None = None
    trace: str | None = None
    trace_sha256: str | None = None

    @property
    def link(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in LINK_COLUMNS}


LINK_COLUMNS = ("beams", "distance_m", "path_loss_exponent", "snr_db", "trace")


class Batch(NamedTuple):
    """Consecutive trials of one point, and what the policy warned of in them."""

    rows: Rows
    warned: DiagnosticCount

    @classmethod
    def of(cls, rows: list[TrialRow], warned: DiagnosticCount | None = None) -> "Batch":
        return cls(np.array(rows, ROW_TYPE), warned or DiagnosticCount())


class _RowFile:
    """A temporary file of rows. A pickled or deep copy gets the same rows in a file of its own."""

    def __init__(self, contents: bytes = b"") -> None:
        self._file = SpooledTemporaryFile(ROWS_AT_ONCE * ROW_TYPE.itemsize)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._file.write(contents)

    def __len__(self) -> int:
        return self._file.seek(0, os.SEEK_END) // ROW_TYPE.itemsize

    def append(self, rows: Rows) -> None:
        self._file.seek(0, os.SEEK_END)
        self._file.write(rows.tobytes())

    def read(self, start: int, stop: int) -> Rows:
        self._file.seek(start * ROW_TYPE.itemsize)
        return np.frombuffer(self._file.read((stop - start) * ROW_TYPE.itemsize), ROW_TYPE)

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return _RowFile, (self.read(0, len(self)).tobytes(),)


@dataclass(frozen=True)
class Trials:
    """The trials of one point, in the order in which they were run."""

    point: Point
    warned: DiagnosticCount
    _file: _RowFile
    _places: range

    def __len__(self) -> int:
        return len(self._places)

    def parts(self) -> Iterator[Rows]:
        for start in self._places[::ROWS_AT_ONCE]:
            yield self._file.read(start, min(start + ROWS_AT_ONCE, self._places.stop))

    def count(self, condition: Measure) -> int:
        return sum(int(np.count_nonzero(condition(rows))) for rows in self.parts())

    def mean(self, measure: Measure) -> float:
        """Over the trials in which the measure is known. NaN if there are none."""
        total, known = 0.0, 0
        for rows in self.parts():
            values = measure(rows)
            total += float(np.nansum(values))
            known += int(np.count_nonzero(~np.isnan(values)))
        return total / known if known else UNKNOWN


class TrialTable:
    def __init__(self) -> None:
        self.points: list[Trials] = []
        self._file = _RowFile()

    def add(self, point: Point, batches: Iterable[Batch]) -> Trials:
        """If the batches stop with an error, the point is left out."""
        start = len(self._file)
        warned = DiagnosticCount()
        for batch in batches:
            self._file.append(batch.rows)
            warned.merge(batch.warned)
        self.points.append(Trials(point, warned, self._file, range(start, len(self._file))))
        return self.points[-1]
