"""Beam pairs and azimuth-elevation scans, in the ways that labs save them."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from support import measured

import hil

CUBE = np.random.default_rng(0).uniform(-80, -50, (5, 3, 4)).round(1)
FLAT = CUBE.reshape(5, -1)
ELEVATIONS, AZIMUTHS = [0, 10, 20], [-30, -10, 10, 30]


def read(lines, **options):
    Path("t.csv").write_text("\n".join(lines))
    return hil.read_trace("t.csv", **options)


def log(header, line, order=(0, 1, 2), left_out=()):
    places = sorted(np.ndindex(CUBE.shape), key=lambda place: [place[axis] for axis in order])
    return [header] + [
        line.format(s=s, a=a, b=b, a1=a + 1, el=ELEVATIONS[a], az=AZIMUTHS[b], db=CUBE[s, a, b],
                    range=5 * (s % 3), height=s // 3)
        for s, a, b in places
        if (s, a, b) not in left_out
    ]  # fmt: skip


def assert_cube(trace, has_angles=False):
    np.testing.assert_allclose(trace.rss_db, FLAT)
    assert trace.grid == [3, 4]
    if has_angles:
        assert [axis.angles_deg.tolist() for axis in trace.codebook.axes] == [ELEVATIONS, AZIMUTHS]
        assert (trace.codebook.kind, trace.codebook.angle_deg(11)) == ("planar", 30)


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (1, 2, 0)])
@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("tx_beam,rx_beam,rssi", "{a},{b},{db}"),
        ("tx_beam,rx_beam,tile1,tile2,p_rx", "{a1},{b},0Xabc,0Xabc,{db}"),
        ("rx_beam,note,tx_beam,rssi", '{b},"two\nlines",{a},{db}'),
        ("beam1,beam2,power", "{a},{b},{db}"),
        ("az,el,rssi", "{az},{el},{db}"),
        ("sweep;Tilt (deg);Heading (deg);Level", "{s};{el};{az};{db}"),
    ],
)
def test_a_log_with_two_beam_columns(header, line, order):
    trace = read(log(header, line, order))
    assert_cube(trace, has_angles="{az}" in line)
    assert trace.warnings == []


def test_sweeps_are_told_apart_by_several_columns(ub3):
    lines = log(
        "range_m,height_m,tx,rx,p_rx", "{range},{height},{a},{b},{db}", left_out=[(1, 0, 0)]
    )
    trace = read(lines, beam_column="tx,rx", sweep_column=["range_m", "height_m"])
    assert (trace.best_beams, trace.warnings) == (FLAT.argmax(axis=1).tolist(), [])
    shown = ub3("inspect", "t.csv", "--beam-column", "tx", "--beam-column", "rx", "--json").json
    assert (shown["grid"], shown["sweeps"], shown["missing"]) == ([3, 4], 5, 1)
    assert "--sweep-column range_m,height_m" in shown["warnings"][0]


def test_a_second_axis_is_never_ignored_in_silence(ub3):
    read(log("row,mirror,beam,rssi", "0,{a},{b},{db}"))
    for command in (["inspect"], ["replay"], ["export"], ["track"], ["bench", "--workers", 1]):
        assert "--beam-column mirror,beam" in ub3(command[0], "t.csv", *command[1:]).err


@pytest.mark.parametrize(
    ("corners", "names"),
    [(("EL (deg)", "AZ (deg)"), ["f (GHz)" + ";level (dB)" * 12]), (("el", "az"), [])],
)
def test_two_header_rows(corners, names):
    keys = zip(*itertools.product(ELEVATIONS, AZIMUTHS), strict=True)
    rows = [[corner, *row] for corner, row in zip(corners, keys, strict=True)]
    body = [[58 + n / 10, *row] for n, row in enumerate(FLAT)]
    header, data = ([";".join(map(str, row)) for row in part] for part in (rows, body))
    assert_cube(read(header + names + data), has_angles=True)


def test_merged_cells_in_the_first_header_row():
    header = [
        "el," + ",,,,".join(map(str, ELEVATIONS)) + ",,,",
        "az," + ",".join(map(str, AZIMUTHS * 3)),
    ]
    body = [",".join(map(str, [n, *row])) for n, row in enumerate(FLAT)]
    assert_cube(read(header + body), has_angles=True)


def test_a_cube_beside_side_tables_asks_for_its_axis():
    site = {"position": np.ones((5, 3)), "heading": np.ones((5, 2))}
    savemat("t.mat", {"rsrp": CUBE.transpose(1, 2, 0), "site": site})
    with pytest.raises(hil.FileError, match="--sweep-axis 3 gives 5 sweeps of 3x4"):
        hil.read_trace("t.mat")
    assert_cube(hil.read_trace("t.mat", sweep_axis=3))
    assert_cube(hil.read_trace("t.mat", grid="3x4"))
    np.savez("t.npz", power=CUBE, el=ELEVATIONS, az=AZIMUTHS)
    assert_cube(hil.read_trace("t.npz", sweep_axis=1), has_angles=True)


def test_a_grid_can_be_stated():
    np.save("t.npy", FLAT)
    assert_cube(hil.read_trace("t.npy", grid="3×4"))
    with pytest.raises(hil.FileError, match="12 beams, and --grid is 3x5"):
        hil.read_trace("t.npy", grid="3x5")
    Path("scans").mkdir()
    for number, scan in enumerate(CUBE):
        np.savetxt(f"scans/{number}.txt", scan)
    assert_cube(hil.read_trace("scans", grid=(3, 4)))
    assert hil.read_trace("scans/0.txt", grid=(3, 4)).best_beams == [FLAT[0].argmax()]


def test_every_command_uses_the_grid(ub3):
    read(log("az,el,rssi", "{az},{el},{db}"))
    guided = ("t.csv", "--policy", "guided", "--budget", 20, "--json")
    assert ub3("replay", *guided).json["picks"] == FLAT.argmax(axis=1).tolist()
    tracked = ub3("track", *guided).json
    assert hil.read_run(tracked["run_file"]).header.codebook.grid == [3, 4]
    assert_cube(hil.read_trace(ub3("export", "t.csv", "--json").json["file"]), has_angles=True)
    turned = hil.Codebook.pair(hil.Codebook(4), hil.Codebook(3))
    with pytest.raises(hil.UsageError, match="prior's grid"):
        hil.find_beam(pytest.fail, turned, 6, "learned", prior="t.csv")


def test_real_ones():
    urban = hil.read_trace(measured("two-axes/nnBS_TestData.mat"), sweep_axis=3)
    assert [divmod(beam, 10) for beam in urban.best_beams[:4]] == [(6, 8), (3, 7), (6, 8), (1, 0)]
    assert (urban.sweeps, urban.grid) == (500, [7, 10])
    oulu = hil.read_trace(measured("two-axes/oulu_pairs.npy"), grid="11x11")
    assert (oulu.sweeps, len(set(oulu.best_beams))) == (532, 10)
    assert hil.read_trace(measured("two-axes/BS1_RSRP_data.csv"), grid="16x16").sweeps == 824
