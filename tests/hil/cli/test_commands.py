import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import SAMPLES, started

import hil
from hil.cli.main import COMMANDS


def test_align_prints_the_answer_and_the_db_lost(ub3):
    out = ub3("align", "--angle", 30, "--beams", 8, "--seed", 1, "--policy", "sweep").out
    assert "Beam 5 at +30.0°" in out
    assert "0.00 dB lost" in out


def test_align_has_its_json_keys_and_never_reuses_a_run_file(ub3):
    first, second = (ub3("align", "--seed", 3, "--json").json for _ in range(2))
    keys = "beam angle_deg rss_db policy budget readings steers elapsed_s warnings run_file"
    assert set(keys.split()) <= set(first)
    assert first["rss_db"] == second["rss_db"]
    assert len(list(Path("runs").iterdir())) == 2


def test_sweep_inspect_replay(ub3):
    swept = ub3(
        "sweep", "--angle=−20°", "--repeats", 3, "--shadowing", 0, "--seed", 0, "--json"
    ).json
    seen = ub3("inspect", swept["run_file"], "--json").json
    assert (seen["sweeps"], seen["beams"], seen["readings"]) == (3, 16, 48)
    assert (seen["status"], seen["best_beams"]) == ("finished", [4] * 3)
    assert ub3("replay", swept["run_file"], "--static", "--json").json["picks"] == [4] * 3


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("align --policy ub3 --budget 5", 2, "least that works is 23"),
        ("align --budget many", 2, "--budget: 'many'"),
        ("align --bugdet 5", 2, "--budget"),
        ("align --angle 120", 2, "--angle must be from -90 to 90"),
        ("align --elevation 9", 2, "without --rows"),
        ("align --policy math:sin", 2, "(codebook, budget, rng)"),
        ("align --backend phaser", 2, "--phaser-uri"),
        ("align --phaser-uri ip:127.0.0.1:1", 2, "does not apply to the sim backend"),
        ("track --transpose", 2, "--transpose does not apply without a trace FILE"),
        ("bench --static", 2, "--static does not apply without a trace FILE"),
        ("inspect absent.csv", 1, "absent.csv"),
        ("align --out .", 1, "already exists"),
    ],
)
def test_mistakes_get_one_line(ub3, arguments, status, words):
    assert ub3(*arguments.split()).refused(status, words)
    assert not list(Path().iterdir())


def test_help_loads_nothing_heavy():
    script = "import sys; from hil.cli.main import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "matplotlib", "iio", "adi", "pytest"} & set(loaded)


def test_align_against_the_emulate_command(ub3, adi):
    with started("emulate", "--angle", 17, "--json") as emulator:
        kit = json.loads(emulator.stdout.readline())
        uris = ["--phaser-uri", kit["phaser_uri"], "--sdr-uri", kit["sdr_uri"]]
        result = ub3("align", "--backend", "phaser", *uris, "--frequency", "10.525GHz", "--json")
        emulator.send_signal(signal.SIGTERM)
        assert "transmitter is safe" in emulator.communicate(timeout=20)[1]
    assert (emulator.returncode, result.json["beam"]) == (0, 4)


@pytest.mark.parametrize(
    "line",
    ["inspect", "replay --budget 30", "export", "report --figures png", "campaign --resume"],
)
def test_a_command_parses_its_run_file_once(ub3, monkeypatch, line):
    ub3("campaign", "--angles", 0, "--repeats", 1, "--out", "run.jsonl")
    parse, calls = hil.runs.run.parse_versioned, []
    monkeypatch.setattr(hil.runs.run, "parse_versioned", lambda *a: calls.append(a) or parse(*a))
    expected = 2 if "--resume" in line else 1  # it writes its trials from the finished file
    assert (ub3(*line.split(), "run.jsonl").status, len(calls)) == (0, expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("align --beams 10000000", "--beams must be"),
        ("align --beams 5000", "--beams must be at most 4096, unless --elements"),
        ("align --rows 100000", "--rows times --elements must be"),
        ("align --transmit-elements 100000", "--transmit-elements times --elements must be"),
        ("campaign --angles=0:90:1e-9", "too many angles"),
    ],
)
def test_a_refusal_names_the_option_that_was_wrong(ub3, line, words):
    assert ub3(*line.split()).refused(2, words)


@pytest.mark.parametrize("command", ["report", "inspect", "replay"])
def test_a_calibration_is_named_as_one(ub3, command):
    assert ub3(command, SAMPLES / "calibration-v1.json").refused(1, "is a calibration")


def test_ctrl_c_during_start_up_prints_one_line():
    Path("click.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\n")
    with started("align") as process:  # the working folder comes first on its path
        assert (process.wait(30), process.stderr.read()) == (130, "ub3: interrupted.\n")


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_the_help_leads_with_examples_and_the_rest_is_a_step_away(ub3, command):
    short, full = (ub3(command.name, flag).out for flag in ("--help", "--help-all"))
    assert short.index(f"  ub3 {command.name} ") < short.index("\n  --")
    assert short.count("\n  --") <= 12
    assert all(
        option.opts[0] in full
        for option in command.params
        if option.expose_value and option.name != "file" and not option.hidden
    )
    for example in command.examples:
        command.make_context(command.name, example.split())
