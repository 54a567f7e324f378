"""One reading never decides, and a faulty receiver is named."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from support import array_factor_db, blocks_read

import hil

CODEBOOK = hil.Codebook.dft(16, 64)
LEVELS = np.maximum(array_factor_db(16, CODEBOOK.phase_steps_deg, 45), -40) - 50  # peak: beam 39
both = pytest.mark.parametrize(("policy", "budget"), [("guided", 32), ("ub3-backtrack", 100)])


def with_one_fault(slot, reading):
    slots = itertools.count()
    return lambda beam: reading if next(slots) == slot else LEVELS[beam]


@both
@pytest.mark.parametrize("reading", [-25.0, None])
def test_one_wild_or_lost_reading_in_any_slot(policy, budget, reading):
    for slot in range(0, budget, budget // 32):
        result = hil.find_beam(with_one_fault(slot, reading), CODEBOOK, budget, policy)
        assert LEVELS[result.beam] > -51, slot
        assert result.rss_db is None or result.rss_db < -49


def test_the_papers_policies_keep_their_rules_and_warn():
    result = hil.find_beam(with_one_fault(5, -25.0), CODEBOOK, 64, "sweep")
    assert result.beam == 5
    assert "Beam 5 gave an outlier" in result.warnings[0]


@both
@pytest.mark.parametrize(
    ("top", "words"), [(-56, "saturate"), (np.inf, "over range"), (9.9e37, "over range")]
)
def test_a_flat_top_gives_its_middle_and_is_named(policy, budget, top, words):
    result, _ = blocks_read(np.where(LEVELS > -56, top, LEVELS), budget, policy, CODEBOOK)
    assert result.beam == 39
    assert words in result.warnings[0]


def test_a_receiver_that_reads_in_whole_decibels_is_not_saturated():
    assert blocks_read(np.rint(LEVELS), 32, "guided", CODEBOOK)[0].warnings == []


@pytest.mark.parametrize("policy", ["guided", "ub3", "sweep"])
@pytest.mark.parametrize("scale", [2e11, 1e-3])
def test_readings_that_are_not_decibels(policy, scale):
    result, _ = blocks_read(scale * 10 ** (LEVELS / 10), 100, policy, CODEBOOK)
    assert any("do not look like dB" in warning for warning in result.warnings)


def test_over_range_survives_the_run_file_and_every_export(ub3):
    levels = np.where(LEVELS > -50.1, np.inf, LEVELS)
    blocks_read(levels, 64, "sweep", CODEBOOK, out="run.jsonl")
    assert ub3("replay", "run.jsonl").status == 0
    assert ub3("report", "run.jsonl").status == 0
    for name in ("t.csv", "t.npz", "t.mat"):
        hil.export(hil.read_trace("run.jsonl"), name)
        assert hil.read_trace(name).rss_db[0] == pytest.approx(levels)


def test_over_range_in_a_trace_is_the_strongest_unless_the_user_says_otherwise(ub3):
    Path("t.csv").write_text("-60,-50,9.9e37,-55\n-60,inf,9.91e37,-55\n")
    trace = hil.read_trace("t.csv")
    assert trace.best_beams == [2, 1]
    assert "over range" in trace.warnings[0]
    assert ub3("replay", "t.csv", "--policy", "sweep", "--json").json["mean_loss_db"] == 0
    assert ub3("inspect", "t.csv", "--missing=9.9e37", "--json").json["best_beams"] == [1, 3]
