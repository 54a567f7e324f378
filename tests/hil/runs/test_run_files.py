import json
from pathlib import Path

import numpy as np
import pytest

import hil


@pytest.fixture
def lines():
    hil.sweep(hil.open_backend(elements=4, seed=0), 2, out="run.jsonl")
    return Path("run.jsonl").read_text().splitlines(keepends=True)


def test_a_run_file_is_a_header_blocks_and_a_status(lines):
    header, *blocks, meter_test, end = map(json.loads, lines)
    assert meter_test["name"] == "meter_test"
    assert (header["version"], header["codebook"]["beams"], end["status"]) == (1, 4, "finished")
    assert hil.read_trace("run.jsonl").rss_db.ravel().tolist() == [b["rss_db"][0] for b in blocks]


def test_it_is_never_overwritten(lines):
    with pytest.raises(hil.FileError, match="already exists"):
        hil.align(hil.open_backend(), out="run.jsonl")
    assert Path("run.jsonl").read_text() == "".join(lines)


def test_a_refused_search_leaves_no_file():
    with pytest.raises(hil.UsageError):
        hil.align(hil.open_backend(), 3, "ub3", out="run.jsonl")
    assert not list(Path().iterdir())


def test_a_torn_last_line_is_forgiven(lines):
    Path("torn.jsonl").write_text("".join(lines[:6]) + lines[6][:20])
    run, trace = hil.read_run("torn.jsonl"), hil.read_trace("torn.jsonl")
    assert (run.status, run.readings, trace.sweeps) == ("incomplete", 5, 2)
    assert "cut short" in trace.warnings[0]


def test_damage_in_the_middle_is_not(lines):
    Path("bad.jsonl").write_text("".join([*lines[:3], "{oops\n", *lines[3:]]))
    with pytest.raises(hil.FileError, match="line 4"):
        hil.read_run("bad.jsonl")


def test_a_later_version_is_refused(lines):
    Path("new.jsonl").write_text("".join(lines).replace('"version":1', '"version":99'))
    with pytest.raises(hil.FileError, match="version 99"):
        hil.read_run("new.jsonl")


def test_nothing_detected_is_null():
    hil.find_beam(lambda beam: float("nan"), 1, 1, out="run.jsonl")
    assert '"rss_db":[null]' in Path("run.jsonl").read_text()


def test_a_lost_line_shifts_no_other_reading(lines):
    Path("bad.jsonl").write_text("".join([*lines[:2], "{oops\n", *lines[3:]]))
    hil.export("bad.jsonl", "sound.jsonl")
    wanted = hil.read_trace("run.jsonl").rss_db
    wanted[0, 1] = np.nan
    np.testing.assert_array_equal(hil.read_trace("sound.jsonl").rss_db, wanted)
