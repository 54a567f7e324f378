"""What every step of reading shares: the user's options, the limits, and the account given."""

from dataclasses import dataclass, field
from pathlib import Path

from drivers.codebook import MAX_BEAMS
from drivers.errors import FileError
from drivers.support.numpy_types import Floats

MAX_CELLS = 50_000_000
MAX_FILE_BYTES = 1 << 30


@dataclass(frozen=True)
class ReadOptions:
    unit: str | None = None
    missing: float | None = None
    column: str | None = None
    beam_column: str | None = None
    sweep_column: str | None = None
    variable: str | None = None
    transpose: bool = False
    header: str | None = None
    skip_columns: int | None = None
    delimiter: str | None = None
    empty_rows: str | None = None
    keep_clamped: bool = False
    beam_range: tuple[int, int] | None = None
    beam_angles_deg: tuple[float, ...] | None = None
    elements: int | None = None
    spacing_wavelengths: float | None = None


@dataclass(frozen=True)
class Reading:
    """One file being read."""

    path: Path
    options: ReadOptions
    read_as: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def refusal(self, problem: str, hint: str = "") -> FileError:
        return FileError(f"{self.path}: {problem}", hint)

    def check_size(self, cells: int, beams: int = 0) -> None:
        """Call this before allocating, since a small file can declare a huge array."""
        if beams > MAX_BEAMS:
            raise self.refusal(f"{beams:,} beams are over the limit of {MAX_BEAMS:,}")
        if cells > MAX_CELLS:
            raise self.refusal(f"{cells:,} values are over the limit of {MAX_CELLS:,}", "Split it")

    def check_bytes(self, size: int) -> None:
        if size > MAX_FILE_BYTES:
            raise self.refusal(f"{size:,} bytes are over the limit of 1 GiB", "Split it")


@dataclass(frozen=True)
class Grid:
    """Sweeps by beams, still in the file's own unit."""

    values: Floats
    angles_deg: Floats | None = None
    units: frozenset[str] = frozenset()
    """Those that the file states for the values."""
    is_log: bool = False
    """The file numbers its beams, so it may leave some out."""


def some(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
