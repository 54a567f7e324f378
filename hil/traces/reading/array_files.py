"""The arrays in NumPy, MATLAB and JSON files. Sizes are checked first. Nothing is unpickled."""

import json
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from drivers.support.loading import import_extra
from drivers.support.text import decode
from hil.traces.reading.cells import PLAIN
from hil.traces.reading.context import MAX_CELLS, Reading, some
from hil.traces.reading.header import is_count
from hil.traces.reading.mat_check import check_mat

Arrays = dict[str, NDArray[Any]]


def load_npy(reading: Reading) -> Arrays:
    with reading.path.open("rb") as file:
        return _npy_arrays("array", file, reading)


def load_npz(reading: Reading) -> Arrays:
    arrays: Arrays = {}
    with zipfile.ZipFile(reading.path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    arrays |= _npy_arrays(member.removesuffix(".npy"), file, reading)
    return arrays


def _npy_arrays(name: str, file: IO[bytes], reading: Reading) -> Arrays:
    npy = np.lib.format
    version, _ = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if version == 1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        reading.read_as["skipped"] = f"{name}, which holds pickled objects"
        if not (reading.options.variable or reading.holds_weights) and math.prod(shape) > 1:
            reading.warn(f"{name} holds pickled objects, which are never loaded.")
        return {}
    reading.check_size(math.prod(shape))
    reading.check_bytes(math.prod(shape) * dtype.itemsize)
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False)
    return {field: array[field] for field in dtype.names or ()} or {name: array}


def load_mat(reading: Reading) -> Arrays:
    from scipy.io import loadmat, whosmat

    with reading.path.open("rb") as file:
        # SciPy's own list of variables trips on MATLAB's objects.
        shapes = check_mat(reading) or {name: shape for name, shape, _ in whosmat(file)}
        wanted = _needed(shapes, (reading.options.variable or "").split(".")[0], reading)
        file.seek(0)
        with warnings.catch_warnings(action="ignore"):  # SciPy gives all objects the same name
            return dict(_flattened(loadmat(file, simplify_cells=True, variable_names=wanted)))


def _needed(shapes: dict[str, tuple[int, ...]], wanted: str, reading: Reading) -> list[str]:
    """All, or else the one that is wanted, with the vectors that may label it."""
    sizes = {name: math.prod(shape) for name, shape in shapes.items()}
    if wanted in shapes:
        longest = max(shapes[wanted], default=1)
        is_vector = {name: size == max(shapes[name], default=1) for name, size in sizes.items()}
        sizes = {n: s for n, s in sizes.items() if n == wanted or (is_vector[n] and s <= longest)}
    elif len(sizes) > 1 and sum(sizes.values()) > MAX_CELLS:
        problem = f"{some(list(sizes))} are together over the limit of {MAX_CELLS:,} values"
        raise reading.refusal(problem, "Choose one with --variable")
    reading.check_size(sum(sizes.values()))
    return list(sizes)


def _flattened(contents: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    for name, value in contents.items():
        if isinstance(value, np.ndarray) and value.dtype == object:
            value = value.tolist()
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            value = {key: [item.get(key) for item in value] for key in value[0]}  # a struct array
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            try:
                yield prefix + name, np.asarray(value)
            except ValueError:  # cells of unlike sizes are no trace, but must not go unnoticed
                yield prefix + name, np.empty(sum(map(np.size, value)), dtype=object)


def load_json(reading: Reading) -> Arrays:
    """An object whose keys are all numbers is a list. The innermost keys may be the angles."""
    keys: set[tuple[float, ...]] = set()

    def listed(fields: dict[str, Any]) -> Any:
        if not (fields and all(re.fullmatch(PLAIN, key) for key in fields)):
            return fields
        ordered = sorted(fields, key=float)
        if not isinstance(fields[ordered[0]], list | dict):
            keys.add(tuple(map(float, ordered)))
        return [fields[key] for key in ordered]

    reading.check_cells(b",")
    text = re.sub(r"\bnull\b", "NaN", decode(reading.path.read_bytes()).text)
    contents = json.loads(text, object_hook=listed)
    arrays = dict(_flattened(contents if isinstance(contents, dict) else {"array": contents}))
    if len(keys) > 1:
        raise reading.unclear("its sweeps do not all have the same keys")
    if keys and not is_count(angles_deg := np.array(keys.pop())):
        arrays["angles_deg"] = angles_deg
    return arrays


def load_hdf5(reading: Reading) -> Arrays:
    """Plain HDF5, and MATLAB's v7.3."""
    h5py, nodes = import_extra("h5py", "matlab", "HDF5 or MATLAB v7.3"), {}

    def visit(path: str, node: Any) -> None:
        # A data set may point into other files, and those are not ours to open.
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
            return
        is_text = node.attrs.get("MATLAB_class") in (b"char", "char")
        if (node.dtype.kind in "fiuc" or node.dtype.names) and not (is_text or path[0] == "#"):
            nodes[path.replace("/", ".")] = node

    arrays: Arrays = {}
    with h5py.File(reading.path, "r") as file:
        file.visititems(visit)
        shapes = {name: node.shape or () for name, node in nodes.items()}
        wanted = (reading.options.variable or "").strip("/").replace("/", ".")
        for name in _needed(shapes, wanted, reading):
            reading.check_bytes(nodes[name].nbytes)
            array = np.asarray(nodes[name][()])
            array = array.T if file.userblock_size else array  # MATLAB's are column-major
            if array.dtype.names == ("real", "imag"):
                array = array["real"] + 1j * array["imag"]
            fields = {f"{name}.{field}": array[field] for field in array.dtype.names or ()}
            arrays |= fields or {name: array}
    return arrays
