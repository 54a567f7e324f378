"""Whatever can be shown, brought into one of the few forms that have figures."""

from pathlib import Path
from typing import Any, TypeAlias

from calibration.record import Calibration
from drivers.errors import UsageError
from drivers.support.displayable import Displayable, origin_of
from drivers.support.files import PathLike
from hil.experiments import results
from hil.experiments.plan import Plan
from hil.experiments.replay import Replay
from hil.experiments.results import Comparison, read_comparison
from hil.runs.memory import KeptRun
from hil.runs.run import Run, format_of, read_run, run_or_path
from hil.traces.reading.reader import read_trace
from hil.traces.trace import Trace

Source: TypeAlias = PathLike | Displayable
"""A result, a run or a trace, or its file, or a benchmark's folder."""
Loaded: TypeAlias = Run | Comparison | Trace | Replay | Plan | Calibration


def load(source: Source, **trace_options: Any) -> Loaded:
    """With options for reading a trace, a run file is shown as one too."""
    if isinstance(source, Loaded):
        return source
    if isinstance(source, Displayable):
        return _run_behind(source)
    for path in (Path(source), Path(source) / "results.json"):
        if format_of(path) == results.FORMAT:
            return read_comparison(path)
    found = run_or_path(source)
    if isinstance(found, Run) and not trace_options:
        return found
    return read_trace(found, **trace_options)


def _run_behind(result: Displayable) -> Run:
    match origin_of(result):
        case KeptRun() as kept:
            return kept.read()
        case Run() as run:
            return run
    if run_file := getattr(result, "run_file", None):
        return read_run(run_file)
    raise UsageError("a copy of a result has no readings", "Give the search out=, to keep them")
