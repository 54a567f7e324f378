"""The named arrays in NumPy and MATLAB files. Sizes are checked first, and nothing is unpickled."""

import math
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hil.traces.reading.context import Reading
from hil.traces.reading.mat_check import check_mat

Arrays = dict[str, NDArray[Any]]


def load_npy(reading: Reading) -> Arrays:
    with reading.path.open("rb") as file:
        return dict(_npy_members("array", file, reading))


def load_npz(reading: Reading) -> Arrays:
    arrays: Arrays = {}
    with zipfile.ZipFile(reading.path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    arrays.update(_npy_members(member.removesuffix(".npy"), file, reading))
    return arrays


def _npy_members(
    name: str, file: IO[bytes], reading: Reading
) -> Iterator[tuple[str, NDArray[Any]]]:
    npy = np.lib.format
    is_version_1 = npy.read_magic(file)[0] == 1
    shape, _, dtype = (npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0)(
        file
    )
    if dtype.hasobject:
        reading.read_as["skipped"] = f"{name}, which holds pickled objects"
        return
    reading.check_size(math.prod(shape))
    reading.check_bytes(math.prod(shape) * dtype.itemsize)
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False)
    yield from ((field, array[field]) for field in dtype.names) if dtype.names else [(name, array)]


def load_mat(reading: Reading) -> Arrays:
    from scipy.io import loadmat, whosmat

    check_mat(reading)
    with reading.path.open("rb") as file:
        declared = whosmat(file)
        names = [name for name, _, _ in declared]
        wanted = (reading.options.variable or "").split(".")[0]
        for name, shape, _ in declared:
            if name == wanted or wanted not in names:
                reading.check_size(math.prod(shape))
        only = [wanted, *(name for name, shape, _ in declared if math.prod(shape) == max(shape))]
        file.seek(0)
        contents = loadmat(
            file, simplify_cells=True, variable_names=only if wanted in names else None
        )
    return dict(_flattened(contents))


def _flattened(contents: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    for name, value in contents.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | float | int) and not name.startswith("__"):
            yield prefix + name, np.asarray(value)


def load_hdf5(reading: Reading) -> Arrays:
    """MATLAB's v7.3."""
    try:
        import h5py
    except ImportError:
        raise reading.refusal("MATLAB v7.3 files need h5py", "Run: pip install h5py") from None
    arrays: Arrays = {}

    def visit(path: str, node: Any) -> None:
        # A data set may point into other files, and those are not ours to open.
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
            return
        is_text = node.attrs.get("MATLAB_class") in (b"char", "char")
        if node.dtype.kind in "fiu" and not is_text and not path.startswith("#"):
            reading.check_size(node.size + sum(array.size for array in arrays.values()))
            array = np.asarray(node[()])
            arrays[path.replace("/", ".")] = (
                array.T if file.userblock_size else array
            )  # column-major

    with h5py.File(reading.path, "r") as file:
        file.visititems(visit)
    return arrays
