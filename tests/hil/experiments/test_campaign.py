import re
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from support import SAMPLES, array_factor_db, started, wait_until

import hil

LINE = [
    "campaign",
    "--angles=-30:30:15",
    "--policy",
    "guided,sweep",
    "--budget",
    16,
    "--repeats",
    2,
]


def test_with_no_hardware_at_all(ub3):
    made = ub3(*LINE, "--shadowing", 0, "--seed", 0, "--json").json
    assert (made["angles_deg"], made["warnings"]) == ([-30, -15, 0, 15, 30], [])
    guided, swept = made["results"]
    assert (guided["trials"], swept["trials"], swept["exact_rate"]) == (10, 10, 1)
    assert guided["exact_rate"] >= 0.9
    # The beams nearest ±15° are at ±14.48°, and the others are exact.
    assert swept["mean_pointing_error_deg"] == pytest.approx(0.52 * 2 / 5, abs=0.01)
    trace = hil.read_trace(made["run_file"])
    assert trace.rss_db == pytest.approx(np.array(made["pattern_db"]))
    assert trace.rss_db[3, 9] - trace.rss_db[2, 7] == pytest.approx(
        array_factor_db(16, 45, 180 * np.sin(np.radians(15))), abs=0.05
    )
    assert ub3("replay", made["run_file"], "--policy", "sweep", "--json").json["picks"] == [
        3,
        5,
        7,
        9,
        11,
    ]


@pytest.mark.parametrize("kept", [0.02, 0.45, 0.99, 1])
def test_resuming_neither_repeats_nor_loses_an_angle(ub3, kept):
    whole = ub3(*LINE, "--distance", 40, "--out", "whole.jsonl", "--json").json
    text = Path("whole.jsonl").read_text()
    Path("cut.jsonl").write_text(text[: max(int(kept * len(text)), text.index("\n") + 1)])
    assert ub3("campaign", "--resume", "cut.jsonl", "--distance", 20).refused(2, "--distance")
    resumed = ub3("campaign", "--resume", "--out", "cut.jsonl", "--json").json
    assert (resumed["angles_deg"], resumed["pattern_db"]) == (
        whole["angles_deg"],
        whole["pattern_db"],
    )
    assert hil.read_run("cut.jsonl").status == "finished"
    assert hil.read_trace("cut.jsonl").rss_db == pytest.approx(np.array(whole["pattern_db"]))


def test_ctrl_c_stops_a_real_table_and_the_campaign_resumes(ub3, rotctld):
    line = ["campaign", "--turntable", "rotctld", "--port", rotctld, "--angles=0,9", "--repeats", 1]
    with started(*line, "--out", "run.jsonl") as process:
        wait_until(
            lambda: Path("run.jsonl").exists() and "angle_done" in Path("run.jsonl").read_text()
        )
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
    with hil.open_turntable("rotctld", port=rotctld) as table:
        stopped_deg = table.read()[0]
        time.sleep(0.3)
        assert table.read()[0] == stopped_deg
    assert ub3(*line, "--resume", "run.jsonl", "--json").json["angles_deg"] == [0, 9]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--angles=0:100:50", "from -90 to 90"),
        ("--angles=0:10:-1", "do not lead"),
        ("", "needs --angles"),
        ("--angles=0 --reference-readings 1000000000", "from 1 to 100000"),
        ("--angles=0 --turntable grbl", "needs --port"),
        ("--angles=0 --port /dev/null", "does not apply"),
        ("--angles=0 --backend phaser", "real table"),
    ],
)
def test_mistakes_are_caught_before_anything_moves(ub3, arguments, words):
    assert ub3("campaign", *arguments.split()).refused(2, words)
    assert not list(Path().iterdir())


def test_many_nearly_equal_beams_are_scored_without_bias():
    array, angles_deg = {"elements": 8, "beams": 128, "seed": 1}, range(-60, 61, 6)
    table = hil.open_turntable("sim")
    made = hil.campaign(
        hil.open_backend(**array), table, angles_deg, ["guided"], [40], repeats=2, out="c.jsonl"
    )
    steps_deg = hil.Codebook.dft(8, 128).phase_steps_deg
    lost_db = [
        -array_factor_db(8, steps_deg[trial["beam"]], 180 * np.sin(np.radians(angle["angle_deg"])))
        for angle in hil.read_run("c.jsonl").marks("angle_done")
        for trial in angle["trials"]
    ]
    (row,) = made.results
    assert row.within_1db_rate == pytest.approx(np.mean(np.array(lost_db) <= 1), abs=0.03)
    assert row.within_1db_low < np.mean(np.array(lost_db) <= 1) <= row.within_1db_high
    assert row.mean_loss_db == pytest.approx(np.mean(lost_db), abs=0.1)
    assert made.warnings == []
    assert hil.read_run("c.jsonl").readings < 2 * len(angles_deg) * 128 * 16


@pytest.mark.parametrize(
    ("options", "words"),
    [("--shadowing 6 --reference-readings 2", "too noisy"), ("--no-source", "Is the source on")],
)
def test_a_reference_that_cannot_tell_says_so(ub3, options, words):
    assert words in ub3(*LINE, "--elements", 4, "--beams", 32, "--seed", 0, *options.split()).err


def test_a_campaign_of_the_first_release_warns_of_its_bias(ub3):
    text = (SAMPLES / "campaign-v1.jsonl").read_text()
    Path("old.jsonl").write_text(re.sub(r'"noise_db":[^,]+', '"noise_db":2.0', text))
    ub3("report", "old.jsonl", "--out", "page.html")
    assert "look worse than it is" in Path("page.html").read_text(encoding="utf-8")


def test_a_lead_that_chance_explains_is_a_tie(ub3):
    assert re.match("(guided and sweep|sweep and guided) tie", ub3(*LINE, "--seed", 0).out)
    finer = ["--elements", 16, "--beams", 128, "--repeats", 4, "--seed", 0]
    assert ub3(*LINE, *finer).out.startswith("guided wins")


def test_one_writer_at_a_time_and_a_crash_lets_go(ub3, rotctld):
    line = ["campaign", "--turntable", "rotctld", "--port", rotctld, "--angles=0,9", "--repeats", 1]
    with started(*line, "--out", "run.jsonl") as process:
        wait_until(lambda: Path("run.jsonl").exists() and Path("run.jsonl").stat().st_size)
        process.send_signal(signal.SIGSTOP)
        assert ub3(*line, "--resume", "run.jsonl").refused(1, "still going")
        process.kill()
        process.wait()
    assert ub3(*line, "--resume", "run.jsonl", "--json").json["angles_deg"] == [0, 9]


def test_a_damaged_campaign_gives_up_its_sound_lines_and_resumes(ub3):
    whole = ub3(*LINE, "--out", "whole.jsonl", "--json").json
    text = Path("whole.jsonl").read_text().split('"angle_done"')
    Path("bad.jsonl").write_text(
        '"angle_done"'.join(text[:2]) + "\0" + '"angle_done"'.join(text[2:])
    )
    assert ub3("report", "bad.jsonl").refused(1, "is damaged", "ub3 export")
    assert "Lines lost: 1" in ub3("export", "bad.jsonl", "--out", "sound.jsonl").err
    resumed = ub3("campaign", "--resume", "sound.jsonl", "--json").json
    assert resumed["angles_deg"] == [-30, 0, 15, 30, -15]
    trace = hil.read_trace("sound.jsonl")
    assert trace.rss_db[[0, 4, 1, 2, 3]] == pytest.approx(np.array(whole["pattern_db"]))
    assert "damaged" in trace.warnings[0]


def test_a_campaign_records_revisions_and_its_report_keeps_a_change_of_them(ub3):
    line = ["campaign", "--angles=0,20", "--policy", "ub3", "--repeats", 1, "--seed", 1]
    ub3(*line, "--out", "whole.jsonl")
    text = Path("whole.jsonl").read_text().rpartition('"angle_done"')[0]
    assert '"revisions":{"ub3":1}' in text
    Path("same.jsonl").write_text(text)
    assert "revision" not in ub3("campaign", "--resume", "same.jsonl").err
    Path("older.jsonl").write_text(text.replace('{"ub3":1}', '{"ub3":0}'))
    assert "revision 0 of ub3" in ub3("campaign", "--resume", "older.jsonl").err
    ub3("report", "older.jsonl")
    assert "revision 0 of ub3" in Path("older.html").read_text()
