from pathlib import Path

import pytest

import hil
from drivers.options import parsers as values
from hil.opening.config import read_config


def test_a_config_file_reaches_the_kit_and_options_override_it(start_kit, ub3):
    uris = "phaser_uri = '{phaser_uri}'\nsdr-uri = '{sdr_uri}'".format(**start_kit().options)
    Path("bench").mkdir()
    Path("bench/b.toml").write_text(f"backend = 'phaser'\n{uris}\ncal = 'c.json'\nbudget = 30")
    assert ub3("calibrate", "--config", "bench/b.toml", "--out", "bench/c.json").status == 0
    assert ub3("align", "--config", "bench/b.toml", "--json").json["budget"] == 30
    assert ub3("align", "--config", "bench/b.toml", "--budget", 20, "--json").json["budget"] == 20
    with hil.open_backend(config="bench/b.toml") as phaser:
        assert hil.align(phaser, 20).warnings == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_however_it_was_saved(encoding):
    Path("b.toml").write_bytes("# bänk\r\nFrequency = '10,5 ghz'\r\nangle = '5°'".encode(encoding))
    assert read_config("b.toml") == {"frequency_hz": 10.5e9, "angle_deg": 5}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("budgte = 5", "Did you mean 'budget'?"),
        ("budget = 'lots'", "budget"),
        ("budget = 0", "budget must be from 1"),
        ("angle = 91", "-90 to 90"),
        ("frequency = 10.5GHz", "single quotes"),
        ("angle = 1\nangle_deg = 2", "twice"),
        ("[bench]\nbudget = 5", "top level"),
        ("sdr_uri = 'ip:127.0.0.1:1'", "no backend"),
        ("version = 2", "version 2"),
    ],
)
def test_mistakes(ub3, text, words):
    Path("b.toml").write_text(text)
    assert ub3("align", "--config", "b.toml").refused(2, words)


@pytest.mark.parametrize(
    "typed", ["10.525GHz", "10.525e9", "10525 MHz", " 10,525ghz ", "10525000000", 10_525_000_000]
)
def test_frequencies(typed):
    assert values.hertz(typed) == 10.525e9


@pytest.mark.parametrize("typed", ["nan", "inf", "1e999", "10.5 THz", "10,525 MHz", "", True])
def test_what_is_not_plainly_a_frequency(typed):
    with pytest.raises(ValueError, match=r"not a number|comma|too large"):
        values.hertz(typed)


def test_a_frequency_out_of_range_is_refused_before_connecting(start_kit):
    kit = start_kit()
    with pytest.raises(hil.UsageError, match="frequency_hz must be from"):
        hil.open_backend("phaser", **kit.options | {"frequency_hz": "10.525"})
    assert kit.round_trips == 0


@pytest.mark.parametrize("text", ["", "# nothing yet\nversion = 1\n"])
def test_an_empty_config_is_warned_of(ub3, text):
    Path("b.toml").write_text(text)
    aligned = ub3("align", "--config", "b.toml", "--json")
    assert "b.toml is empty" in aligned.json["warnings"][0]
    assert "b.toml is empty" in aligned.err
    assert "b.toml is empty" in hil.align(hil.open_backend(config="b.toml")).warnings[0]


@pytest.mark.parametrize("text", ["", "beams = 128", "backend = 'phaser'"])
def test_the_doctor_fails_a_config_that_names_no_bench(ub3, text):
    Path("b.toml").write_text(text)
    examined = ub3("doctor", "--config", "b.toml")
    assert (examined.status, "names no bench" in examined.out) == (1, True)


@pytest.mark.parametrize(
    "line", ["align", "sweep", "tune", "track --periods 1", "campaign --angles 0 --repeats 1"]
)
def test_a_simulated_result_says_so(ub3, line):
    assert "simulated" in ub3(*line.split()).out
    assert ub3(*line.split(), "--json").json["simulated"]
    assert not hil.find_beam(lambda beam: -beam, 8, 30).simulated
