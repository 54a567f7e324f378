"""Small files in each layout and spelling, which must all read as the same trace."""

import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import hil

NAN = np.nan
LEVELS = np.array([[-61.5, -50.25, -72, -80], [-55, NAN, -58.5, -90.75], [-70, -66, -41.5, -52]])
CLEAN = "-61.5,-50.25,-72,-80\n-55,nan,-58.5,-90.75\n-70,-66,-41.5,-52\n"
ANGLES = [-30, -10, 10, 30]


def read(text, encoding="utf-8", **options):
    Path("t.csv").write_bytes(text.encode(encoding))
    return hil.read_trace("t.csv", **options)


def assert_levels(trace, expected=LEVELS):
    np.testing.assert_allclose(trace.rss_db, expected)


def labelled(*labels):
    return "".join(f"{a},{b}\n" for a, b in zip(labels, CLEAN.splitlines(), strict=True))


def log(header, line, skip_missing=True):
    lines = [
        line.format(sweep=sweep, beam=beam, angle=ANGLES[beam], level=level, slot=4 * sweep + beam)
        for (sweep, beam), level in np.ndenumerate(LEVELS)
        if not (skip_missing and np.isnan(level))
    ]
    return "\n".join([header, *lines])


SPELLINGS = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": '"'
    + CLEAN.replace(",", '"|"').replace(".", ",").replace("|", ",").replace("\n", '"\n"')[:-1],
    "unicode minus": CLEAN.replace("-", "−"),
    "units": CLEAN.replace(",", " dBm,").replace("\n", " DBM\n"),
    "units and spaces": CLEAN.replace(",", " dBm ").replace("\n", " dBm\n"),
    "empty cell": CLEAN.replace("nan", ""),
    "minus infinity": CLEAN.replace("nan", "-Inf"),
    "scpi overflow": CLEAN.replace("nan", "9.91E37"),
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n  \n"),
    "comments": "# bench 2\n" + CLEAN.replace("\n", "\n% 1,2,3,4\n"),
    "title": "Beam sweeps of 3 May 2024,,,\n,,,\n" + CLEAN,
    "preamble and trailer": f"Model,X9\nPoints,4\nFreq,1e10,Hz\nBEGIN\n{CLEAN}END\nChecksum,17\n",
    "totals": CLEAN + "Mean,-62,-58,-57,-74\n",
    "header": "Beam 0 (dBm),Beam 1 (dBm),Beam 2 (dBm),Beam 3 (dBm)\n" + CLEAN,
    "header of letters": "a,b,c,d\n" + CLEAN,
    "header of indices": "0,1,2,3\n" + CLEAN,
    "pandas": ",0,1,2,3\n" + labelled(0, 1, 2),
    "labels": labelled("run one", "run two", "run three"),
    "times": "Time,b0,b1,b2,b3\n" + labelled(0.5, 1.5, 2.5),
    "dates": labelled(*(f"2024-05-03 12:00:0{n}" for n in range(3))),
    "other columns": "temperature,b0,b1,b2,b3\n" + labelled(44, 43, 44),
    "log": log("beam,power", "{beam},{level}"),
    "log with sweeps": log("RSSI (dBm);Sweep;Beam Index", "{level};{sweep};{beam}"),
    "log with times": log("timestamp,rx_beam,pRx", "{slot},{beam},{level}"),
    "log with sweep times": log("time,beam,rss", "12:0{sweep},{beam},{level}"),
    "log under a comment": log("# beam level", "{beam} {level}"),
    "log with a row of units": log("Points,11\nbeam,reading\n,dBm", "{beam},{level}"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(name):
    trace = read(SPELLINGS[name])
    assert_levels(trace)
    assert trace.codebook.angle_deg(0) is None
    assert trace.warnings == []


def test_trailing_delimiters_may_be_a_beam_that_was_never_heard():
    trace = read(CLEAN.replace("\n", ",\n"))
    assert_levels(trace)
    assert ["last column is empty" in each for each in trace.warnings] == [True]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    trace = read("Mesure été\n-30°,-10°,10°,30°\n" + CLEAN, encoding)
    assert_levels(trace)
    assert trace.codebook.angles_deg.tolist() == ANGLES


@pytest.mark.parametrize(
    "text",
    [
        "-30,-10,10,30\n" + CLEAN,
        "sweep,-30,-10,10,30\n" + labelled(1, 2, 3),
        "name,-30 deg,-10 deg,10 deg,30 deg\n" + labelled(*"abc"),
        "az_-30,az_-10,az_10,az_30\n" + CLEAN,
        log("Angle (°),Gain", "{angle},{level}"),
        log("beam,azimuth,power", "{beam},{angle},{level}"),
        log("", "{angle},{level}"),
    ],
)
def test_angles_become_the_codebook(text):
    trace = read(text, elements=8)
    assert_levels(trace)
    assert (trace.codebook.angles_deg.tolist(), trace.codebook.has_geometry) == (ANGLES, True)


def test_a_row_per_beam():
    rows = [
        f"{angle},{','.join(map(str, row))}" for angle, row in zip(ANGLES, LEVELS.T, strict=True)
    ]
    text = "\n".join(["angle,sweep 1,sweep 2,sweep 3", *rows])
    trace = read(text, transpose=True)
    assert_levels(trace)
    assert trace.codebook.angles_deg.tolist() == ANGLES
    with pytest.raises(hil.FileError, match="--transpose"):
        read(text)


def test_columns_by_name_or_number():
    text = log("idx,rssi,pRx (dBm)", "{beam},-13,{level}")
    assert_levels(read(text, column="PRX", beam_column="1"))
    assert_levels(read(text, beam_column="idx"))  # a constant is no level, whatever its name
    with pytest.raises(hil.FileError, match=r"rssi, pRx.*--column"):
        read(log("idx,rssi,pRx (dBm)", "{beam},{level},{level}"), beam_column="idx")
    with pytest.raises(hil.UsageError, match="Did you mean 'rssi'"):
        read(text, column="rsi")


def test_the_phaser_gui():
    text = "# angles, then levels\n-90,-90,-20,0,20,90,90\n-1,-2,-30,-10,-25,-3,-4\n"
    trace = read(text)
    assert (trace.rss_db.tolist(), trace.codebook.angles_deg.tolist()) == (
        [[-30, -10, -25]],
        [-20, 0, 20],
    )
    assert read(text, keep_clamped=True).beams == 7


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(("header", "line"), [("", "{}"), ("n;snr;power\n", "1;9;{}")])
def test_a_folder_in_numeric_order(transpose, header, line):
    Path("f").mkdir()
    Path("f/README.md").write_text("notes")
    for number, row in zip((2, 9, 10, 100), LEVELS.T if transpose else LEVELS, strict=False):
        lines = [line.format(level).replace(".", ",") for level in row]
        Path(f"f/capture-{number}.txt").write_text(header + "\n".join(lines))
    assert_levels(hil.read_trace("f", transpose=transpose, column="power" if header else None))


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["A title"])
    book.active.append([])
    for row in [
        [None, "Sweep", *ANGLES],
        *([None, n, *row] for n, row in enumerate(LEVELS.tolist())),
    ]:
        book.active.append([None if cell != cell else cell for cell in row])
    book.create_sheet("Notes").append(["nothing here"])
    book.save("t.xlsx")
    trace = hil.read_trace("t.xlsx")
    assert_levels(trace)
    assert trace.codebook.angles_deg.tolist() == ANGLES


def test_arrays():
    np.save("t.npy", LEVELS[:, None, :, None].astype("f4"))
    np.savez("t.npz", power=LEVELS, angles=ANGLES, seed=3)
    savemat("t.mat", {"run": {"x": LEVELS.T, "y": np.ones((2, 2))}, "note": "text"})
    assert_levels(hil.read_trace("t.npy"))
    assert hil.read_trace("t.npz").codebook.angles_deg.tolist() == ANGLES
    assert_levels(hil.read_trace("t.mat", variable="run.x", transpose=True))
    with pytest.raises(hil.FileError, match="--variable"):
        hil.read_trace("t.mat")


def test_matlab_v73_is_column_major():
    h5py = pytest.importorskip("h5py")
    with h5py.File("t.mat", "w", userblock_size=512) as file:
        file["rssi"] = LEVELS.T
    with Path("t.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert_levels(hil.read_trace("t.mat"))


def test_a_long_file_reads_the_same_with_or_without_a_trailer():
    levels = np.random.default_rng(0).uniform(-90, -40, (2000, 32)).round(3)
    np.savetxt("long.csv", levels, "%.3f", ",", header=",".join(f"b{n}" for n in range(32)))
    assert_levels(hil.read_trace("long.csv"), levels)
    assert_levels(read(Path("long.csv").read_text() + "END\n"), levels)


def test_options_select_beams_and_give_the_geometry(ub3):
    trace = read(CLEAN, beam_range="1:3", beam_angles_deg="-20,20", elements=4)
    assert_levels(trace, LEVELS[:, 1:])
    assert trace.codebook.angles_deg.tolist() == [-20, 0, 20]
    guided = ["replay", "t.csv", "--policy", "guided", "--json"]
    assert ub3(*guided).json["picks"] == [1, 0, 2]
    assert ub3(*guided, "--beam-angles=-30:30:20", "--elements", 4).json["picks"] == [1, 0, 2]


def test_a_sweep_with_nothing_detected_keeps_its_place(ub3):
    assert read("-1,\n,\n-3,-2\n,-5\n").best_beams == [0, None, 1, 1]
    assert read("-1,-7\n-100,-100\n-3,-2\n", missing=-100).best_beams == [0, None, 1]
    assert ub3("inspect", "t.csv", "--missing", "−100", "--json").json["best_beams"] == [0, None, 1]


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (CLEAN.replace("nan", "-100"), "--missing=-100"),
        (CLEAN.replace("-", ""), "--unit"),
        ("0.01,0.5\n0.2,0.3", "--unit"),
        ("-30,-10,10,30\n" + CLEAN, "--header"),
        (labelled(0, 1, 2), "--skip-columns"),
        (CLEAN.replace("\n", "\n,,,\n"), "--empty-rows"),
        ("-61,5\n-72,25\n", "--delimiter"),
        ("time,x,-10,10,30\n" + labelled(0, 1, 2), "--skip-columns"),
        ("beam,power\n1,-5\n2,-6", "--beam-range 1:2"),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(text, option):
    assert any(option in warning for warning in read(text).warnings)


def test_linear_power():
    for text, options in [("1,0.1,0", {"unit": "linear"}), ("1 mW,0.1 mW,0 mW", {})]:
        assert_levels(read(text, **options), [[0, -10, NAN]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("-58.5", "-5B.5"), "line 2, column 3"),
        (CLEAN.replace("-61.5", "oops"), "line 1, column 1"),
        (CLEAN.replace("-50.25", "oops"), "line 1, column 2"),
        ("#\n" + CLEAN.replace("-52", "=1+1"), "line 4, column 4"),
        ("-1,-2,-9\n-4,x,-6", "line 2, column 2"),
        ("-1,-2,-9\n-4,-5,x", "line 2, column 3"),
        (CLEAN + "-1,-2", "line 4"),
        ("beam,power\n0,-1\n1,-2\n2,low", "line 4, column 2"),
        ("beam,power\n0,-1\n,-2", "line 3, column 1"),
        ("t,-5,0,5\n1,(61),(62),(63)\n2,(61),(62),(63)", "line 2, column 2"),
        ("1 mW,3 dBm", "mix the units"),
        ("beam,power\n0,-1\n4000000000,-2", "over the limit"),
        ("sweep,beam,power\n" + "".join(f"{n},60000,-1\n{n},1,-1\n" for n in range(900)), "limit"),
        ("", "no numbers"),
        ("only words", "no numbers"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, words):
    with pytest.raises(hil.FileError, match=words):
        read(text)


def test_a_small_file_that_declares_a_huge_array():
    header = io.BytesIO()
    shape = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, shape)
    Path("t.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile("t.npz", "w") as archive:
        archive.writestr("x.npy", header.getvalue())
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = -1
    book.save("t.xlsx")
    for name in ("t.npy", "t.npz", "t.xlsx"):
        with pytest.raises(hil.FileError, match="over the limit"):
            hil.read_trace(name)


def test_no_pickle_is_loaded():
    class MakesAFile:
        def __reduce__(self):
            return open, ("ran", "w")

    np.save("t.npy", np.array([MakesAFile()]))
    with pytest.raises(hil.FileError, match="never loaded"):
        hil.read_trace("t.npy")
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    "lines",
    [
        "-30,-60 -30,-61 0,-50 0,-51 30,-58 30,-57",  # dwells on each angle
        "-30,-60 0,-50 30,-58 30,-57 0,-51 -30,-61",  # goes to and fro
        "330,-60 0,-50 30,-58 330,-61 0,-51 30,-57",  # passes through north
    ],
)
def test_scans_that_do_not_simply_rise(lines):
    trace = read("angle,rssi\n" + lines.replace(" ", "\n"))
    assert_levels(trace, [[-60, -50, -58], [-61, -51, -57]])
    assert trace.codebook.angles_deg.tolist() == [-30, 0, 30]


def test_radians_losses_and_signs_in_names():
    trace = read("angle (rad),path loss (dB)\n-0.5,80\n0,60\n0.5,75")
    assert trace.codebook.angle_deg(2) == pytest.approx(28.648, abs=1e-3)
    assert "the best beam is the lowest" in trace.warnings[0]
    Path("f").mkdir()
    for name in ("m20deg", "p10deg", "0deg"):
        Path(f"f/az_{name}.txt").write_text("-50\n-51")
    assert hil.read_trace("f", transpose=True).codebook.angles_deg.tolist() == [-20, 0, 10]


def test_a_header_of_angles_may_have_nan_in_its_corner(tmp_path):
    rows = [f"{number},-50.1,-44.2,-31.5,-40.3,-52.1" for number in (1, 2, 3)]
    (tmp_path / "matlab.csv").write_text("\n".join(["NaN,-30,-15,0,15,30", *rows]))
    trace = hil.read_trace(tmp_path / "matlab.csv")
    assert trace.rss_db.tolist() == [[-50.1, -44.2, -31.5, -40.3, -52.1]] * 3
    assert list(trace.codebook.angles_deg) == [-30, -15, 0, 15, 30]
