"""Choose the array that holds the power, and say what its axes are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import unknown
from hil.traces.reading.angles import in_degrees
from hil.traces.reading.array_files import Arrays
from hil.traces.reading.channels import waves_of
from hil.traces.reading.context import Axis, Grid, Reading, of_amplitudes, some
from hil.traces.reading.exports import grid_of_exported_arrays
from hil.traces.reading.names import is_side_table, role_of, unit_of
from hil.traces.reading.table import Table

OUR_OWN_NAME = "rss_db"
SWEEPS_IF_LONGER_BY = 8  # than both other axes of a cube


def from_arrays(arrays: Arrays, reading: Reading) -> Grid | Table:
    """A matrix or a cube is a grid already. Vectors of one length are the columns of a log."""
    if (exported := grid_of_exported_arrays(arrays, reading)) is not None:
        return exported
    options, name = reading.options, choose(arrays, reading, reading.options.channels)
    if len(arrays) > 1 or name != "array":
        reading.read_as["variable"] = name
    if options.channels:
        return Grid(np.empty((0, 0)), waves=waves_of(arrays[name], reading))
    values, is_amplitude = of_amplitudes(arrays[name], name, reading)
    units = frozenset({"linear"} if is_amplitude else {unit_of(name)} - {""})
    vectors = {
        other: a.ravel().astype(float)
        for other, a in arrays.items()
        if other != name and a.dtype.kind in "fiu" and a.squeeze().ndim == 1
    }
    if values.squeeze().ndim == 2 and (options.column or options.beam_column):
        return Table(values.squeeze())
    beside = {o: v for o, v in vectors.items() if len(v) == values.size and _role(o) != "power"}
    if values.squeeze().ndim == 1 and _is_a_log(beside, reading):
        columns = np.column_stack([values.ravel(), *beside.values()])
        return Table(columns, [name, *beside], cell_units={0: set(units)} if units else {})
    values = _sweeps_first(values, name, is_amplitude, reading)
    angles = {o: v for o, v in vectors.items() if _role(o) == "angle"}
    axes = tuple(_axis(values.shape, axis, angles, reading) for axis in range(1, values.ndim))
    if len(axes) == 1:
        return Grid(values, axes[0].angles_deg, units)
    return Grid(values.reshape(len(values), -1), None, units, axes=axes)


def _role(name: str) -> str:
    """A struct's name says less than its field's."""
    own = role_of(name.rpartition(".")[2])
    return role_of(name) if own == "unknown" else own


def _is_a_log(beside: Arrays, reading: Reading) -> bool:
    repeats = (_role(name) == "angle" and len(np.unique(v)) < len(v) for name, v in beside.items())
    is_asked = bool(reading.options.beam_column or reading.options.sweep_column)
    return is_asked or any(repeats) or "beam" in map(_role, beside)


def _sweeps_first(
    values: NDArray[Any], name: str, is_complex: bool, reading: Reading
) -> NDArray[Any]:
    """Axes of length 1 are dropped, but --sweep-axis counts them."""
    options, shape = reading.options, values.shape
    long = [axis for axis, length in enumerate(shape) if length > 1]
    axis = None if options.sweep_axis is None else options.sweep_axis - 1
    if axis is not None and not 0 <= axis < len(shape):
        raise reading.refusal(f"{name} has the shape {shape}, so it has no axis {axis + 1}")
    if len(set(long) - {axis}) > 2 + (axis is None):
        raise reading.refusal(
            f"{name} has the shape {shape}, and a trace has at most three axes",
            "If it holds each element's channel, give --channels. Otherwise save a part of it",
        )
    if axis is None and len(long) == 3:
        axis = _sweep_axis_of_cube(shape, long, name, is_complex, reading)
    if axis is None:
        reading.read_as["layout"] = (
            f"matrix with a row per {'beam' if options.transpose else 'sweep'}"
        )
        return np.atleast_2d(values.squeeze().T if options.transpose else values.squeeze())
    reading.read_as["layout"] = f"array of shape {shape}, with the sweeps along axis {axis + 1}"
    return np.moveaxis(values, axis, 0).reshape(
        shape[axis], *([shape[a] for a in long if a != axis] or [1])
    )


def _sweep_axis_of_cube(
    shape: tuple[int, ...], long: list[int], name: str, is_complex: bool, reading: Reading
) -> int:
    rests = {axis: tuple(shape[a] for a in long if a != axis) for axis in long}
    if len(fitting := [axis for axis in long if rests[axis] == reading.options.grid]) == 1:
        return fitting[0]
    choices = {
        a: f"--sweep-axis {a + 1} gives {shape[a]} sweeps of {m}x{n}" for a, (m, n) in rests.items()
    }
    for axis in () if is_complex else (long[0], long[-1]):
        if shape[axis] >= SWEEPS_IF_LONGER_BY * max(rests[axis]):
            reading.warnings.append(f"The longest axis was taken for the sweeps: {choices[axis]}.")
            return axis
    raise reading.refusal(
        f"{name} has the shape {shape}, and any axis may run over the sweeps",
        "; ".join([*choices.values(), *["--channels reads elements' channels"] * is_complex]),
    )


def _axis(shape: tuple[int, ...], axis: int, angles: Arrays, reading: Reading) -> Axis:
    """With the one vector of angles that can only belong to it, if there is one."""
    fitting = [name for name, vector in angles.items() if len(vector) == shape[axis]]
    if "angles_deg" in fitting and len(shape) == 2:
        fitting = ["angles_deg"]
    elif len(fitting) != 1 or shape.count(shape[axis]) > 1:
        return Axis("", shape[axis])
    reading.read_as["angles"] = f"variable {fitting[0]}"
    return Axis(fitting[0], shape[axis], in_degrees(angles[fitting[0]], fitting[0], reading, False))


def choose(arrays: Arrays, reading: Reading, wants_complex: bool) -> str:
    """The array that the user names, or the only likely one. A smaller one never stands in."""
    sizes = {name: a.size for name, a in arrays.items() if a.dtype.kind in "fiucO" and a.size}
    if (wanted := reading.options.variable) is not None:
        wanted = wanted if wanted in arrays else wanted.strip("/").replace("/", ".")
        found = [name for name in arrays if name.lower() == wanted.lower()]
        if not found:
            raise unknown("variable", wanted, sizes)
        name = wanted if wanted in found else found[0]
    elif not sizes:
        raise reading.refusal("it holds no array of numbers", "Pickled objects are never loaded")
    else:
        name = _likeliest({name: arrays[name] for name in sizes}, reading, wants_complex)
    if arrays[name].dtype.kind not in "fiuc" or not arrays[name].size:
        raise reading.refusal(f"{name} is no regular array of numbers", "Choose with --variable")
    return name


def _likeliest(arrays: Arrays, reading: Reading, wants_complex: bool) -> str:
    if len(arrays) == 1:
        return next(iter(arrays))
    if OUR_OWN_NAME in arrays and not wants_complex:
        return OUR_OWN_NAME
    likely = [name for name, a in arrays.items() if a.size > 1 and not is_side_table(name)]
    if wants_complex:
        likely = [
            name for name, a in arrays.items() if a.size > 1 and a.dtype.kind == "c"
        ] or likely
    tables = [name for name in likely if arrays[name].squeeze().ndim > 1]
    candidates = tables or likely
    named = [name for name in candidates if _role(name) == "power"]
    chosen = candidates if len(candidates) == 1 else named
    larger = [o for o, a in arrays.items() if chosen and a.size > arrays[chosen[0]].size]
    if len(chosen) != 1 or (larger and not (named and tables)):
        by_size = sorted(candidates + larger or arrays, key=lambda name: -arrays[name].size)
        listed = some([f"{name} {arrays[name].shape}" for name in dict.fromkeys(by_size)])
        what = "weights" if reading.holds_weights else "power"
        hint = "Save them alone" if reading.holds_weights else "Choose with --variable"
        raise reading.refusal(f"the {what} may be in {listed}", hint)
    shape = arrays[chosen[0]].shape
    # A larger array that starts with the same axes is what the power was worked out from.
    rivals = [o for o in candidates if o != chosen[0] and arrays[o].shape[:-1] != shape]
    if not named:
        rivals += [other for other in likely if _role(other) == "power"]
    if rivals:
        reading.warnings.append(
            f"Of {some([*chosen, *rivals])}, {chosen[0]} was read. --variable settles it."
        )
    return chosen[0]
