"""Weights from levels alone, against the best weights for the true channel."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from support import flags

import hil
from drivers.shifters import packed
from hil.policies.tuning.retrieval import best_states, fit_channel, rows_of
from sim_backend.emulator.surface import EmulatedSurface


def random_channel(elements, seed):
    return np.random.default_rng([seed, 9]).normal(size=2 * elements).view(complex)


def radio(channel, noise_db=0.3, seed=0):
    rng = np.random.default_rng([seed, 8])
    return lambda weights: 20 * np.log10(abs(weights @ channel) + 1e-3) + rng.normal(0, noise_db)


def lost_db(channel, weights):
    return 20 * np.log10(np.abs(channel).sum() / abs(weights @ channel))


def test_the_fit_recovers_a_channel_up_to_its_common_phase():
    rng = np.random.default_rng(1)
    channel = np.append(random_channel(12, 1), 3j) / 5
    rows = rows_of(np.exp(2j * np.pi * rng.random((400, 12))))
    amplitudes = np.abs(rows @ channel)
    amplitudes[::40] = 300  # wild
    found = fit_channel(rows, amplitudes, None, rng)
    assert found * np.sign(np.vdot(found, channel)) == pytest.approx(channel, abs=0.05)


@pytest.mark.parametrize("bits", [1, 2])
def test_the_best_states_are_those_that_brute_force_finds(bits):
    every = np.indices([2**bits] * 6).reshape(6, -1).T
    for seed in range(10):
        channel = random_channel(7, seed)
        levels = np.abs(rows_of(np.exp(2j * np.pi * every / 2**bits)) @ channel)
        found = rows_of(np.exp(2j * np.pi * best_states(channel, bits) / 2**bits))
        assert abs(found @ channel) == pytest.approx(levels.max(), rel=0.002)


@pytest.mark.parametrize("bits", [None, 4])
def test_it_matches_the_channel_with_weights_that_the_shifters_can_make(bits):
    for seed in range(4):
        channel, sent = random_channel(16, seed), []
        measure = radio(channel, seed=seed)
        result = hil.find_weights(lambda w: sent.append(w) or measure(w), 16, bits=bits, seed=seed)  # noqa: B023
        assert lost_db(channel, result.weights) < 0.5
        assert len(sent) == result.readings == 64
        assert np.abs(sent) == pytest.approx(1)
        assert bits is None or np.array(sent) ** 16 == pytest.approx(1)
        assert result.gain_db == pytest.approx(lost_db(channel, np.ones(16)), abs=1.5)
        assert result.warnings == []


def test_wild_and_missing_readings_do_not_decide():
    channel, slots = random_channel(16, 3), iter(range(96))
    measure, faults = radio(channel), {5: 80.0, 30: None, 55: -60.0, 80: 90.0, 89: 70.0}
    result = hil.find_weights(lambda w: faults.get(next(slots), measure(w)), 16, 96)
    assert lost_db(channel, result.weights) < 0.5
    assert result.rss_db == pytest.approx(20 * np.log10(np.abs(channel).sum()), abs=1)


def test_weights_that_read_worse_than_the_start_are_not_returned():
    def measure(weights):  # no channel gives this
        return 10.0 if np.allclose(weights, 1) else float(np.sin(1e3 * weights.real.sum()))

    result = hil.find_weights(measure, 8, bits=3)
    assert result.states == [0] * 8
    assert (result.rss_db, result.gain_db) == (10, 0)


def lagging(measure):
    levels = [0.0]
    return lambda weights: levels.append(measure(weights)) or levels[-2]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("fault", ["noise", "nothing", "constant", "lag", "over range"])
def test_a_link_that_cannot_be_tuned_is_warned_of(fault, seed):
    rng = np.random.default_rng(seed)
    measure = {
        "noise": lambda weights: 10 * np.log10(rng.exponential()),
        "nothing": lambda weights: None,
        "constant": lambda weights: -50.0,
        "lag": lagging(radio(random_channel(8, seed))),
        "over range": lambda weights: np.inf,
    }[fault]
    (warning,) = hil.find_weights(measure, 8, seed=seed).warnings
    assert fault != "lag" or "--settle" in warning


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((1025,), "1024|1,024"),
        ((16, 10), "least that works is 24"),
        ((8, 32, 0), "bits"),
        ((8, 10**9), "budget"),
    ],
)
def test_what_cannot_work_is_refused_before_any_reading(arguments, words):
    with pytest.raises(hil.UsageError, match=words):
        hil.find_weights(lambda weights: pytest.fail("it was read"), *arguments)


def test_an_uncalibrated_phaser_comes_within_1_db_of_a_perfect_one(start_kit, ub3):
    perfect = start_kit()
    with hil.open_backend("phaser", **perfect.options) as phaser:
        phaser.set_weights(np.ones(8))
        perfect_db = phaser.measure(2).mean()
    kit = start_kit(angle_deg=20, phase_errors_deg=(0, 140, -75, 33, 171, -120, 64, -20))
    result = ub3("tune", *flags(kit), "--seed", 1, "--json").json
    assert (result["readings"], result["phase_bits"], result["warnings"]) == (32, 7, [])
    assert result["rss_db"] > perfect_db - 1


def test_states_are_packed_with_element_0_first():
    assert packed(np.array([1, 0, 0, 0, 0, 0, 0, 1, 1]), 1) == "818"
    assert packed(np.array([3, 0, 1, 2]), 2) == "C6"
    assert packed(np.array([5, 1]), 3) == "A4"


def test_a_surface_is_left_on_its_best_states_and_the_saved_weights_set_them_again(ub3):
    with EmulatedSurface(angle_deg=25) as surface:
        options = {"backend": "command", **surface.options}
        Path("kit.toml").write_text("\n".join(f"{k} = {json.dumps(v)}" for k, v in options.items()))
        result = ub3("tune", "--config", "kit.toml", "--seed", 0, "--json").json
        assert surface.flipped.tolist() == result["states"]
        waves = surface.waves()
        best = np.abs(np.outer(np.exp(1j * np.linspace(0, np.pi, 360)), waves).real).sum(1).max()
        assert abs(waves @ np.where(surface.flipped, -1, 1)) > 0.95 * best
        assert result["gain_db"] > 3

        assert ub3("align", "--config", "kit.toml", "--budget", 40).status == 0
        assert surface.flipped.tolist() != result["states"]
        assert ub3("sweep", "--config", "kit.toml", "--weights", result["weights_file"]).status == 0
        assert surface.flipped.tolist() == result["states"]
        assert ub3("calibrate", "--config", "kit.toml").refused(2, "cannot be calibrated")
        mixed = ub3("tune", "--config", "kit.toml", "--steer-command", "SET {states} {beam}")
        assert mixed.refused(2, "{beam}")


def test_a_tuning_replays_exports_and_reports(ub3):
    array = ["--elements", 8, "--phase-spread", 60, "--phase-bits", 3, "--shadowing", 0.2]
    result = ub3("tune", *array, "--seed", 2, "--out", "run.jsonl", "--json").json
    replayed = ub3("replay", "run.jsonl", "--json").json
    assert replayed["same_probes"] and replayed["same_answer"]

    again = ub3("sweep", *array, "--seed", 2, "--weights", "run-weights.csv", "--json").json
    assert again["rss_db"] == pytest.approx(result["rss_db"], abs=1)

    for name in ("run.csv", "run.npz"):
        assert ub3("export", "run.jsonl", "--out", name).status == 0
    rows = list(csv.DictReader(Path("run.csv").read_text().splitlines()))
    states = [list(map(int, row["states"].split())) for row in rows]
    assert np.load("run.npz")["reading_states"].tolist() == states
    assert result["states"] in states

    saved = hil.save_figures("run.jsonl", "run")
    assert saved == ["run-progress.png", "run-phases.png", "run-pattern.png"]
    assert ub3("report", "run.jsonl").status == 0

    lines = [json.loads(line) for line in Path("run.jsonl").read_text().splitlines()]
    lines[20]["states"][0] ^= 1
    Path("changed.jsonl").write_text("\n".join(map(json.dumps, lines)))
    assert "departs from the record after 19" in ub3("replay", "changed.jsonl").out


def test_a_file_of_channels_is_tuned_and_one_of_sweeps_is_refused(ub3):
    channel = random_channel(16, 5)
    np.save("channel.npy", channel[None])
    result = ub3("tune", "channel.npy", "--channels", "--phase-bits", 5, "--seed", 0, "--json").json
    assert lost_db(channel.conj(), np.exp(1j * np.radians(result["phases_deg"]))) < 0.3
    assert max(result["states"]) < 32
    np.save("sweeps.npy", -50 - np.arange(32.0).reshape(2, 16))
    assert ub3("tune", "sweeps.npy").refused(2, "--channels")
