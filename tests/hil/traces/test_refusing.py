"""The reader refuses rather than guesses, and what it suggests works."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import hil

RECIPE = "np.save('levels.npy', levels_db)"


def write(name, lines):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def joined(cells, delimiter=","):
    return delimiter.join(map(str, cells))


def peak(beam, beams):
    return -40.5 - 4 * np.abs(np.arange(beams) - beam)


def followed(ub3, *line):
    """What each suggestion of a refusal then gives."""
    refusal = ub3("inspect", *line)
    assert refusal.refused(1, RECIPE)
    suggested = re.findall(r"(--[^;]*?) gives \d+ sweep", refusal.err)
    return [ub3("inspect", *line, *shlex.split(flags), "--json").json for flags in suggested]


def test_doubled_delimiters_are_asked_about(ub3):
    places = [(pitch, swing) for pitch in (0, 10, 20) for swing in range(0, 120, 20)]
    rows = [
        (*place, level, 37 * n % 360)
        for n, (place, level) in enumerate(zip(places, peak(9, 18), strict=True))
    ]
    lines = [joined(row, "\t\t").replace(".", ",") for row in rows]
    (read,) = followed(ub3, write("t.txt", ["Tilt\t\tSwing\t\tMagnitude\t\tPhase", *lines]))
    assert (read["sweeps"], read["grid"], read["best_beams"]) == (1, [3, 6], [9])
    assert read["warnings"] == []


def test_a_log_of_a_spinning_table_is_not_hundreds_of_beams(ub3):
    rng, headings_deg = np.random.default_rng(0), (70 + 15 * np.arange(24).repeat(10)) % 360
    levels_db = -50 - np.minimum(np.abs(headings_deg - 220) / 4, 20) + rng.normal(0, 0.1, 240)
    rows = np.c_[rng.normal(headings_deg, 0.4), levels_db].round(2)
    (read,) = followed(ub3, write("t.csv", ["Rot,PowerRx", *map(joined, rows)]))
    assert (read["sweeps"], read["beams"], read["warnings"]) == (1, 24, [])
    trace = hil.read_trace("t.csv", beam_column="Rot")
    assert trace.codebook.angle_deg(trace.best_beams[0]) == pytest.approx(220, abs=1)


def test_hundreds_of_beams_beside_a_clock_are_still_read():
    rows = np.c_[np.arange(300) * 0.5, peak(7, 300) / 9 - 40].round(2)
    assert hil.read_trace(write("t.csv", ["x,rss_dbm", *map(joined, rows)])).beams == 300


def test_a_constant_is_no_power(ub3):
    write("t.csv", ["Angle,weight", "-20,1.0", "0,1.0", "20,1.0"])
    assert followed(ub3, "t.csv") == []
    assert "every value is 1" in ub3("inspect", "t.csv").err
    hil.export(hil.Trace(np.full((2, 3), -50.0), hil.Codebook(3)), "ours.csv")
    assert hil.read_trace("ours.csv").beams == 3


def test_levels_under_mixed_names_are_not_dropped(ub3):
    names = "X Y a3_1 a3_2 b4_1 b4_2 c5_1 c5_2"
    write("t.tsv", [joined(line.split(), "\t") for line in (names, "45 5 -60 -75 -57 -41 -50 -70")])
    (read,) = followed(ub3, "t.tsv")
    assert (read["beams"], read["best_beams"]) == (6, [3])


def test_an_unnamed_column_of_negative_labels_is_no_stray_level():
    write("t.csv", [",-10,0,10", "-20,-50,-40,-60", "-10,-55,-65,-45"])
    assert hil.read_trace("t.csv").best_beams == [1, 2]


@pytest.mark.parametrize("name", ["", "NaN"])
def test_the_strongest_beam_is_not_dropped_for_want_of_a_name(ub3, name):
    write("t.csv", [f"time,-20,{name},0,10", "0.5,-60,-30,-61,-70", "1.5,-62,-31,-60,-71"])
    (read,) = followed(ub3, "t.csv")
    assert read["best_beams"] == [1, 1]


def test_a_counter_or_an_angle_is_not_suggested_for_the_power(ub3):
    assert followed(ub3, write("t.csv", ["sweep,angle", "0,-10", "0,10", "1,-10", "1,10"])) == []


def test_json_of_quoted_numbers_is_refused_for_that(ub3):
    assert ub3("inspect", write("t.json", ['[["-50", "-40"]]'])).refused(1, "Text is not read")


def test_a_header_that_does_not_fit_is_not_dropped(ub3):
    write("t.txt", ["pan angle rss phase", "-10 -50 171", "0 -40 12", "10 -55 300"])
    assert ub3("inspect", "t.txt").refused(1, "line 1 looks like a header")


def test_only_an_option_that_works_is_suggested(ub3):
    write("t.csv", ["beam,rss_a,rss_b", "0,-50,-3", "1,-40,-4x", "2,-55,-7"])
    refusal = ub3("inspect", "t.csv").err
    assert "--column rss_a gives 1 sweep of 3 beams" in refusal
    assert "--column rss_b" not in refusal


def stacked_blocks():
    lines = []
    for megahertz in (2400, 2500):
        lines += [f"{megahertz},Tilt (deg),-30,0,30", ",Turn (deg)" + ",Level (dBm)" * 3]
        lines += [f",{turn},{joined(peak(1, 3) - turn / 9)}" for turn in (0, 45, 90, 135)] + [
            ",,,,"
        ]
    return write("t.csv", lines)


def count_then_header():
    rows = [f"2400000000,{turn},{joined(peak(2, 4) - turn)}" for turn in (0.0, 0.5, 1.0)]
    return write("t.csv", ["2", "Freq,Turn,Total dB=-1.0,-0.5,0,0.5", *rows])


def four_axes():
    savemat("t.mat", {"gain_db": -np.arange(120.0).reshape(4, 5, 3, 2)})
    return "t.mat"


@pytest.mark.parametrize("made", [stacked_blocks, count_then_header, four_axes])
def test_what_no_option_reads_gets_only_the_recipe_which_works(ub3, made):
    assert followed(ub3, made()) == []
    np.save("levels.npy", np.array([peak(11, 30), peak(18, 30)]))
    assert hil.read_trace("levels.npy", grid=(6, 5)).best_beams == [11, 18]


def test_skipping_other_columns_than_the_numbered_ones():
    write("t.csv", ["turn,peak,-10,0,10", "5,-20,-50,-40,-60"])
    assert hil.read_trace("t.csv", skip_columns=1).beams == 4


def test_a_folders_empty_sweeps_keep_their_place():
    for beam in range(3):
        levels = ["", "", 20 - beam, 20 - abs(beam - 1), 18 + beam]
        rows = [joined(row) for row in zip(np.arange(-2, 3) / 5, levels, strict=True)]
        write(f"beams/beam{beam}.csv", ["pan_rad,snr", *rows])
    assert hil.read_trace("beams", transpose=True, unit="db").best_beams == [None, None, 0, 1, 2]
    for sweep, levels in enumerate([("", ""), (-50, -40), ("", ""), (-40, -50)]):
        write(f"sweeps/s{sweep}.csv", ["beam,rss", *map(joined, enumerate(levels))])
    assert hil.read_trace("sweeps").best_beams == [None, 1, None, 0]


def test_files_of_a_beam_each_may_count_their_lines_from_one():
    write("beams/beam0.csv", ["1,", "2,-50", "3,-40", "4,-45"])
    write("beams/beam1.csv", ["1,", "2,-45", "3,-60", "4,-41"])
    assert hil.read_trace("beams", transpose=True).best_beams == [None, 1, 0, 1]


@pytest.mark.parametrize("row", ['{0},a.jpg,"[{1}]",7', "{0};[{1}]", "[{1}]", "{0},[{2}]"])
def test_a_list_of_levels_in_one_cell(row):
    sweeps = [(10 ** (peak(best, 64) / 40)).round(12) for best in (2, 3, 50)]
    lines = [row.format(n, joined(each, ", "), joined(each, " ")) for n, each in enumerate(sweeps)]
    trace = hil.read_trace(write("t.csv", lines), unit="linear")
    assert trace.rss_db == pytest.approx(10 * np.log10(sweeps))


def test_a_list_that_is_cut_short_names_its_line(ub3):
    write("t.csv", ["n,power", '0,"[-50, -40, -45, -60]"', '1,"[-50, -40]"'])
    assert ub3("inspect", "t.csv").refused(1, "line 3")


def test_plain_json():
    sweeps = [peak(best, 7).tolist() for best in (1, 3, 5)]
    by_angle = [dict(zip(map(str, range(30, -31, -10)), s[::-1], strict=True)) for s in sweeps]
    records = [{"t": 0.1 * n, "rss": sweep} for n, sweep in enumerate(sweeps)]
    for contents in (sweeps, {"rss": sweeps}, records, {"room": dict(enumerate(by_angle, 1))}):
        trace = hil.read_trace(write("t.json", [json.dumps(contents, indent=1)]))
        assert (trace.rss_db.tolist(), trace.warnings) == (sweeps, [])
    assert trace.codebook.angles_deg.tolist() == list(range(-30, 31, 10))
    assert hil.read_trace(write("t.json", ["[[null, -3], [-1, -2]]"])).best_beams == [1, 0]
    del by_angle[1]["10"]
    with pytest.raises(hil.FileError, match="same keys"):
        hil.read_trace(write("t.json", [json.dumps(by_angle)]))


def test_amplitudes():
    write("t.csv", ["angle,amplitude", "-10,0.1", "0,1", "10,0.5"])
    assert "--unit amplitude" in hil.read_trace("t.csv").warnings[0]
    trace = hil.read_trace("t.csv", unit="amplitude")
    assert (trace.rss_db[0], trace.warnings) == (pytest.approx([-20, 0, -6.0206], abs=1e-3), [])


def test_a_row_of_dashes_under_the_header_is_named():
    trace = hil.read_trace(write("t.csv", ["time,b0,b1", "-,-,-", "0.5,-50,-40"]))
    assert "Line 2 is all dashes" in trace.warnings[0]


@pytest.mark.parametrize("delimiter", [",", "  "])
def test_a_text_over_the_limit_is_refused_before_it_is_parsed(monkeypatch, delimiter):
    monkeypatch.setattr("hil.traces.reading.context.MAX_CELLS", 50_000)
    monkeypatch.setattr("hil.traces.reading.text_files._read_lines", None)
    with pytest.raises(hil.FileError, match="limit"):
        hil.read_trace(write("t.csv", [joined([-50, -40] * 30, delimiter)] * 1000))


def test_a_workbook_that_declares_too_much_is_refused_after_a_few_rows(monkeypatch):
    book, seen = openpyxl.Workbook(), []
    for row in range(1, 3200):
        book.active.cell(row, 16_000, -50)
    book.save("t.xlsx")
    monkeypatch.setattr(
        "hil.traces.reading.sheets.any", lambda row: not seen.append(1), raising=False
    )
    with pytest.raises(hil.FileError, match="limit"):
        hil.read_trace("t.xlsx")
    assert len(seen) < 50


def test_the_limit_on_bytes_spares_our_own_run_files(ub3, monkeypatch):
    ub3("sweep", "--elements", "8", "--repeats", "2", "--out", "run.jsonl")
    monkeypatch.setattr("hil.traces.reading.context.MAX_FILE_BYTES", 10)
    assert hil.read_trace("run.jsonl").sweeps == 2
    with pytest.raises(hil.FileError, match="limit"):
        hil.read_trace(write("t.csv", ["-50,-40,-60", "-41,-52,-63"]))
