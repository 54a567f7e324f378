"""Choose the array that holds the power."""

import numpy as np

from drivers.errors import unknown
from hil.traces.reading.array_files import Arrays
from hil.traces.reading.context import Grid, Reading, some
from hil.traces.reading.names import role_of, unit_of
from hil.traces.reading.table import Table

OUR_OWN_NAME = "rss_db"


def from_arrays(arrays: Arrays, reading: Reading) -> Grid | Table:
    """A matrix is a grid already. Vectors of one length are the columns of a log."""
    squeezed = {name: np.atleast_1d(array.squeeze()) for name, array in arrays.items()}
    real = {name: a for name, a in squeezed.items() if a.dtype.kind in "fiu" and a.size}
    name = _choose(real, squeezed, reading)
    array, options = squeezed[name], reading.options
    if name not in real or array.ndim > 2:
        raise reading.refusal(
            f"{name} is {array.dtype.name} of shape {array.shape}, not a matrix of real numbers",
            "Choose another with --variable, or save the power as sweeps by beams",
        )
    if len(arrays) > 1 or name != "array":
        reading.read_as["variable"] = name
    with np.errstate(all="ignore"):  # a signalling NaN is just missing
        values = np.array(array, dtype=float, copy=None)
    if values.ndim == 2 and (options.column or options.beam_column):
        return Table(values)
    columns = {other: a for other, a in real.items() if a.shape == array.shape and a.ndim == 1}
    if name in columns and any(role_of(other) == "beam" for other in columns if other != name):
        names = [name, *(other for other in columns if role_of(other) != "power" and other != name)]
        return Table(np.column_stack([real[other] for other in names]).astype(float), names)
    values = np.atleast_2d(values.T if options.transpose else values)
    reading.read_as["layout"] = f"matrix with a row per {'beam' if options.transpose else 'sweep'}"
    axes = [o for o, a in real.items() if role_of(o) == "angle" and a.shape == values.shape[1:]]
    if (
        len(axes) == 1 and axes != [name] and values.shape[0] != values.shape[1]
    ) or "angles_deg" in axes:
        axis = "angles_deg" if "angles_deg" in axes else axes[0]
        reading.read_as["angles"] = f"variable {axis}"
        return Grid(values, real[axis].astype(float), frozenset({unit_of(name)} - {""}))
    return Grid(values, None, frozenset({unit_of(name)} - {""}))


def _choose(real: Arrays, everything: Arrays, reading: Reading) -> str:
    wanted = reading.options.variable
    if wanted is not None:
        found = [name for name in everything if name.lower() == wanted.lower()]
        if not found:
            raise unknown("variable", wanted, everything)
        return wanted if wanted in found else found[0]
    if not everything:
        raise reading.refusal("it holds no array of numbers", "Pickled objects are never loaded")
    if OUR_OWN_NAME in real:
        return OUR_OWN_NAME
    matrices = [name for name, array in real.items() if array.ndim == 2]
    vectors = [name for name, array in real.items() if array.ndim == 1 and array.size > 1]
    candidates = matrices or vectors or list(everything)
    if len(candidates) == 1:
        return candidates[0]
    named = [name for name in candidates if role_of(name) == "power"]
    if len(named) != 1:
        raise reading.refusal(f"the power may be in {some(candidates)}", "Choose with --variable")
    if any(role_of(name) == "unknown" for name in candidates):
        reading.warnings.append(
            f"Of {some(candidates)}, {named[0]} was read. --variable settles it."
        )
    return named[0]
