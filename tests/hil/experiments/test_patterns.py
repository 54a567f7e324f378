"""`ub3 sweep --angles` measures each beam's pattern on a turntable."""

from pathlib import Path

import numpy as np
import pytest
from support import figures_of, flags

import hil
from hil.experiments import campaign

LAB = ["--beam-angles", 0, "--null", 21, "--angles=-60:60:3"]
SIMULATED = ["--elements", 8, "--shadowing", 0, "--snr", 70, "--seed", 1]


def on_its_table(kit):
    return [*flags(kit), "--turntable", "rotctld", "--port", kit.table_options["port"]]


def test_the_figures_are_those_of_a_uniform_line(ub3):
    result = ub3("sweep", *SIMULATED, "--beam-angles", "0,20", "--angles=-60:60:3", "--json").json
    assert result["peak_deg"] == pytest.approx([0, 20], abs=0.3)
    assert result["beamwidth_deg"] == pytest.approx([12.8, 13.6], abs=0.3)
    assert result["side_lobe_db"] == pytest.approx([-12.8, -12.8], abs=0.2)
    assert (result["results"], result["warnings"]) == ([], [])
    assert hil.read_run(result["run_file"]).marks("search") == []
    assert list(figures_of(result["run_file"])) == ["cuts", "polar"]
    assert ub3("diff", result["run_file"], result["run_file"], "--strict").status == 0


def test_the_null_lab_gives_the_depth_and_puts_the_table_back(start_kit, ub3, monkeypatch):
    monkeypatch.setattr("drivers.turntables.turntable.POLL_EVERY_S", 0)
    kit = start_kit(angle_deg=5, snr_db=25)
    outcome = ub3("sweep", *on_its_table(kit), *LAB, "--json")
    assert outcome.json["null_depth_db"][0][0] > 28
    assert "No tone" not in outcome.err
    assert (kit.scene.angle_deg, outcome.json["table_left_at_deg"]) == (5, 5)
    silent = start_kit(no_source=True)
    assert "No tone" in ub3("sweep", *on_its_table(silent), *LAB[:4], "--angles", "0,21").err


def test_a_campaign_says_where_it_left_the_table(ub3):
    assert "left at +10.0°" in ub3("campaign", "--angles", "0,10", "--repeats", 1).out


def test_after_ctrl_c_the_table_only_stops_and_a_resume_returns_it(start_kit, ub3, monkeypatch):
    kit = start_kit(angle_deg=5)
    line = ["sweep", *on_its_table(kit), "--beams", 2, "--out", "cut.jsonl"]
    measure = campaign._at_one_angle

    def interrupted_at_20(*arguments):
        if kit.scene.angle_deg == 20:
            raise KeyboardInterrupt
        return measure(*arguments)

    with monkeypatch.context() as patched:
        patched.setattr("hil.experiments.campaign._at_one_angle", interrupted_at_20)
        assert ub3(*line, "--angles", "10,20,30", "--repeats", 3).status == 130
    assert kit.scene.angle_deg == 20
    assert ub3("report", "cut.jsonl").status == 0
    assert ub3(*line, "--resume", "--json").json["angles_deg"] == [10, 20, 30]
    assert kit.scene.angle_deg == 5


@pytest.mark.parametrize(
    ("more", "words"),
    [(["--null", 20], "did not stop at the null"), (["--no-source"], "Is the source on")],
)
def test_doubts(ub3, more, words):
    assert words in ub3("sweep", *SIMULATED, "--beam-angles", 0, "--angles=-60:60:3", *more).err


def test_options_that_do_not_go_together(ub3):
    assert ub3("sweep", "--turntable", "sim").refused(2, "without --angles")
    assert ub3("sweep", "--angles", 0, "--duration", 1).refused(2, "not both")
    Path("b.toml").write_text("angles = '0,10'")
    assert "beam" in ub3("sweep", "--config", "b.toml", "--json").json


def test_from_python_it_is_a_campaign_with_no_policies():
    result = hil.campaign(hil.open_backend(beams=4, seed=1), hil.open_turntable("sim"), [-5, 5], ())
    table = result.to_dataframe()
    assert np.array_equal(table.rss_db, np.ravel(result.pattern_db))
