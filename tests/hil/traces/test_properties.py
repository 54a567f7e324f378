import io
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.io import savemat

import hil

LEVEL = st.one_of(st.just(np.nan), st.floats(-130, 60).map(lambda level: round(level, 6)))
TRACES = arrays(float, st.tuples(st.integers(1, 6), st.integers(2, 7)), elements=LEVEL)
# A bare matrix of arbitrary numbers can look like anything, so its layout is stated.
BARE = {"header": "no", "skip_columns": 0}


def lines(rows, delimiter=","):
    return "\n".join(delimiter.join(map(str, row)) for row in rows).encode()


def saved(save, levels):
    file = io.BytesIO()
    save(file, levels)
    return file.getvalue()


def save_sheet(file, levels):
    book = openpyxl.Workbook()
    for row in levels.tolist():
        book.active.append(["nan" if cell != cell else cell for cell in row])
    book.save(file)


def with_header(levels):
    names = ["time", *(f"beam {beam}" for beam in range(levels.shape[1]))]
    return lines([names, *([time, *row] for time, row in enumerate(levels))], ";").replace(
        b".", b","
    )


WRITERS = {
    "matrix": (lines, BARE | {"delimiter": "comma"}),
    "transposed": (lambda x: lines(x.T, "\t"), BARE | {"transpose": True}),
    "header": (with_header, {}),
    "log": (lambda x: lines([("beam", "rss"), *((b, v) for (_, b), v in np.ndenumerate(x))]), {}),
    "npy": (lambda x: saved(np.save, x), {}),
    "npz": (lambda x: saved(np.savez, x), {}),
    "mat": (lambda x: saved(lambda file, x: savemat(file, {"x": x}), x), {}),
    "xlsx": (lambda x: saved(save_sheet, x), BARE),
}


def read_bytes(data, **options):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trace").write_bytes(data)
        return hil.read_trace(Path(folder, "trace"), **options)


@pytest.mark.parametrize("layout", WRITERS)
@given(levels=TRACES)
def test_any_trace_survives_each_layout(layout, levels):
    write, options = WRITERS[layout]
    np.testing.assert_allclose(read_bytes(write(levels), unit="db", **options).rss_db, levels)


@given(levels=TRACES, transpose=st.booleans())
def test_and_a_folder(levels, transpose):
    with tempfile.TemporaryDirectory() as folder:
        for number, series in enumerate(levels.T if transpose else levels, 8):
            np.savetxt(Path(folder, f"{number}.txt"), series)
        trace = hil.read_trace(folder, unit="db", transpose=transpose)
    np.testing.assert_allclose(trace.rss_db, levels)


@given(levels=TRACES, suffix=st.sampled_from([".csv", ".npz", ".mat"]))
def test_and_its_export(levels, suffix):
    codebook = hil.Codebook.from_angles(np.arange(levels.shape[1]) * 7.5 - 20)
    with tempfile.TemporaryDirectory() as folder:
        hil.export(hil.Trace(levels, codebook), Path(folder, "t" + suffix))
        trace = hil.read_trace(Path(folder, "t" + suffix))
    np.testing.assert_array_equal(trace.rss_db, levels)
    assert trace.codebook == codebook


def reads_or_refuses(data, **options):
    try:
        trace = read_bytes(data, **options)
    except hil.HilError as error:
        return "\n" not in str(error)
    return trace.rss_db.shape == (trace.sweeps, trace.beams) and -np.inf not in trace.rss_db


PIECES = [*',,,,;\t \n\n\n"#{-.', "0", "1", "2", "-61.5", "1e308", "nan", "90", "°", "dBm", "x"]
PIECES += ["beam", "power", "sweep", "time", "angle", "beam,power\n", "sweep,angle,rss\n"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=40), st.booleans())
def test_malformed_text_raises_only_our_error(pieces, transpose):
    assert reads_or_refuses("".join(pieces).encode(), transpose=transpose)


@pytest.mark.parametrize("layout", WRITERS)
@given(
    damage=st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), max_size=4),
    cut=st.floats(0, 3),
)
def test_a_damaged_file_raises_only_our_error(layout, damage, cut):
    data = bytearray(WRITERS[layout][0](-np.arange(12.0).reshape(3, 4)))
    for place, byte in damage:
        data[int(place * len(data))] = byte
    assert reads_or_refuses(bytes(data[: int(cut * len(data))]))


@pytest.mark.parametrize("byte", [0, 8, 14, 200])
def test_no_byte_of_a_mat_files_structure_crashes_scipy(byte):
    whole = WRITERS["mat"][0](-np.arange(12.0).reshape(3, 4))
    for place in range(124, 184):
        assert reads_or_refuses(whole[:place] + bytes([byte]) + whole[place + 1 :])
