"""`Aligner` and `Follower` from the user's loop, and that every entry point agrees."""

import gc
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hil
from hil.policies.catalogue import POLICIES

PLAIN = sorted(POLICIES.keys() - {"bisect", "hosub", "monopulse"})


def mine(codebook, budget, rng):
    beams = rng.permutation(len(codebook))[:3]
    levels = []
    for beam in beams:
        levels.append((yield hil.Probe(beam, budget // 3)).sum())
    return beams[np.argmax(levels)]


def peak_at(centre, beams=16):
    return -50 - 20 * np.log10(1 + (np.arange(beams) - centre) ** 2 / 4)


def run(search, measure):
    while (beam := search.ask()) is not None:
        assert search.ask() == beam
        search.tell(measure(beam))
    return search.result


@settings(max_examples=40)
@given(st.sampled_from([*PLAIN, mine]), st.floats(0, 15), st.integers(64, 70), st.integers(0, 99))
def test_every_entry_point_gives_the_same_answer(tmp_path_factory, policy, centre, budget, seed):
    folder, rng = tmp_path_factory.mktemp("runs"), np.random.default_rng(seed)
    levels = np.where(rng.random(16) < 0.1, np.nan, peak_at(centre) + rng.normal(0, 2, 16))
    options = {"prior": [peak_at(c) for c in range(16)]} if policy == "learned" else {}
    search, measure = (budget, policy, seed), levels.__getitem__
    found = hil.find_beam(measure, 16, *search, out=folder / "found.jsonl", **options)
    asked = run(hil.Aligner(16, *search, out=folder / "asked.jsonl", **options), measure)
    assert replace(asked, elapsed_s=found.elapsed_s, run_file=found.run_file) == found
    one, other = (hil.read_run(result.run_file) for result in (found, asked))
    assert (one.header.settings, one.status) == (other.header.settings, other.status)
    np.testing.assert_equal(one.slots[1:], other.slots[1:])
    assert hil.replay_exactly(other, policy, options.get("prior")).same_answer
    trace = hil.Trace(levels[None], hil.Codebook(16))
    assert hil.replay(trace, *search, **options).picks == [found.beam]
    if policy == "follow":
        update = hil.Follower(16, budget, seed=seed).update(measure)
        assert (update.beam, update.warnings) == (found.beam, found.warnings)


@pytest.mark.parametrize("budget", [1, 7])
def test_not_one_reading_too_many(budget):
    def greedy(codebook, budget, rng):
        while True:
            yield hil.Probe(0)

    taken = []
    with pytest.raises(hil.HilError, match="1 readings with 0 left"):
        hil.find_beam(lambda beam: taken.append(beam), 4, budget, greedy)
    assert len(taken) == budget


@pytest.mark.parametrize(
    ("probe", "words"), [(hil.Probe(0), "0 left"), (hil.Probe(99), "no valid")]
)
def test_a_tracker_is_held_to_the_same_rules(monkeypatch, probe, words):
    def careless(codebook, budget, rng):
        while True:
            yield probe

    monkeypatch.setitem(POLICIES, "follow", replace(POLICIES["follow"], tracker=careless))
    with pytest.raises(hil.HilError, match=words):
        hil.track(lambda beam: 0, 16, 8, "follow")


@pytest.mark.parametrize("search", [lambda: hil.Aligner(16, 30), lambda: hil.Follower(16)])
def test_calls_out_of_turn_are_refused_and_change_nothing(search):
    search = search()
    with pytest.raises(hil.UsageError, match="ask"):
        search.tell(-60)
    beam = search.ask()
    with pytest.raises(hil.UsageError, match="no result yet"):
        _ = search.result
    with pytest.raises(hil.UsageError, match="not a level"):
        search.tell("loud")
    search.tell(peak_at(5)[beam])
    with pytest.raises(hil.UsageError, match="ask"):
        search.tell(-60)
    assert run(search, peak_at(5).__getitem__).beam == 5


@pytest.mark.parametrize("policy", ["hosub", "monopulse"])
def test_a_policy_that_needs_more_than_beams_is_refused_at_once(policy):
    with pytest.raises(hil.UsageError, match=r"guided|another policy"):
        hil.Aligner(hil.Codebook.dft(16), 100, policy)


def test_an_aligner_that_is_dropped_inside_a_block_loses_no_reading():
    aligner = hil.Aligner(2, 100, "sweep", out="run.jsonl")
    for level_db in (-1, -2, None):
        aligner.ask()
        aligner.tell(level_db)
    del aligner
    gc.collect()
    left = hil.read_run("run.jsonl")
    assert left.status == "interrupted"
    np.testing.assert_equal(left.slots.rss_db, [-1, -2, np.nan])


def test_a_follower_is_the_same_by_update_and_by_ask(ub3):
    with hil.Follower(16, out="run.jsonl") as asked:
        called = hil.Follower(16)
        for centre in np.linspace(3, 12, 20):
            measure = peak_at(centre).__getitem__
            assert run(asked, measure) == called.update(measure)
    kept = hil.read_run("run.jsonl")
    assert (kept.status, kept.result["periods"], kept.result["beam"]) == ("finished", 20, 12)
    assert ub3("report", "run.jsonl").status == 0


def test_a_follower_goes_on_after_its_meter_fails():
    follower = hil.Follower(16)
    follower.update(peak_at(4).__getitem__)
    with pytest.raises(ZeroDivisionError):
        follower.update(lambda beam: 1 / 0)
    assert follower.update(peak_at(4).__getitem__).beam == 4


def test_a_prior_of_other_angles_is_warned_of_everywhere():
    prior = hil.Trace(np.array([peak_at(8)]), hil.Codebook.from_angles(np.arange(16.0)))
    codebook, measure = hil.Codebook.dft(16), peak_at(8).__getitem__
    quick = {"prior": prior, "trials": 2, "workers": 1}
    for result in [
        hil.find_beam(measure, codebook, 8, "learned", prior=prior),
        hil.Follower(codebook, prior=prior).update(measure),
        hil.track(measure, codebook, 8, "follow", period=30, periods=1, prior=prior),
        hil.plan(0.5, "learned", max_budget=2, **quick),
        hil.bench(["learned"], [4], **quick),
    ]:
        assert "other angles" in " ".join(result.warnings)


def test_follow_remembers_in_replay_in_its_saved_figures_and_in_bench(ub3):
    np.save("moving.npy", [peak_at(32 + 25 * np.sin(n / 20), 64) for n in range(130)])
    line = ["moving.npy", "--policy", "follow", "--budget", 6, "--json"]
    replayed = ub3("replay", *line, "--out", "saved.json").json
    (saved,) = (
        r for r in json.loads(Path("saved.json").read_text())["results"] if r["budget"] == 6
    )
    (benched,) = ub3("bench", *line, "--workers", 1).json["results"]
    assert replayed["within_1db_rate"] == saved["within_1db_rate"] == benched["within_1db_rate"]
    assert replayed["within_1db_rate"] > 0.9  # with no memory it is about a half
    assert "nothing to follow" in hil.bench(["follow"], [8], trials=2, workers=1).warnings[0]


@pytest.mark.parametrize("array", ["--transmit-elements 1", "--rows 8 --elements 1"])
def test_follow_on_an_axis_of_one_element(ub3, array):
    line = f"track --policy follow {array} --period 200 --periods 1 --seed 1 --json"
    assert ub3(*line.split()).json["throughput"] > 0.8


def test_a_plan_on_two_axes_gives_no_schedule_for_a_line(ub3):
    line = "plan --rows 8 --elements 8 --trials 5 --success 0.2 --workers 1"
    assert "phases" not in ub3(*line.split()).out
    assert ub3(*line.split(), "--json").json["ub3_schedule"] == []


def test_bench_takes_numpy_arrays():
    lists = {"distances_m": np.array([20.0, 40]), "exponents": np.array([1.8, 2])}
    found = hil.bench(["sweep"], np.array([16]), beams=np.array([8]), trials=2, workers=1, **lists)
    assert [row.distance_m for row in found.results] == [20, 20, 40, 40]


def test_a_second_config_file_is_refused(ub3):
    assert ub3("align", "--config", "a.toml", "--config", "b.toml").refused(2, "twice")
