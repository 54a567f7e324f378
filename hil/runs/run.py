"""Read a run file, however the run ended."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from calibration.displayable import Displayable
from drivers.errors import FileError, reason
from drivers.levels import with_range_codes
from drivers.shifters import MOST_BITS
from drivers.support.files import PathLike, failing_clearly, new_file
from drivers.support.numpy_types import Booleans, Floats, Integers
from drivers.support.text import decode
from drivers.support.versioned import parse_versioned
from hil.policies.base import Probe
from hil.policies.observations import Observations
from hil.runs.run_format import FORMAT, VERSION, End, Header, Mark, Readings, to_json

T = TypeVar("T")
OTHER_FORMATS = {
    "ub3-calibration": ("a calibration", "Give it to --cal"),
    "ub3-results": ("a benchmark's results", "`ub3 report` shows it"),
}
_DECODER = msgspec.json.Decoder(Header | Readings | Mark | End)


class Slots(NamedTuple):
    """A run as columns, with an entry for each reading."""

    t_s: Floats
    beam: Integers
    rss_db: Floats
    wide: Booleans


@dataclass(frozen=True)
class Run(Displayable):
    """A run holds all that a run file does, as `read_run` gives it."""

    header: Header
    lines: list[Readings | Mark]
    status: str
    """finished, interrupted, failed, or incomplete if the file has no last line."""
    reason: str | None
    result: dict[str, Any] | None
    path: Path = field(default=Path(), compare=False)

    @property
    def blocks(self) -> list[Readings]:
        return [line for line in self.lines if isinstance(line, Readings)]

    @property
    def readings(self) -> int:
        return sum(len(block.rss_db) for block in self.blocks)

    def per_slot(self, per_block: Sequence[Any], kind: type) -> NDArray[Any]:
        return np.repeat(np.array(per_block, kind), [len(block.rss_db) for block in self.blocks])

    @cached_property
    def slots(self) -> Slots:
        blocks = self.blocks
        return Slots(
            self.per_slot([block.t_s for block in blocks], float),
            self.per_slot([block.beam for block in blocks], int),
            with_range_codes(np.array([db for block in blocks for db in block.rss_db], float)),
            self.per_slot([block.is_wide for block in blocks], bool),
        )

    def typed(self, part: object, kind: type[T]) -> T:
        """Return a result or a mark, checked against what it should be."""
        try:
            return msgspec.convert(part, kind)
        except msgspec.ValidationError as error:
            raise FileError(f"{self.path} is damaged: {reason(error)}") from None

    def marks(self, name: str) -> list[dict[str, Any]]:
        return [line.values for line in self.lines if isinstance(line, Mark) and line.name == name]

    @property
    def damage(self) -> list[str]:
        """This holds a warning if lines were lost."""
        lost = [mark.get("line") for mark in self.marks("damage")]
        if not lost:
            return []
        return [f"The run's file was damaged at line {lost[0]}. Lines lost: {len(lost)}."]

    def save(self, path: PathLike) -> None:
        """Write it as a new run file."""
        ends = [] if self.status == "incomplete" else [End(self.status, self.reason, self.result)]  # type: ignore[arg-type]
        with new_file(path) as scratch:
            scratch.write_bytes(
                b"".join(to_json(x) + b"\n" for x in (self.header, *self.lines, *ends))
            )

    @cached_property
    def observations(self) -> Observations:
        """These are the readings of the codebook's own beams, pooled."""
        observations = Observations(self.header.codebook.beams, keeps_slots=False)
        for block in self.blocks:
            if not block.is_wide:
                observations.add(Probe(block.beam), levels_of(block))
        return observations


def levels_of(block: Readings) -> Floats:
    return with_range_codes(np.array(block.rss_db, dtype=float))  # None becomes NaN


def format_of(path: Path) -> str | None:
    """That of one of our JSON files, or None. An empty text is a run that has lost its header."""
    if not path.is_file():
        return None
    with failing_clearly("read", path), path.open("rb") as file:
        start = file.read(512).replace(b"\0", b"")  # whatever the encoding
    if ours := re.search(rb'"format" *: *"(ub3-[a-z]+)"', start):
        return ours[1].decode()
    return "" if re.search(rb'{ *"type" *: *"(header|readings|mark|end)"', start) else None


def run_or_path(source: PathLike | Run, salvage: bool = False) -> Run | Path:
    """The run, if this is one or its file. Any other file is left for another reader."""
    if isinstance(source, Run):
        return source
    return Path(source) if format_of(Path(source)) is None else read_run(source, salvage)


def read_run(path: PathLike, salvage: bool = False) -> Run:
    """Read a run file, however the run ended. A killed run's torn last line is forgiven.

    Damage elsewhere is refused. With `salvage` such lines are left out, and `.damage` says so.
    """
    if other := OTHER_FORMATS.get(format_of(Path(path)) or ""):
        raise FileError(f"{path} is {other[0]}, and not a run or a trace", other[1])
    with failing_clearly("read", path):
        text = decode(Path(path).read_bytes()).text
    return parse_run(text, Path(path), salvage)


def parse_run(text: str, path: Path, salvage: bool = False) -> Run:
    numbered = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    header = parse_versioned(numbered[0][1] if numbered else "", path, FORMAT, VERSION, Header)
    lines: list[Readings | Mark] = []
    end = None
    for number, text_line in numbered[1:]:
        try:
            line = _DECODER.decode(text_line)
            if isinstance(line, Readings) and not 0 <= line.beam < header.codebook.beams:
                raise msgspec.ValidationError(f"beam {line.beam} is out of range")
            if isinstance(line, Readings) and line.states is not None:
                _check_states(line.states, header)
        except (msgspec.DecodeError, RecursionError) as error:
            if number == numbered[-1][0] and not isinstance(error, msgspec.ValidationError):
                break
            if not salvage:
                raise FileError(
                    f"{path}, line {number}, is damaged: {reason(error)}",
                    "`ub3 export FILE --out valid.jsonl` saves its valid lines",
                ) from None
            lines.append(Mark("damage", {"line": number}))
            continue
        if isinstance(line, Header):
            raise FileError(f"{path}, line {number}, starts a second run", "Split the file there")
        end = line if isinstance(line, End) else None  # a resumed run goes on after an end
        if not isinstance(line, End):
            lines.append(line)
    if end is None:
        return Run(header, lines, "incomplete", None, None, path)
    return Run(header, lines, end.status, end.reason, end.result, path)


def _check_states(states: list[int], header: Header) -> None:
    if (
        len(states) != header.codebook.elements
        or not 0 <= min(states) <= max(states) < 2**MOST_BITS
    ):
        raise msgspec.ValidationError("its states do not suit the array")
