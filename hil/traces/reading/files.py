"""One file as a grid. Its first bytes say what it is, whatever its name."""

import zipfile

from drivers.errors import HilError, reason
from drivers.files import failing_clearly
from hil.traces.reading import array_files
from hil.traces.reading.context import Grid, Reading
from hil.traces.reading.layouts import grid_of
from hil.traces.reading.sheets import read_sheet
from hil.traces.reading.table import Table
from hil.traces.reading.text_files import read_text
from hil.traces.reading.variables import from_arrays

HDF5_MARK = b"\x89HDF"


def read_file(reading: Reading) -> Grid:
    with failing_clearly("read", reading.path):
        if not reading.path.is_file() and reading.path.stat():
            raise reading.refusal("it is not a regular file")
        reading.check_bytes(reading.path.stat().st_size)
        with reading.path.open("rb") as file:
            start = file.read(516)
        is_binary = start.startswith((b"\x93NUMPY", b"PK\x03\x04", HDF5_MARK)) or _is_mat(
            start, reading
        )
        if reading.options.variable and not is_binary:
            raise reading.refusal("text has no variables", "Use --column")
        contents = _read_binary(start, reading) if is_binary else read_text(reading)
    return contents if isinstance(contents, Grid) else grid_of(contents, reading)


def _is_mat(start: bytes, reading: Reading) -> bool:
    has_header = start.startswith(b"MATLAB") and (b"\0" in start[:128])
    is_version_4 = reading.path.suffix.lower() == ".mat" and b"\0\0" in start[:4]
    return has_header or is_version_4


def _read_binary(start: bytes, reading: Reading) -> Grid | Table:
    try:
        if start.startswith(b"PK"):
            with zipfile.ZipFile(reading.path) as archive:
                reading.check_bytes(sum(member.file_size for member in archive.infolist()))
                if "[Content_Types].xml" in archive.namelist():
                    return read_sheet(reading)
            name, arrays = "NumPy archive", array_files.load_npz(reading)
        elif start.startswith(b"\x93NUMPY"):
            name, arrays = "NumPy array", array_files.load_npy(reading)
        elif HDF5_MARK in (start[:4], start[512:]):
            name, arrays = "MATLAB v7.3 or HDF5", array_files.load_hdf5(reading)
        else:
            name, arrays = "MATLAB", array_files.load_mat(reading)
    except HilError:
        raise
    except Exception as error:  # these libraries raise almost anything on a damaged file
        raise reading.refusal(f"it is damaged ({reason(error)[:200]})") from error
    reading.read_as["format"] = name
    return from_arrays(arrays, reading)
