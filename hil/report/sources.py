"""Whatever can be shown: a result, its file, or the run behind it."""

from pathlib import Path
from typing import Any, TypeAlias

from calibration.displayable import Displayable
from drivers.support.files import PathLike
from hil.experiments import results
from hil.experiments.results import read_comparison
from hil.runs.run import Run, format_of, run_or_path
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
