"""Files in the shapes that labs and instruments really save."""

import gzip
import io
import lzma
import struct
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from support import array_factor_db, measured

import hil
from hil.traces.reading import context

LEVELS = -40.0 - 3 * np.abs(np.arange(8) - np.array([[2], [3], [5]]))
TEXT = "\n".join(",".join(map(str, row)) for row in LEVELS).encode()
S21 = 10 ** (LEVELS / 20) * np.exp(1j * np.arange(8))


def read(text, **options):
    Path("t.csv").write_text(text.replace(" ", "\n"), encoding="utf-8")
    return hil.read_trace("t.csv", **options)


def assert_levels(path, **options):
    np.testing.assert_allclose(hil.read_trace(path, **options).rss_db, LEVELS)


def test_complex_arrays():
    savemat("t.mat", {"run": {"S21": S21, "phase_codes": np.ones((3, 4), "u1")}})
    np.save("real.npy", 10 ** (LEVELS / 10) + 0j)
    np.savetxt("t.csv", S21, delimiter=",")
    for path in ("t.mat", "real.npy", "t.csv"):
        assert_levels(path)
    assert hil.read_trace("t.mat").warnings == []
    assert "--channels" in hil.read_trace("t.csv").warnings[0]


@pytest.mark.parametrize(
    "arrays",
    [
        {"data": np.ones((2, 3, 4, 5)), "rssi_table": LEVELS[0]},
        {"x": np.ones((9, 9, 9)), "y": LEVELS},
        {"iq": np.ones((24, 2)), "gain": np.ones(24), "rx_beam": np.arange(24) % 8},
        {"samples": np.ones(500), "table": LEVELS},
        {"cells": np.array([np.ones(40), np.ones(41)], dtype=object), "table": LEVELS},
    ],
)
def test_a_side_table_never_stands_in(arrays):
    savemat("t.mat", arrays)
    with pytest.raises(hil.FileError, match=r"--variable|--channels|np.save"):
        hil.read_trace("t.mat")


def test_a_workspace_with_an_object_and_a_struct_array():
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    numbers = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 1, 1))
    numbers += element(1, b"") + element(6, bytes(4))
    names = b"".join(element(1, name) for name in (b"port", b"MCOS", b"serial"))
    savemat("t.mat", {"rss_db": LEVELS})
    with Path("t.mat").open("ab") as file:
        file.write(
            element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, numbers))
        )
    assert_levels("t.mat")
    savemat("s.mat", {"runs": np.array([(row,) for row in LEVELS], [("power", "O")])})
    assert_levels("s.mat")


def test_containers():
    Path("t.csv.gz").write_bytes(gzip.compress(TEXT))
    Path("t.csv.xz").write_bytes(lzma.compress(TEXT))
    with zipfile.ZipFile("one.zip", "w") as one, zipfile.ZipFile("many.zip", "w") as many:
        one.writestr("../../sweeps.csv", TEXT)
        one.writestr("__MACOSX/._sweeps.csv", "x")
        for number, line in zip((9, 10, 11), TEXT.split(), strict=True):
            many.writestr(f"day/{number}.csv", line)
    with tarfile.open("t.tar.gz", "w:gz") as archive:
        (member := tarfile.TarInfo("t.csv")).size = len(TEXT)
        archive.addfile(member, io.BytesIO(TEXT))
    with h5py.File("t.h5", "w") as file:
        file["capture/rssi"], file["capture/position"] = LEVELS, np.ones((3, 3))
    for path in ("t.csv.gz", "t.csv.xz", "one.zip", "many.zip", "t.tar.gz", "t.h5"):
        assert_levels(path)
    assert_levels("t.h5", variable="/capture/rssi")
    assert not Path("../../sweeps.csv").exists()


def test_a_container_is_held_to_the_limit_and_named_in_errors(monkeypatch):
    Path("bad.gz").write_bytes(gzip.compress(TEXT.replace(b"-55.0", b"x", 1)))
    with pytest.raises(hil.FileError, match=r"^bad\.gz: line 1"):
        hil.read_trace("bad.gz")
    Path("cut.gz").write_bytes(gzip.compress(TEXT)[:30])
    with pytest.raises(hil.FileError, match="damaged"):
        hil.read_trace("cut.gz")
    monkeypatch.setattr(context, "MAX_FILE_BYTES", 10_000)
    Path("bomb.gz").write_bytes(gzip.compress(bytes(100_000)))
    with pytest.raises(hil.FileError, match="over the limit"):
        hil.read_trace("bomb.gz")


def test_a_protected_workbook():
    Path("t.xlsx").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(999))
    with pytest.raises(hil.FileError, match="protected or old-format"):
        hil.read_trace("t.xlsx")


@pytest.mark.parametrize(
    ("text", "angles_deg", "best"),
    [
        ("0,-50.5 30,-45.5 60,-40.5 90,-45.5 120,-50.5", [0, 30, 60, 90, 120], [2]),
        (
            "time,angle,rssi 1,-30.02,-70 2,-0.01,-50 3,29.98,-65 "
            "4,-29.97,-71 5,0.02,-66 6,30.01,-51",
            [-30, 0, 30],
            [1, 2],
        ),
        (
            "heading,rssi 359.98,-50 120.01,-60 240,-70 0.02,-61 119.99,-51 240.02,-70",
            [0, 120, 240],
            [0, 1],
        ),
        (
            "TILT,HEADING,PowerRx 1,180.4,-40 1,180.4,-41 1,190.1,-30 "
            "1,190.1,-36 1,190.1,-36 1,200.3,-33",
            [180.4, 190.1, 200.3],
            [2],
        ),
        ("angle,rssi 0,-50 1,-51 10,-40 11,-52 20,-53 21,-54", [0, 1, 10, 11, 20, 21], [2]),
    ],
)
def test_angles_from_encoders_and_compasses(text, angles_deg, best):
    trace = read(text)
    assert trace.codebook.angles_deg == pytest.approx(angles_deg, abs=0.02)
    assert trace.best_beams == best


def test_series_named_by_numbers():
    text = "方位,2400,5800 60,-30,-55 70,-25,-53 70,-25,-53 80,-20,-50 90,-25,-48 ,,-58"
    for options in ({}, {"header": "yes"}):
        with pytest.raises(hil.FileError, match="like no beams"):
            read(text, **options)
    with pytest.raises(hil.FileError, match="--transpose gives 2 sweeps of 4 beams"):
        read(text.removesuffix(" ,,-58"))
    trace = read(text, transpose=True)
    assert [trace.codebook.angle_deg(beam) for beam in trace.best_beams] == [80, 90]


def test_no_data_line_is_dropped_in_silence():
    dated = "time,beam,rssi 10:00:01,0,-40.5* 10:00:02,1,-61 10:00:03,2,-55 10:00:04,0,-6*"
    with pytest.raises(hil.FileError, match="line 2, column 3"):
        read(dated)
    assert (
        "Line 1 looks like data"
        in read("7,a,b,c,d,e -1,-2,-3,-4 -3,-1,-2,-9", header="no").warnings[0]
    )


def test_a_row_of_units_is_skipped():
    trace = read("time,beam,rssi ,-,- 10:01,0,-70 10:02,1,-61 10:03,0,-55 10:04,1,-64")
    assert (trace.best_beams, trace.warnings) == ([1, 0], [])


def test_a_network_analysers_file_for_each_beam():
    Path("vna").mkdir()
    for beam, levels in enumerate(LEVELS.T):
        rows = [f"{28e9 + n * 1e8},-12,{17 * n},{db},{-61 * n}" for n, db in enumerate(levels)]
        header = ["! export", "BEGIN CH1_DATA", "Freq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG)"]
        Path(f"vna/{beam}.csv").write_text("\n".join([*header, *rows, "END"]))
    assert_levels("vna", column="S21(DB)", transpose=True)


@pytest.mark.parametrize("shape", [(3, 8), (3, 1, 8, 1), (3, 1, 1, 8, 1, 1)])
def test_channels_take_any_codebook_wide_beams_and_noise(ub3, shape):
    steps_deg = np.array([-45, 0, 67.5])
    np.save("h.npy", np.exp(1j * np.outer(np.radians(steps_deg), range(8))).reshape(shape))
    trace = hil.read_trace("h.npy", channels=True, beams=16)
    for sweep_db, step_deg in zip(trace.rss_db, steps_deg, strict=True):
        wanted_db = array_factor_db(8, trace.codebook.phase_steps_deg, step_deg) + 20 * np.log10(8)
        assert np.fmax(sweep_db, -50) == pytest.approx(wanted_db.clip(-50), abs=1e-6)
    common = ("h.npy", "--channels", "--beams", 16, "--json")
    assert ub3("replay", *common, "--policy", "hosub").json["picks"] == trace.best_beams
    bench = ("bench", *common, "--policy", "sweep", "--budget", 16, "--trials", 60, "--workers", 1)
    rates = [ub3(*bench, *noise).json["results"][0]["error_rate"] for noise in ([], ["--snr=-10"])]
    assert rates[0] == 0 < 0.3 < rates[1]
    assert ub3("replay", "h.npy", "--snr", 3).refused(2, "without --channels")


def test_a_simulators_config_does_not_describe_a_trace(ub3):
    Path("t.csv").write_bytes(TEXT)
    Path("c.toml").write_text("beams = 64\nsnr = 3\nrows = 2")
    assert ub3("replay", "t.csv", "--config", "c.toml", "--json").json["picks"] == [2, 3, 5]
    assert hil.open_backend("replay", file="t.csv", config="c.toml").codebook.beams == 8


def test_real_channels():
    trace = hil.read_trace(measured("sionna/street_cfr.npy"), channels=True, beams=64)
    assert trace.best_beams[::11] == [21, 23, 25, 27, 30, 32, 35, 37, 39, 41]


STEPS = np.exp(1j * np.radians([[-90], [0], [90]]) * np.arange(4))


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(";".join(f"({w.real:.3f},{w.imag:.3f})" for w in row) for row in STEPS),
        "\n".join(",".join(f"({w.real:.3f}, {w.imag:.3f})" for w in row) for row in STEPS),
        "Codebook 7\nbeam,w0,w1,w2,w3\n"
        + "\n".join(f"{n}," + ",".join(f"{w:.3f}" for w in row) for n, row in enumerate(STEPS)),
        ",".join(f"re{n},im{n}" for n in range(4))
        + "".join("\n" + ",".join(f"{w.real},{w.imag}" for w in row) for row in STEPS),
    ],
)
def test_weights_are_read_as_traces_are(text):
    Path("w.gz").write_bytes(gzip.compress(text.encode()))
    assert hil.open_backend(weights="w.gz").codebook.weights == pytest.approx(STEPS, abs=1e-3)


@pytest.mark.parametrize("text", ["00000000\n01230123\n02020202", "0,0,0\n0,1,2\n0,3,2"])
@pytest.mark.parametrize("in_degrees", [False, True])
def test_phase_codes_are_never_taken_for_degrees(text, in_degrees):
    Path("w.txt").write_text(text)
    with pytest.raises(hil.FileError, match="phase codes"):
        hil.open_backend(weights="w.txt", weights_in_degrees=in_degrees)


def test_planar_weights_take_their_rows():
    link = {"rows": 2, "angle_deg": 25, "elevation_deg": -40, "seed": 0}
    planar = hil.open_backend(elements=4, **link)
    np.save("w.npy", planar.codebook.weights)
    assert hil.open_backend(weights="w.npy", **link).true_rss_db() == pytest.approx(
        planar.true_rss_db()
    )


@pytest.mark.parametrize(
    "text",
    [
        "beam,rssi " + " ".join(f"0x{b:X},{db}" for row in LEVELS for b, db in enumerate(row)),
        "beam,rssi " + " ".join(f"B{b},{db}" for row in LEVELS for b, db in enumerate(row)),
        "sweep,az,el,rssi "
        + " ".join(f"{s},{10 * b},{s},{db}" for (s, b), db in np.ndenumerate(LEVELS)),
        "angle,rssi "
        + " ".join(f"{b // 2 * 20 + b % 2 / 5},{db}" for (_, b), db in np.ndenumerate(LEVELS)),
        "angle,rssi " + " ".join(f"{45 * n},{db}" for n, db in enumerate(LEVELS.ravel())),
        "beam,0,1,2,3,4,5,6,7 angle,-9,-6,-3,0,3,6,9,12 "
        + " ".join(f"{n}," + ",".join(map(str, row)) for n, row in enumerate(LEVELS)),
        "b0,b7,b1,b2,b3,b4,b5,b6 "
        + " ".join(",".join(map(str, row[[0, 7, *range(1, 7)]])) for row in LEVELS),
    ],
    ids=["hex", "names", "a label", "close angles", "turns", "two names", "out of order"],
)
def test_beams_however_they_are_named(text):
    trace = read(text)
    assert (trace.rss_db.tolist(), trace.warnings) == (LEVELS.tolist(), [])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("state,x,rssi 0,9,-50 1,9,-51 2,9,-52 0,9,-53 1,9,-54 2,9,-55", {}, "--beam-column"),
        ("el\\az,-10,0,10 0,-50,-51,-52 5,-53,-54,-55", {}, "--grid 2x3"),
        ("beam,I,Q 0,-0.1,0.2 1,0.3,-0.4", {"column": "I"}, "part of a complex number"),
        ("theta,rssi -0.61,-50 -0.203,-51 0.203,-52 0.61,-53", {}, "radians"),
        ("-5957,-6012 -5811,-6100", {}, "too far for dB"),
    ],
)
def test_what_may_be_misread_is_said(text, options, words):
    assert words in " ".join(read(text, **options).warnings)


def test_angles_for_the_rows_of_a_matrix_are_noticed():
    np.savez("t.npz", rss=LEVELS.T, angles=np.arange(8))
    assert "--transpose" in hil.read_trace("t.npz").warnings[0]
    assert hil.read_trace("t.npz", transpose=True).warnings == []


def test_weights_keep_their_elements_order_and_lose_no_beam():
    Path("w.csv").write_text("e2,e0,e1,note\n180,0,90,checked\n0,0,0,\n")
    weights = hil.open_backend(weights="w.csv", weights_in_degrees=True).codebook.weights
    assert weights[0] == pytest.approx([1, 1j, -1])
    Path("w.csv").write_text("a,b,c,d\n0,(45),(90),(135)\n0,0,0,0\n0,45,90,135")
    with pytest.raises(hil.FileError, match="line 2, column 2"):
        hil.open_backend(weights="w.csv", weights_in_degrees=True)
