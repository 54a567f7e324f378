"""Each element's complex channel, as ray tracers give it."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import check_count
from drivers.support.numpy_types import Complexes
from hil.traces.reading.context import Reading

# By the number of axes: those that may hold the elements, the likeliest first, and those of sweeps.
LAYOUTS = {
    1: ([0], []),  # one channel
    2: ([1, 0], [0]),  # a row for each channel
    3: ([1, 2], [0]),  # channels by elements by frequencies
    4: ([2, 1], [0]),  # DeepMIMO's order
    6: ([3, 1], [0, 2, 4]),  # Sionna's order
}


def waves_of(array: NDArray[Any], reading: Reading) -> Complexes:
    """By sweep, look and element. Frequencies and the far end's antennas become looks."""
    options, shape = reading.options, array.shape
    if not np.isfinite(array).all() or array.dtype.kind != "c":
        raise reading.refusal(
            "--channels needs complex numbers, and all of them finite",
            "Columns of their parts must be named, such as re0 and im0",
        )
    element_axes, sweep_axes = LAYOUTS.get(len(shape), ([], [0]))
    if options.sweep_axis is not None or options.transpose:
        sweep_axes = [1 if options.sweep_axis is None else options.sweep_axis - 1]
    if options.transmit_elements is not None:
        return _of_both_ends(array, element_axes, sweep_axes, reading)
    free = [a for a in (*element_axes, *range(len(shape))) if a not in sweep_axes and shape[a] > 1]
    if options.elements:
        free = [axis for axis in free if shape[axis] == options.elements * (options.rows or 1)]
    is_settled = options.elements or element_axes or len(set(free)) == 1
    if not (free and is_settled and set(sweep_axes) <= set(range(len(shape)))):
        raise reading.refusal(
            f"its shape is {shape}, and no axis of that is plainly the elements'",
            "Give their number as --elements, with --rows if they are planar, and --sweep-axis",
        )
    element_axis = free[0]
    elements = shape[element_axis]
    reading.read_as["layout"] = f"channels of {elements} elements, on axis {element_axis + 1}"
    if len(set(free)) > 1 and (len(shape) == 3 or options.elements):
        reading.warn(
            f"Of the shape {shape}, axis {element_axis + 1} was taken for the elements. "
            "--elements settles it, unless two axes are that long."
        )
    return _by_sweep_and_look(array, sweep_axes, [element_axis], reading)


def _of_both_ends(
    array: NDArray[Any], element_axes: list[int], sweep_axes: list[int], reading: Reading
) -> Complexes:
    """An element is then one of the transmitter's with one of the receiver's, which varies fastest.

    Where the lengths leave a choice, the receiver's axis is the earlier, as in a channel matrix.
    """
    options, shape = reading.options, array.shape
    transmitting = check_count("transmit_elements", options.transmit_elements)
    if len(shape) == 2 and sweep_axes == [0] and transmitting < shape[1]:
        reading.read_as["layout"] = "channels of pairs, with the receiver's elements fastest"
        return np.asarray(array[:, None], dtype=complex)
    free = [axis for axis in sorted(element_axes) or range(len(shape)) if axis not in sweep_axes]
    fitting = [
        (transmit, receive)
        for receive, transmit in itertools.permutations(free, 2)
        if shape[transmit] == transmitting and options.elements in (None, shape[receive])
    ]
    if not fitting or not set(sweep_axes) <= set(range(len(shape))):
        raise reading.refusal(
            f"its shape is {shape}, which has no axes for the elements of both ends",
            "Check --transmit-elements, and --elements, which counts the receiver's",
        )
    transmit, receive = fitting[0]
    reading.read_as["layout"] = (
        f"channels from {shape[transmit]} elements on axis {transmit + 1}, "
        f"to {shape[receive]} on axis {receive + 1}"
    )
    return _by_sweep_and_look(array, sweep_axes, [transmit, receive], reading)


def _by_sweep_and_look(
    array: NDArray[Any], sweep_axes: list[int], element_axes: list[int], reading: Reading
) -> Complexes:
    looks = [axis for axis in range(array.ndim) if axis not in (*sweep_axes, *element_axes)]
    sizes = [math.prod(array.shape[axis] for axis in axes) for axes in (sweep_axes, looks)]
    if sizes[1] > 1:
        reading.read_as["averaged"] = f"the power, over {sizes[1]} frequencies or far antennas"
    waves = array.transpose(*sweep_axes, *looks, *element_axes).reshape(*sizes, -1)
    return np.asarray(waves, dtype=complex)
