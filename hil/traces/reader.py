"""Read a trace."""

from pathlib import Path

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import FileError, reason
from drivers.files import PathLike
from hil.traces.from_run import trace_of_run
from hil.traces.run import is_run_file, read_run
from hil.traces.trace import Trace


def read_trace(path: PathLike, unit: str = "db", missing: float | None = None) -> Trace:
    """Read a run file, or a .csv or .npy matrix with a row per sweep."""
    path = Path(path)
    if is_run_file(path):
        return trace_of_run(read_run(path))
    try:
        values = np.load(path) if path.suffix == ".npy" else np.loadtxt(path, delimiter=",")
    except (OSError, ValueError) as error:
        raise FileError(f"cannot read {path}: {reason(error)}") from None
    values = np.atleast_2d(values).astype(float)
    values[values == missing] = np.nan
    if unit == "linear":
        values = 10 * np.log10(np.where(values > 0, values, np.nan))
    return Trace(values, Codebook(values.shape[1]), {"layout": "matrix", "unit": unit})
