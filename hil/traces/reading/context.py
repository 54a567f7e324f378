"""What every step of reading shares: the user's options, the limits, and the report of it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from drivers.codebook import MAX_BEAMS, Codebook
from drivers.errors import FileError, HilError, reason
from drivers.support.numpy_types import Complexes, Floats
from hil.traces.reading.settings import ReadOptions

MAX_CELLS = 50_000_000
MAX_FILE_BYTES = 1 << 30


class Unclear(FileError):
    """The layout is in doubt. Each of `guesses` holds options that might settle it."""

    guesses: Sequence[dict[str, Any]] = ()


@dataclass(frozen=True)
class Reading:
    """One file being read."""

    path: Path
    options: ReadOptions
    read_as: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    shown: str = ""
    """Its name in messages, if it was unpacked from another."""
    holds_weights: bool = False

    def warn(self, *warnings: str) -> None:
        self.warnings.extend(each for each in warnings if each not in self.warnings)

    def refusal(self, problem: str, hint: str = "") -> FileError:
        return FileError(f"{self.shown or self.path}: {problem}", hint)

    def unclear(self, problem: str, *guesses: dict[str, Any]) -> Unclear:
        error = Unclear(self.refusal(problem).cause)
        error.guesses = guesses
        return error

    @contextmanager
    def damage_refused(self) -> Iterator[None]:
        try:
            yield
        except HilError:
            raise
        except Exception as error:  # the libraries raise almost anything on a damaged file
            raise self.refusal(f"it is damaged ({reason(error)[:200]})") from error

    def check_size(self, cells: int, beams: int = 0) -> None:
        """Call this before allocating, since a small file can declare a huge array."""
        if beams > MAX_BEAMS:
            raise self.refusal(f"{beams:,} beams are over the limit of {MAX_BEAMS:,}")
        if cells > MAX_CELLS:
            raise self.refusal(f"its values are over the limit of {MAX_CELLS:,} values", "Split it")

    def check_cells(self, delimiter: bytes) -> None:
        """Count a text's cells, which is far quicker than parsing them. b"" is any blanks."""
        if self.path.stat().st_size > MAX_CELLS:
            with self.path.open("rb") as file:
                cells = 0
                while block := file.read(1 << 22):
                    if delimiter:
                        cells += block.count(delimiter) + block.count(b"\n")
                    else:
                        cells += len(block.split())
                    self.check_size(cells)

    def check_bytes(self, size: int) -> None:
        if size > MAX_FILE_BYTES:
            raise self.refusal(f"{size:,} bytes are over the limit of 1 GiB", "Split it")


class BeamAxis(NamedTuple):
    name: str
    beams: int
    angles_deg: Floats | None = None


@dataclass(frozen=True)
class Grid:
    """Sweeps by beams, still in the file's own unit."""

    values: Floats
    angles_deg: Floats | None = None
    units: frozenset[str] = frozenset()
    """Those that the file states for the values."""
    log_beams: Sequence[int] = ()
    """Those that have a line, if the file names its beams and so may leave some out."""
    axes: tuple[BeamAxis, ...] = ()
    """Two, if the beams lie on two axes. The second varies fastest."""
    known: Codebook | None = None
    is_ours: bool = False
    waves: Complexes | None = None
    """In place of the values: by sweep, look and element."""


def some(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def of_amplitudes(values: Floats | Complexes, name: str, reading: Reading) -> tuple[Floats, bool]:
    """Complex numbers become their power, and True. Real ones, of any type, stay as they are."""
    if not (np.iscomplexobj(values) and np.nan_to_num(values.imag).any()):
        return np.array(values.real, dtype=float, copy=None), False
    if reading.options.unit in ("db", "loss"):
        raise reading.refusal(f"{name} is complex, and so not in dB", "Leave out --unit")
    if reading.options.unit == "amplitude":
        return np.abs(values).astype(float), False
    reading.read_as["values"] = "complex amplitudes, read as 20·log10 of their size"
    if not re.search(r"(?<![a-z])s_?(\d\d|par)", name.lower()):
        reading.warn(
            f"{name} is complex, and was read as an amplitude for each beam. If it holds each "
            "element's channel, give --channels."
        )
    return np.abs(values.astype(complex)) ** 2, True
