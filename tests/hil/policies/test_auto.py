"""The default: UB3, which hands over to `guided` when its window has lost the peak."""

from pathlib import Path

import numpy as np
import pytest

import hil


def aligned(policy, seed, budget=100, out=None, **link):
    read = []
    listeners = [lambda probe, levels_db: read.append((probe.beam, levels_db.tolist()))]
    array = hil.open_backend(seed=seed, **link)
    return hil.align(array, budget, policy, seed, out=out, listeners=listeners), read


@pytest.mark.parametrize("link", [{}, {"beams": 64}, {"rows": 4, "elements": 8}])
def test_until_a_handover_it_reads_what_ub3_reads(link):
    kinds = set()
    for seed in range(8):
        plain, plain_read = aligned("ub3", seed, **link)
        auto, auto_read = aligned("auto", seed, **link)
        kinds.add(auto.policy)
        assert auto.readings <= 100
        if auto.policy == "ub3":
            assert (auto_read, auto.beam, auto.handover) == (plain_read, plain.beam, None)
        else:
            shared = np.cumsum([len(levels) for _, levels in auto_read]).tolist()
            blocks = shared.index(auto.handover) + 1
            assert auto_read[:blocks] == plain_read[:blocks]
    assert kinds <= {"ub3", "guided"}
    assert link or "ub3" in kinds


def test_a_source_at_boresight_is_found_with_no_warning(ub3):
    results = [ub3("align", "--angle", 0, "--seed", seed, "--json").json for seed in range(10)]
    assert all(result["loss_db"] <= 1 for result in results)
    assert sum(bool(result["warnings"]) for result in results) <= 1
    seed = next(n for n, result in enumerate(results) if result["policy"] == "guided")
    assert "Handover" in ub3("align", "--angle", 0, "--seed", seed).out


@pytest.mark.parametrize("link", [{"angle_deg": 17}, {"angle_deg": 0}, {"rows": 4, "elements": 4}])
@pytest.mark.parametrize("seed", range(3))
def test_it_replays_exactly(ub3, link, seed):
    aligned("auto", seed, out="run.jsonl", **link)
    assert ub3("replay", "run.jsonl").status == 0


def test_a_budget_too_small_for_ub3_goes_to_guided_at_once():
    (auto, auto_read), (guided, guided_read) = (aligned(p, 1, 10) for p in ("auto", "guided"))
    assert (auto.policy, auto.handover) == ("guided", 0)
    assert (auto_read, auto.beam) == (guided_read, guided.beam)


def test_a_fine_codebook_alone_is_no_cause_for_a_warning():
    results = [aligned("auto", seed, elements=8, beams=128)[0] for seed in range(10)]
    assert sum(bool(result.warnings) for result in results) <= 1


def test_the_figure_shades_the_shrinking_window_and_marks_a_handover():
    seed = next(n for n in range(9) if aligned("auto", n, angle_deg=0)[0].handover)
    result, _ = aligned("auto", seed, out="run.jsonl", angle_deg=0)
    axes = hil.plot("run.jsonl", "probes")
    (line,) = (line for line in axes.lines if line.get_label() == "handover")
    assert line.get_xdata()[0] == result.handover - 0.5
    (band,) = (each for each in axes.collections if each.get_label() == "window")
    slots, beams = band.get_paths()[0].vertices.T
    assert np.ptp(beams[slots == slots.min()]) == 16
    assert np.ptp(beams[slots == slots.max()]) < 8


def test_strict_fails_on_a_warning_after_everything_is_saved(ub3):
    weak = ub3("align", "--no-source", "--strict", "--json", "--seed", 1, "--out", "weak.jsonl")
    assert weak.status == 1
    assert weak.json["warnings"]
    assert hil.read_run("weak.jsonl").status == "finished"
    assert ub3("align", "--angle", 17, "--strict", "--seed", 1).status == 0


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("tune --rows 32 --elements 64", "32 rows of 64"),
        ("align --rows 4096 --elements 4096", "--rows times --elements"),
        ("sweep --repeats 100000000", "--repeats"),
        ("bench --shadowing 1,3 --trials 2 --workers 1", "1,3 was read as 1.3"),
    ],
)
def test_a_message_names_what_was_typed(ub3, line, said):
    assert said in ub3(*line.split()).err


def test_a_crash_in_a_users_policy_names_its_file_and_line(ub3, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    code = "def broken(codebook, budget, rng):\n    yield {}['x']\n"
    Path("stumbling.py").write_text(code)
    said = ub3("align", "--policy", "stumbling:broken").err
    assert all(
        part in said for part in ("KeyError", "stumbling:broken", "line 2", "stumbling.py")
    ), said
