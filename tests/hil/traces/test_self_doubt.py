"""The reader answers for its result: nothing that matters is set aside in silence."""

import os
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import hil

ANGLES_DEG = np.arange(-35, 36, 10)
LEVELS_DB = np.array([-52.13 - 2.07 * (np.arange(8) - best) ** 2 for best in (4, 5, 6)]).round(2)


def saved(rows, name="file.csv", delimiter=","):
    Path(name).write_text("\n".join(delimiter.join(map(str, row)) for row in rows))
    return name


def as_a_log(levels_db, header=("beam", "rssi")):
    return [header, *((beam, level) for row in levels_db for beam, level in enumerate(row))]


def as_asked(ub3, path):
    """Read it with the first suggestion of its refusal."""
    flags = re.search(r"(--[^;.]*?) gives ", ub3("inspect", path).err)
    return ub3("inspect", path, *shlex.split(flags[1]), "--json").json


def test_an_angle_and_then_a_column_for_each_sweep():
    trace = hil.read_trace(
        saved([("angle", "s1", "s2", "s3"), *zip(ANGLES_DEG, *LEVELS_DB, strict=True)])
    )
    assert (trace.best_beams, trace.warnings) == ([4, 5, 6], [])
    assert trace.codebook.angles_deg.tolist() == ANGLES_DEG.tolist()


def test_a_column_of_angles_is_never_left_out_in_silence():
    rows = [
        ("angle", *(f"x{n}" for n in range(8))),
        *((deg, *row) for deg, row in zip((5, 15, 25), LEVELS_DB, strict=True)),
    ]
    assert "angle was left out" in hil.read_trace(saved(rows)).warnings[0]
    assert hil.read_trace("file.csv", skip_columns=1).warnings == []


@pytest.mark.parametrize("unheard", [0, 7])
def test_an_empty_first_or_last_column(unheard):
    rows = [
        ["" if beam == unheard else level for beam, level in enumerate(row)] for row in LEVELS_DB
    ]
    assert "--skip-columns 0" in hil.read_trace(saved(rows)).warnings[0]
    trace = hil.read_trace("file.csv", skip_columns=0)
    assert (trace.best_beams, trace.beams, trace.warnings) == ([4, 5, 6], 8, [])


@pytest.mark.parametrize(("value", "place"), [(127, (1, 0)), (0, (1, 0)), (-5, (2, 7))])
def test_a_code_or_a_torn_number(value, place):
    levels_db = LEVELS_DB.copy()
    levels_db[place] = value
    assert f"--missing={value}." in hil.read_trace(saved(as_a_log(levels_db))).warnings[0]
    assert hil.read_trace("file.csv", missing=value).best_beams == [4, 5, 6]


@pytest.mark.parametrize("best_beams", [[3], [3, 3, 3], [1, 4, 6]])
@pytest.mark.parametrize("peak_db", [-40, 0])
def test_a_source_on_a_beam_is_believed_in_whole_db(best_beams, peak_db):
    levels_db = np.random.default_rng(0).integers(-80, -72, (len(best_beams), 8))
    levels_db[range(len(best_beams)), best_beams] = peak_db
    assert "far above" not in " ".join(hil.read_trace(levels_db).warnings)


def test_a_minus_sign_in_the_header():
    assert hil.read_trace(saved(as_a_log(-LEVELS_DB, ("beam", "rssi (-dBm)")))).best_beams == [
        4,
        5,
        6,
    ]


def test_one_blank_angle_is_taken_from_the_other_sweeps():
    rows = [[beam, ANGLES_DEG[beam], level] for beam, level in as_a_log(LEVELS_DB)[1:]]
    rows[0][1] = ""
    trace = hil.read_trace(saved([("beam", "angle_deg", "rss_dbm"), *rows]))
    assert trace.codebook.angles_deg.tolist() == ANGLES_DEG.tolist()


def turns_and_frequencies():
    rng = np.random.default_rng(0)
    for turn in range(0, 360, 10):
        for ghz in (3, 3.5, 4):
            level_db = round(-50.3 - ghz - abs(turn - 120) / 9, 2)
            yield 0, turn, ghz, level_db, round(rng.uniform(-180, 180), 3)


@pytest.mark.parametrize("padding", [0, 3])
def test_a_last_column_with_no_name(padding):
    header = [
        "Tilt (deg)",
        "Turn (deg)",
        "Frequency (GHz)",
        "Level (dB)",
        *[""] * (padding + bool(padding)),
    ]
    trace = hil.read_trace(
        saved([header, *([*row, *[""] * padding] for row in turns_and_frequencies())])
    )
    assert [trace.codebook.angle_deg(beam) for beam in trace.best_beams] == [120] * 3
    assert "no name for column 5" in trace.warnings[0]


def test_a_phase_is_no_level():
    path = saved([("Tilt", "angle", "GHz", "Level (dB)", "arg"), *turns_and_frequencies()])
    with pytest.raises(hil.FileError, match="as a phase does"):
        hil.read_trace(path, column="arg")


def test_two_cuts_side_by_side():
    book = openpyxl.Workbook()
    book.active.append(["Azimuth", "Level", None, None, "Elevation", "Level"])
    for row in range(37):
        upward = [10 * row - 90, -40.5 - abs(row - 7)] if row < 19 else []
        book.active.append([10 * row, -59.5 - row % 3, None, None, *upward])
    book.save("cuts.xlsx")
    trace = hil.read_trace("cuts.xlsx", column=6)
    assert (trace.beams, trace.codebook.angle_deg(trace.best_beams[0])) == (19, -20)


def test_two_cuts_in_turn():
    across = [(deg, 0, -60.5 - abs(deg) / 4) for deg in range(-60, 61, 10)]
    upward = [(0, deg, level) for deg, _, level in across]
    with pytest.raises(hil.FileError, match="two cuts, one along azimuth and one along elevation"):
        hil.read_trace(saved([("azimuth", "elevation", "level_dbm"), *across, *upward]))


def test_a_refusal_tries_transposing_a_file_with_a_trailer(ub3):
    rows = [
        ("Angle", "E", "H"),
        *zip(ANGLES_DEG, *LEVELS_DB[:2], strict=True),
        ("At :", 5, 15),
        ("Width:", 69, 104),
    ]
    assert as_asked(ub3, saved(rows, "planes.txt", "\t"))["best_beams"] == [4, 5]


def test_a_refusal_tries_transposing_a_folder(ub3):
    Path("cut").mkdir()
    for number, deg in enumerate(range(0, 360, 30)):
        saved(
            [[-50.5 - abs(deg - 90) / 10 - n % 2] for n in range(20 + number % 3)],
            f"cut/at_{deg}deg.txt",
        )
    found = as_asked(ub3, "cut")
    assert found["angles_deg"][found["best_beams"][0]] == 90


def test_columns_of_real_and_imaginary_parts(ub3):
    turns_deg = np.arange(-40, 41, 10)
    waves = 900 * np.exp(1j * np.pi * np.outer(np.sin(np.radians(turns_deg)), np.arange(8)) + 1j)
    header = ["turn", *(f"{part}{n:02}" for n in range(8) for part in ("re", "im"))]
    path = saved(
        [
            header,
            *([deg, *row.round(1)] for deg, row in zip(turns_deg, waves.view(float), strict=True)),
        ]
    )
    assert "further than dB can span" in ub3("inspect", path).err
    assert as_asked(ub3, path)["beams"] == 8
    trace = hil.read_trace(path, channels=True, beam_angles_deg=turns_deg)
    assert trace.best_beams == list(range(9))


def test_inspect_draws_what_it_read_on_a_terminal(ub3, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True, raising=False)
    lines = [line for line in ub3("inspect", saved(LEVELS_DB)).out.splitlines() if "▲" in line]
    assert [(line.index("▲") - 12) // 4 for line in lines[:3]] == [4, 5, 6]


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="other systems refuse such names")
def test_a_name_that_is_no_utf_8(ub3):
    names = [saved(LEVELS_DB, os.fsdecode(name)) for name in (b"k\xfcche.csv", b"h\xf6f.csv")]
    assert ub3("report", names[0], "--json").status == 0
    assert ub3("diff", *names, "--out", "diff.html", "--json").status == 0
    assert (
        ub3(
            "bench", *names, "--policy", "sweep", "--budget", 8, "--workers", 1, "--out", "b"
        ).status
        == 0
    )
    assert hil.read_results("b").results[0].trace == "k?che.csv"
