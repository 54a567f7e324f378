"""Options reach what they set from every layer, and users' own code takes options too."""

import copy
import pickle
from pathlib import Path

import pytest

import hil
from drivers.options.option import options_of
from hil.cli.main import COMMANDS
from hil.opening.registry import ALL_KINDS, OPTIONS
from hil.settings import commands
from sim_backend.emulator.scene import Scene

LAB = """
import numpy as np
import hil

class Box:
    codebook = 8

    def __init__(self, port, peak=0, taps=()):
        self.port, self.peak, self.taps = port, peak, taps

    def steer(self, beam):
        self.beam = beam

    def measure(self, count):
        return np.full(count, -40.0 - 5 * abs(self.beam - self.peak))

def strided(codebook, budget, rng, stride=1, paths=0):
    levels = {}
    for beam in range(paths, len(codebook), stride):
        levels[beam] = (yield hil.Probe(beam))[0]
    return max(levels, key=levels.get)
"""


@pytest.fixture
def lab():
    Path("lab.py").write_text(LAB)


def test_options_of_one_name_have_one_flag_and_one_parser():
    classes = [Scene, commands.SweepSettings, commands.FrameSettings, commands.CampaignSettings]
    for each in (*classes, *(each for kind in ALL_KINDS for each in kind.settings)):
        for name, option in options_of(each).items():
            assert (option.flag, option.value) == (OPTIONS[name].flag, OPTIONS[name].value)


def test_a_backend_of_ones_own_takes_options_and_the_run_records_them(ub3, lab):
    line = ["--backend", "lab.py:Box", "--backend-option", "port=COM3"]
    more = ["--backend-option", "peak=5", "--backend-option", "taps=[1, 2]"]
    assert ub3("sweep", *line, *more, "--json", "--out", "run.jsonl").json["beam"] == 5
    recorded = hil.read_run("run.jsonl").header.backend["backend_options"]
    assert recorded == {"port": "COM3", "peak": 5, "taps": [1, 2]}
    assert ub3("align", *line, "--backend-option", "peek=5").refused(2, "'peek'", "'peak'?")
    assert ub3("align", *line[:2]).refused(2, "port", "--backend-option")
    assert ub3("align", *line[2:]).refused(2, "--backend-option does not apply to the sim")
    assert ub3("align", *line, "--backend-option", "peak").refused(2, "NAME=VALUE")


def test_an_option_overrides_one_key_of_the_configs_table(ub3, lab):
    Path("b.toml").write_text("backend = 'lab.py:Box'\n[backend_options]\nport = 'A'\npeak = 2")
    assert ub3("sweep", "--config", "b.toml", "--json").json["beam"] == 2
    assert (
        ub3("sweep", "--config", "b.toml", "--backend-option", "peak=6", "--json").json["beam"] == 6
    )
    assert ub3("doctor", "--config", "b.toml").status == 0
    simulated = ub3("sweep", "--config", "b.toml", "--backend", "sim")
    assert "backend_options was not used, since --backend was given" in simulated.err


def test_a_policy_of_ones_own_takes_options_and_the_run_replays(ub3, lab):
    line = ["--policy", "lab.py:strided", "--policy-option", "stride=4"]
    assert ub3("align", *line, "--json", "--out", "run.jsonl").json["readings"] == 4
    assert ub3("replay", "run.jsonl", *line[:2], "--json").json["same_probes"]
    assert ub3("align", *line, "--policy-option", "step=2").refused(2, "'step'", "stride, paths")
    Path("b.toml").write_text("policy = 'lab.py:strided'\n[policy_options]\nstride = 8")
    assert ub3("align", "--config", "b.toml", "--json").json["readings"] == 2
    assert ub3("align", "--config", "b.toml", "--policy", "guided").status == 0


def test_a_policys_option_may_have_the_name_of_one_of_the_simulators(lab):
    options = {"policy_options": {"paths": 12}, "trials": 2, "workers": 1}
    compared = hil.bench(["lab.py:strided", "sweep"], 16, paths=2, **options)
    assert [row.mean_readings for row in compared.results] == [4, 16]
    assert compared.settings["link"]["paths"] == 2


def test_a_campaign_resumes_with_its_policys_options(ub3, lab):
    line = ["campaign", "--policy", "lab.py:strided", "--json"]
    ub3(*line, "--policy-option", "stride=4", "--angles", 0, "--repeats", 1, "--out", "c.jsonl")
    assert ub3(*line, "--resume", "c.jsonl").json["results"][0]["mean_readings"] == 4


def test_a_mapping_is_read_as_a_config_file_is():
    assert hil.open_backend(config={"angle": "17°"}).true_angle_deg() == 17
    assert not hil.open_backend(config={"no_source": "false"}).link.no_source
    assert "Did you mean 'angle_deg'?" in hil.open_backend(config={"angel_deg": 1}).cautions[0]
    with pytest.raises(hil.UsageError, match="not a number"):
        hil.open_backend(config={"angle": "left"})


def test_a_setting_that_another_layer_sets_aside_is_named(ub3):
    Path("b.toml").write_text("distance = 30\nangle = 5\nbeams = 8")
    for command in ("align", "bench --trials 1 --workers 1"):
        said = ub3(*command.split(), "--config", "b.toml", "--snr", 20, "--json").json["warnings"]
        assert said.count("The config's distance_m was not used, since --snr was given.") == 1
    usual = ub3("sweep", "--config", "b.toml", "--angle", 3, "--beam-angles=-9:9:9", "--json")
    assert "config" not in " ".join(usual.json["warnings"])


def test_a_calibration_that_sets_the_configs_frequency_aside_says_so(start_kit):
    options = start_kit().options
    with hil.open_backend("phaser", **options) as phaser:
        calibration = hil.calibrate(phaser)
    with hil.open_backend("phaser", config=options, cal=calibration) as phaser:
        assert phaser.cautions == ()
    with hil.open_backend(
        "phaser", config=options | {"frequency_hz": 10.4e9}, cal=calibration
    ) as phaser:
        assert "10.4000 GHz was not used, since --cal" in phaser.cautions[0]


def test_the_doctor_takes_a_backend_as_its_first_argument():
    assert "steering" in [check.name for check in hil.doctor(hil.open_backend(seed=1))]
    assert "steering" in [check.name for check in hil.doctor("sim", seed=1)]


def test_a_beam_frequency_of_zero_is_refused(ub3):
    assert ub3("align", "--beam-frequency", 0).refused(2, "within an octave")


@pytest.mark.parametrize(
    ("command", "flag"),
    [("doctor", "--taper"), ("calibrate", "--null"), ("campaign", "--angle "), ("serve", "--json")],
)
def test_help_lists_no_option_without_effect(ub3, command, flag):
    assert flag not in ub3(command, "--help-all").out


def test_an_option_without_effect_is_still_taken_with_a_warning(ub3):
    outcome = ub3("doctor", "--backend", "sim", "--taper", "hann")
    assert (outcome.status, "--taper was not used" in outcome.err) == (0, True)


def test_the_help_groups_every_command_and_gives_defaults(ub3):
    said = ub3("--help").out
    assert all(f"\n{title}:" in said for title in ("At the bench", "At the desk", "Tools"))
    assert all(f"\n  {command.name} " in said for command in COMMANDS)
    assert "The Pluto's gain. Default: 6." in ub3("align", "--help-all").out


def results():
    trace = hil.read_trace([[-3.0, 0, -3, -9]] * 3)
    yield hil.align(hil.open_backend(seed=1), 30)
    yield hil.track(hil.open_backend(seed=1), 30, period=50, periods=1)
    yield hil.bench("sweep", 16, trials=3, workers=1)
    yield hil.replay(trace, 4, "sweep")
    yield hil.diff(trace, trace)
    yield hil.campaign(hil.open_backend(seed=1), hil.open_turntable("sim"), 0, "sweep", repeats=1)


def test_a_copy_of_a_result_can_be_plotted_and_saved():
    for number, result in enumerate(results()):
        for again in (copy.copy(result), pickle.loads(pickle.dumps(copy.deepcopy(result)))):
            assert again.plot().has_data()
        if hasattr(again, "save_trials"):
            again.save_trials(f"{number}.csv")
            result.save_trials(f"{number}-first.csv")
            assert Path(f"{number}.csv").read_text() == Path(f"{number}-first.csv").read_text()
