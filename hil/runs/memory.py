"""A run's lines in memory, so that a result can be drawn with no run file."""

import warnings
from pathlib import Path

from calibration.displayable import Displayable, origin_of
from drivers.errors import UsageError
from hil.runs.run import Run, parse_run, read_run
from hil.runs.run_format import End, Header, Line, Mark, to_json

MOST_BYTES = 4_000_000  # 50,000 single readings, or 200,000 of a track
RESULT_MARKS = ("angle_done", "belief")  # these grow with the result, and not with the readings


class KeptRun:
    """Past its limit it keeps only what the result is made of."""

    def __init__(self, header: Header) -> None:
        self._text = bytearray(to_json(header))
        self.is_whole = True
        self.path: str | None = None

    def add(self, line: Line) -> None:
        self.is_whole &= len(self._text) < MOST_BYTES
        is_result = isinstance(line, End) or (isinstance(line, Mark) and line.name in RESULT_MARKS)
        if self.is_whole or is_result:
            self._text += b"\n" + to_json(line)

    def read(self) -> Run:
        if not self.is_whole and self.path is not None:
            return read_run(self.path)
        run = parse_run(self._text.decode(), Path("the run"))
        if not self.is_whole and run.header.kind != "campaign":
            warnings.warn(
                f"Only the first {run.readings} readings were kept. Give out= to keep them all.",
                stacklevel=2,
            )
        return run


def run_behind(result: Displayable) -> Run:
    match origin_of(result):
        case KeptRun() as kept:
            return kept.read()
        case Run() as run:
            return run
    if run_file := getattr(result, "run_file", None):
        return read_run(run_file)
    raise UsageError("this result has no readings with it", "Give the search out=, to keep them")
