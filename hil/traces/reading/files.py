"""One file as a grid. Its first bytes say what it is, whatever its name."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.errors import HilError, reason
from drivers.support.files import failing_clearly
from hil.traces.reading import array_files
from hil.traces.reading.context import Grid, Reading
from hil.traces.reading.layouts import grid_of
from hil.traces.reading.sheets import read_sheet
from hil.traces.reading.table import Table
from hil.traces.reading.text_files import read_text
from hil.traces.reading.variables import from_arrays

HDF5_MARK = b"\x89HDF"
LOADERS = {
    "NumPy array": array_files.load_npy,
    "NumPy archive": array_files.load_npz,
    "MATLAB": array_files.load_mat,
    "MATLAB v7.3 or HDF5": array_files.load_hdf5,
}


def read_file(reading: Reading) -> Grid:
    contents: Grid | Table
    with failing_clearly("read", reading.path):
        kind = _kind_of(reading)
        if kind == "text":
            if reading.options.variable:
                raise reading.refusal("text has no variables", "Use --column")
            if re.fullmatch(r"\.s\d+p", reading.path.suffix.lower()):
                raise reading.refusal("a Touchstone file runs over frequencies, not over beams")
            contents = read_text(reading)
        elif kind == "workbook":
            with _damage_refused(reading):
                contents = read_sheet(reading)
        else:
            contents = from_arrays(load_arrays(reading, kind), reading)
    return contents if isinstance(contents, Grid) else grid_of(contents, reading)


def load_arrays(reading: Reading, kind: str = "") -> array_files.Arrays:
    with failing_clearly("read", reading.path):
        kind = reading.read_as["format"] = kind or _kind_of(reading)
    if kind not in LOADERS:
        raise reading.refusal("it is no NumPy or MATLAB file")
    with _damage_refused(reading):
        return LOADERS[kind](reading)


def _kind_of(reading: Reading) -> str:
    reading.check_bytes(reading.path.stat().st_size)
    if not reading.path.is_file():
        raise reading.refusal("it is not a regular file")
    with reading.path.open("rb") as file:
        start = file.read(516)
    if start.startswith(b"PK\x03\x04"):
        with _damage_refused(reading), zipfile.ZipFile(reading.path) as archive:
            reading.check_bytes(sum(member.file_size for member in archive.infolist()))
            return "workbook" if "[Content_Types].xml" in archive.namelist() else "NumPy archive"
    if start.startswith(b"\x93NUMPY"):
        return "NumPy array"
    if HDF5_MARK in (start[:4], start[512:]):
        return "MATLAB v7.3 or HDF5"
    is_version_5 = start.startswith(b"MATLAB") and b"\0" in start[:128]
    is_version_4 = reading.path.suffix.lower() == ".mat" and b"\0\0" in start[:4]
    return "MATLAB" if is_version_5 or is_version_4 else "text"


@contextmanager
def _damage_refused(reading: Reading) -> Iterator[None]:
    try:
        yield
    except HilError:
        raise
    except Exception as error:  # these libraries raise almost anything on a damaged file
        raise reading.refusal(f"it is damaged ({reason(error)[:200]})") from error
