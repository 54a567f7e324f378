"""One file as a grid. Its first bytes say what it is, whatever its name."""

import re
import zipfile

from drivers.support.files import failing_clearly
from hil.traces.reading import array_files
from hil.traces.reading.context import Grid, Reading
from hil.traces.reading.layouts import grid_of
from hil.traces.reading.sheets import read_sheet
from hil.traces.reading.table import Table
from hil.traces.reading.text_files import read_text
from hil.traces.reading.variables import from_arrays

MARKS = {b"\x1f\x8b": "gzip", b"BZh91AY": "bzip2", b"\xfd7zXZ": "xz", b"\x93NUMPY": "NumPy array"}
ZIP_MARK, HDF5_MARK, OLD_OFFICE_MARK = b"PK\x03\x04", b"\x89HDF", b"\xd0\xcf\x11\xe0"
LOADERS = {
    "NumPy array": array_files.load_npy,
    "NumPy archive": array_files.load_npz,
    "JSON": array_files.load_json,
    "MATLAB": array_files.load_mat,
    "MATLAB v7.3 or HDF5": array_files.load_hdf5,
}


def read_file(reading: Reading) -> Grid:
    return as_grid(contents_of(reading), reading)


def as_grid(contents: Table | array_files.Arrays, reading: Reading) -> Grid:
    found = contents if isinstance(contents, Table) else from_arrays(contents, reading)
    return found if isinstance(found, Grid) else grid_of(found, reading)


def contents_of(reading: Reading) -> Table | array_files.Arrays:
    with failing_clearly("read", reading.path):
        reading.check_bytes(reading.path.stat().st_size)
        kind = reading.read_as["format"] = kind_of(reading)
        if kind == "workbook" or kind in LOADERS:
            with reading.damage_refused():
                return read_sheet(reading) if kind == "workbook" else LOADERS[kind](reading)
        if reading.options.variable:
            raise reading.refusal("text has no variables", "Use --column")
        if re.fullmatch(r"\.s\d+p", reading.path.suffix.lower()):
            raise reading.refusal("a Touchstone file runs over frequencies, not over beams")
        return read_text(reading)


def kind_of(reading: Reading) -> str:
    suffix = reading.path.suffix.lower()
    if not reading.path.is_file():
        raise reading.refusal("it is not a regular file")
    with failing_clearly("read", reading.path), reading.path.open("rb") as file:
        start = file.read(516)
    if marked := [kind for mark, kind in MARKS.items() if start.startswith(mark)]:
        return marked[0]
    if start.startswith(OLD_OFFICE_MARK):
        problem = "it is a password-protected or old-format (.xls) workbook"
        raise reading.refusal(problem, "Save it as a plain .xlsx, or as CSV")
    if start.startswith(ZIP_MARK):  # as workbooks and NumPy's archives do too
        with reading.damage_refused(), zipfile.ZipFile(reading.path) as archive:
            reading.check_bytes(sum(member.file_size for member in archive.infolist()))
            names = archive.namelist()
        is_series = suffix == ".zip" and all(re.search(r"\d", name) for name in names)
        if all(name.endswith(".npy") for name in names) and not is_series:
            return "NumPy archive"
        return "workbook" if "[Content_Types].xml" in names else "zip"
    if HDF5_MARK in (start[:4], start[512:]):
        return "MATLAB v7.3 or HDF5"
    bare = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb'{\s*"|\[\s*[\[{]', bare) or (bare[:1] == b"[" and suffix == ".json"):
        return "JSON"
    is_version_5 = start.startswith(b"MATLAB") and b"\0" in start[:128]
    is_version_4 = suffix == ".mat" and b"\0\0" in start[:4]
    return "MATLAB" if is_version_5 or is_version_4 else "text"
