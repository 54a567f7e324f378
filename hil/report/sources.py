"""Whatever can be shown: a result, its file, or the run behind it."""

from pathlib import Path
from typing import Any, TypeAlias

from calibration.displayable import Displayable, origin_of
from drivers.errors import UsageError
from drivers.support.files import PathLike
from hil.experiments import results
from hil.experiments.results import read_comparison
from hil.runs.memory import KeptRun
from hil.runs.run import Run, format_of, read_run, run_or_path
from hil.traces.reading.reader import read_trace

Source: TypeAlias = PathLike | Displayable
"""A result, a run or a trace, or its file, or a benchmark's folder."""


def load(source: Source, **trace_options: Any) -> Displayable:
    """With options for reading a trace, a run file is shown as one too."""
    if isinstance(source, Displayable):
        return source
    for path in (Path(source), Path(source) / "results.json"):
        if format_of(path) == results.FORMAT:
            return read_comparison(path)
    found = run_or_path(source)
    if isinstance(found, Run) and not trace_options:
        return found
    return read_trace(found, **trace_options)


def run_behind(result: Displayable) -> Run:
    match origin_of(result):
        case KeptRun() as kept:
            return kept.read()
        case Run() as run:
            return run
    if run_file := getattr(result, "run_file", None):
        return read_run(run_file)
    raise UsageError("a copy of a result has no readings", "Give the search out=, to keep them")
