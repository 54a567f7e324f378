"""Say what the axes of the array of power are."""

import numpy as np

from drivers.support.numpy_types import Floats
from hil.traces.reading.angles import in_degrees
from hil.traces.reading.array_files import Arrays
from hil.traces.reading.channels import waves_of
from hil.traces.reading.choice import choose
from hil.traces.reading.context import BeamAxis, Grid, Reading, of_amplitudes
from hil.traces.reading.exports import grid_of_exported_arrays
from hil.traces.reading.names import caveats_of, role_of_variable, unit_of
from hil.traces.reading.table import Table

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
    if values.squeeze().ndim == 2 and (options.column or options.beam_column):
        return Table(values.squeeze())
    real = {o: a.squeeze() for o, a in arrays.items() if o != name and a.dtype.kind in "fiu"}
    vectors = {other: array.astype(float) for other, array in real.items() if array.ndim == 1}
    as_long = [other for other, vector in vectors.items() if len(vector) == values.size]
    beside = {other: vectors[other] for other in as_long if role_of_variable(other) != "power"}
    if values.squeeze().ndim == 1 and _is_a_log(beside, reading):
        columns = np.column_stack([values.ravel(), *beside.values()])
        return Table(columns, [name, *beside], cell_units={0: set(units)} if units else {})
    values = _sweeps_first(values, name, is_amplitude, reading)
    angles = {o: v for o, v in vectors.items() if role_of_variable(o) == "angle"}
    axes = tuple(_axis(values.shape, axis, angles, reading) for axis in range(1, values.ndim))
    reading.warn(*caveats_of(name, options.unit or units, values))
    if len(axes) == 1:
        _look_beside(values.shape, name, arrays, angles, reading)
        return Grid(values, axes[0].angles_deg, units)
    return Grid(values.reshape(len(values), -1), None, units, axes=axes)


def _look_beside(
    shape: tuple[int, ...], name: str, arrays: Arrays, angles: Arrays, reading: Reading
) -> None:
    """Other arrays may show that a matrix is not sweeps by beams."""
    options = reading.options
    of_rows = [other for other, vector in angles.items() if len(vector) == shape[0] > 1]
    if of_rows and not (options.transpose or options.grid or options.sweep_axis):
        reading.warn(
            f"{of_rows[0]} has an angle for each row, and the rows were read as sweeps. "
            f"--sweep-axis 1 confirms that. If they are beams, give --transpose; if they are a "
            f"second axis, --grid {shape[0]}x{shape[1]}."
        )
    for other, array in arrays.items():
        if other == name or array.shape != arrays[name].shape or array.squeeze().ndim != 2:
            continue
        is_regular = array.ndim == 2 and (array == array[:1]).all()
        if role_of_variable(other) in ("beam", "angle") and not (is_regular or options.grid):
            reading.warn(f"{other} may say which beam each value is of, but was not used.")


def _is_a_log(beside: Arrays, reading: Reading) -> bool:
    angles = [vector for name, vector in beside.items() if role_of_variable(name) == "angle"]
    repeats = (len(np.unique(vector)) < len(vector) for vector in angles)
    is_asked = bool(reading.options.beam_column or reading.options.sweep_column)
    return is_asked or any(repeats) or "beam" in map(role_of_variable, beside)


def _sweeps_first(values: Floats, name: str, is_complex: bool, reading: Reading) -> Floats:
    """Axes of length 1 are dropped, but --sweep-axis counts them."""
    options, shape = reading.options, values.shape
    long = [axis for axis, length in enumerate(shape) if length > 1]
    axis = None if options.sweep_axis is None else options.sweep_axis - 1
    if axis is not None and not 0 <= axis < len(shape):
        raise reading.refusal(f"{name} has the shape {shape}, so it has no axis {axis + 1}")
    if len(set(long) - {axis}) > 2 + (axis is None):
        problem = f"{name} has the shape {shape}, and a trace has at most three axes"
        raise reading.unclear(problem, {"channels": True})
    if axis is None and len(long) == 3:
        axis = _sweep_axis_of_cube(shape, long, name, is_complex, reading)
    if axis is None:
        row = "beam" if options.transpose else "sweep"
        reading.read_as["layout"] = f"matrix with a row per {row}"
        return np.atleast_2d(values.squeeze().T if options.transpose else values.squeeze())
    reading.read_as["layout"] = f"array of shape {shape}, with the sweeps along axis {axis + 1}"
    beams = [shape[other] for other in long if other != axis] or [1]
    return np.moveaxis(values, axis, 0).reshape(shape[axis], *beams)


def _sweep_axis_of_cube(
    shape: tuple[int, ...], long: list[int], name: str, is_complex: bool, reading: Reading
) -> int:
    rests = {axis: tuple(shape[a] for a in long if a != axis) for axis in long}
    if len(fitting := [axis for axis in long if rests[axis] == reading.options.grid]) == 1:
        return fitting[0]
    for axis in () if is_complex else (long[0], long[-1]):
        if shape[axis] >= SWEEPS_IF_LONGER_BY * max(rests[axis]):
            option = f"--sweep-axis {axis + 1}"
            reading.warn(f"The longest axis was taken for the sweeps. {option} confirms it.")
            return axis
    problem = f"{name} has the shape {shape}, and any axis may run over the sweeps"
    raise reading.unclear(problem, {"channels": True}, *({"sweep_axis": a + 1} for a in long))


def _axis(shape: tuple[int, ...], axis: int, angles: Arrays, reading: Reading) -> BeamAxis:
    """With the one vector of angles that can only belong to it, if there is one."""
    fitting = [name for name, vector in angles.items() if len(vector) == shape[axis]]
    if "angles_deg" in fitting and len(shape) == 2:
        fitting = ["angles_deg"]
    elif len(fitting) != 1 or shape.count(shape[axis]) > 1:
        return BeamAxis("", shape[axis])
    return BeamAxis(
        fitting[0], shape[axis], in_degrees(angles[fitting[0]], fitting[0], reading, False)
    )
