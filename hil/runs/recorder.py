"""Write a run file as the run goes."""

import platform
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, Self, TypeAlias, TypeVar, cast

import msgspec
import numpy as np

from calibration.displayable import Displayable
from drivers.abilities import flags_refused_by
from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.diagnostics import texts, without_advice_of
from drivers.errors import FileError, reason
from drivers.levels import OVER_RANGE_CODE
from drivers.shifters import nearest_states
from drivers.support.files import (
    PathLike,
    dated_name,
    failing_clearly,
    free_name,
    refuse_existing,
    utc_now,
)
from drivers.support.numpy_types import Complexes, Floats
from drivers.support.signals import uninterrupted
from hil.policies.base import Captured, Probe
from hil.runs.journal import Journal, lock
from hil.runs.memory import KeptRun
from hil.runs.run import Run, read_run
from hil.runs.run_format import FORMAT, VERSION, End, Header, Line, Mark, Readings, to_json


@dataclass(frozen=True)
class DatedIn:
    """A destination whose name is made from the time, in this folder."""

    folder: Path

    def __fspath__(self) -> str:
        return str(self.folder)


@dataclass(frozen=True)
class Continuing:
    """A run file to go on with."""

    run: Run
    size: int

    def __fspath__(self) -> str:
        return str(self.run.path)

    @classmethod
    def of(cls, path: PathLike) -> "Continuing":
        """Refuses a run that is still going, before any hardware is touched."""
        with failing_clearly("write", path), Path(path).open("r+b") as file:
            lock(file, Path(path))
            return cls(read_run(path), Path(path).stat().st_size)


Destination: TypeAlias = PathLike | None
"""The path of a new run file. The commands also pass the two kinds of path above."""
Result = TypeVar("Result", bound=Displayable)


class Recorder:
    """Ends the file with the run's true status. With no destination the run is only `kept`."""

    def __init__(
        self,
        out: Destination,
        kind: str,
        array: Backend | Codebook,
        settings: dict[str, Any],
        seed: int,
    ) -> None:
        """A codebook stands for a radio in the user's own loop."""
        self.result: dict[str, Any] | None = None
        self.phase_bits: int | None = None
        """If this is set, weights are recorded as the states of such shifters, which is shorter."""
        self._started_s = time.perf_counter()
        self._journal = self.path = None
        self._in_use = False
        self._refused_flags = flags_refused_by(array)
        self.header = header = _header(kind, array, settings, seed)
        self.kept = KeptRun(header)
        if out is None:
            return
        self._journal = _open(out, kind)
        self.path = self.kept.path = str(self._journal.path)
        self.kept.is_whole = not isinstance(out, Continuing)
        try:
            first = Mark("resumed", {"header": header}) if isinstance(out, Continuing) else header
            self._journal.write(to_json(first))
        except BaseException as error:
            self.end(error)
            raise

    def add(self, probe: Probe, readings: Floats) -> None:
        if self._journal is not None or self.kept.is_whole:
            t_s = round(time.perf_counter() - self._started_s, 6)
            levels_db = np.minimum(readings, OVER_RANGE_CODE).tolist()
            halves = as_pairs(readings.halves if isinstance(readings, Captured) else None)
            if self.phase_bits and probe.weights is not None:
                weights, states = None, nearest_states(probe.weights, self.phase_bits).tolist()
            else:
                weights, states = as_pairs(probe.weights), None
            among = probe.in_play
            window = (among[0], among[-1]) if among and isinstance(among, range) else None
            self._write(
                Readings(t_s, probe.beam, levels_db, weights, self._in_use, halves, states, window)
            )

    @contextmanager
    def data_slots(self) -> Iterator[None]:
        self._in_use = True
        try:
            yield
        finally:
            self._in_use = False

    def mark(self, name: str, values: dict[str, Any]) -> None:
        self._write(Mark(name, values))

    def common_fields(self) -> dict[str, Any]:
        """The fields that every search's result has. Call it as soon as the search ends."""
        return {
            "unit": self.header.unit,
            "elapsed_s": time.perf_counter() - self._started_s,
            "seed": self.header.seed,
            "run_file": self.path,
            "simulated": self.header.is_simulated,
        }

    def usable(self, warnings: Iterable[str]) -> list[str]:
        """These warnings, less any advice that the backend would refuse."""
        return texts(without_advice_of(self._refused_flags, each) for each in warnings)

    def conclude(self, result: Result) -> Result:
        """The run's last line will hold the result, and the result can draw the run."""
        given: Any = result  # each is a dataclass with warnings
        advised = replace(given, warnings=self.usable(given.warnings))
        self.result = asdict(advised)
        return cast(Result, advised)._made_from(self.kept)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.end(error)

    def end(self, error: BaseException | None) -> None:
        """Close the file, as finished if there is no error."""
        if self._journal is None:
            self.kept.add(End("interrupted" if error else "finished", result=self.result))
            return
        with uninterrupted():
            if error is None:
                try:
                    self._write(End("finished", result=self.result))
                finally:
                    self._journal.close()
                return
            with suppress(FileError):  # the error in flight says more than this one would
                if isinstance(error, KeyboardInterrupt | SystemExit):
                    self._write(End("interrupted", result=self.result))
                else:
                    self._write(End("failed", reason(error)))
            with suppress(FileError):
                self._journal.close()
            if self._journal.path.exists():
                error.add_note(f"The readings so far are in {self.path}")

    def _write(self, line: Line) -> None:
        if self._journal is not None:
            self._journal.write(to_json(line))
        self.kept.add(line)


def as_pairs(numbers: Complexes | None) -> list[tuple[float, float]] | None:
    return None if numbers is None else [(z.real, z.imag) for z in numbers.tolist()]


def _open(out: PathLike | DatedIn | Continuing, kind: str) -> Journal:
    if isinstance(out, Continuing):
        with failing_clearly("write", out.run.path):
            return Journal(out.run.path, out.size)
    while True:
        if isinstance(out, DatedIn):
            path = free_name(out.folder / dated_name(kind, ".jsonl"))
        else:
            path = refuse_existing(out)
        with failing_clearly("write", path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileExistsError):  # another run took the name just now
                return Journal(path)


def _header(kind: str, array: Backend | Codebook, settings: dict[str, Any], seed: int) -> Header:
    header = Header(
        format=FORMAT,
        version=VERSION,
        kind=kind,
        started=utc_now(),
        settings=settings,
        seed=seed,
        backend={"name": "function"},
        unit=Backend.unit,
        codebook=array if isinstance(array, Codebook) else array.codebook,
        calibration=None,
        versions=library_versions(),
    )
    if isinstance(array, Codebook):
        return header
    truth_db = array.true_rss_db()
    return msgspec.structs.replace(
        header,
        backend=array.describe(),
        unit=array.unit,
        calibration=array.calibration,
        true_rss_db=None if truth_db is None else truth_db.tolist(),
    )


@cache
def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("ub3-hil", "numpy", "scipy", "pyadi-iio", "pylibiio"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
