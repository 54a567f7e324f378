"""Controls: experiments whose outcome is known beforehand, so that a wrong figure shows."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import measured

import hil
from hil.policies.catalogue import POLICIES


class Steady(hil.Backend):
    """Fixed levels, with noise."""

    def __init__(self, levels_db, noise_db):
        self.codebook = hil.Codebook(len(levels_db))
        self.levels_db = levels_db
        self.noise_db = noise_db
        self.rng = np.random.default_rng(0)

    def steer(self, beam):
        self.beam = beam

    def measure(self, count):
        return self.rng.normal(self.levels_db[self.beam], self.noise_db, count)


def last_but_one(codebook, budget, rng):
    yield hil.Probe(len(codebook) - 2)
    return len(codebook) - 2


def blind_guess(codebook, budget, rng):
    yield hil.Probe(0)
    return int(rng.integers(len(codebook)))


def exhaustive(codebook, budget, rng):
    levels_db = []
    for beam in range(min(len(codebook), budget)):
        levels_db.append((yield hil.Probe(beam))[0])
    return int(np.argmax(levels_db))


def test_a_campaign_scores_a_pick_beside_a_best_beam_that_is_the_last():
    array = Steady([-80, -75, -70, -61.2, -60], noise_db=0.3)
    table = hil.open_turntable("sim")
    (row,) = hil.campaign(array, table, range(20), [last_but_one], [1], repeats=1).results
    assert row.mean_loss_db == pytest.approx(1.2, abs=0.05)
    assert row.within_1db_rate <= 0.1


def peaks_near_zero_db():
    """Wide lobes from -20 to 0 dB, all of which lie above the range of the paper's channel."""
    peaks = np.linspace(5, 58, 40)[:, None]
    levels_db = np.maximum(-0.05 * (np.arange(64) - peaks) ** 2, -20)
    return hil.Trace(levels_db, hil.Codebook(64))


def test_hba_takes_its_range_from_a_trace_and_records_it():
    trace = peaks_near_zero_db()
    compared = hil.bench(["hba"], [48], trace=trace, workers=1)
    replayed = hil.replay(trace, 48, "hba")
    assert compared.results[0].within_1db_rate > 0.9
    assert replayed.within_1db_rate > 0.9
    assert compared.settings["reward_range_db"] == pytest.approx((-20, 0))
    assert replayed.reward_range_db == pytest.approx((-20, 0))
    assert compared.warnings == replayed.warnings == []


def test_each_trace_gives_hba_a_range_of_its_own():
    near = peaks_near_zero_db()
    far = hil.Trace(near.rss_db - 100, near.codebook)
    compared = hil.bench(["hba"], [48], trace={"near": near, "far": far}, workers=1)
    assert compared.settings["reward_range_db"]["far"] == pytest.approx((-120, -100))
    assert compared.results[0].mean_loss_db == pytest.approx(compared.results[1].mean_loss_db)


def test_hba_on_measured_sweeps():
    file = measured("deepsense") / "scenario1_unit1_pwr_60ghz_1-2422.npy"
    trace = hil.read_trace(file, unit="linear")
    (row,) = hil.bench(["hba"], [48], trace=trace, trials=200, workers=1).results
    assert row.within_1db_rate > 0.95


def test_a_range_that_does_not_suit_is_warned_of_wherever_hba_runs():
    trace = peaks_near_zero_db()
    wrong = {"reward_range_db": (-80, -20)}
    loud = Steady(trace.rss_db[0], noise_db=0.3)
    table = hil.open_turntable("sim")
    for result in (
        hil.align(loud, 48, "hba"),
        hil.bench(["hba"], [48], trace=trace, workers=1, **wrong),
        hil.bench(["hba"], [48], snr_db=70, trials=20, workers=1),
        hil.bench(["hba"], [96], snr_db=70, rows=8, elements=8, trials=20, workers=1),
        hil.plan(0.5, "hba", snr_db=70, trials=20, max_budget=32, workers=1),
        hil.replay(trace, 48, "hba", **wrong),
        hil.campaign(loud, table, [0, 10], ["hba"], [48], repeats=2),
    ):
        assert sum("--reward-range" in warning for warning in result.warnings) == 1


def test_the_papers_own_channel_draws_no_warning_of_the_range():
    compared = hil.bench(["hba"], [100], beams=[16, 128], trials=100, workers=1)
    assert compared.warnings == []


def test_a_prior_that_does_not_fit_is_warned_of_in_a_comparison():
    trace = peaks_near_zero_db()
    prior = np.random.default_rng(0).normal(0, 8, (30, 64))
    compared = hil.bench(["learned"], [24], trace=trace, prior=prior, trials=5, workers=1)
    assert "fit none of the prior's sweeps" in compared.warnings[0]


def test_a_users_own_warning_reaches_a_comparison():
    def careful(codebook, budget, rng):
        yield hil.Probe(0)
        return hil.Answer(0, diagnostics=("My step is too wide for these beams.",))

    (warning,) = hil.bench([careful], [1], trials=7, workers=1).warnings
    assert "7 of 7 trials" in warning and "My step is too wide" in warning


PAIRS = {"elements": 16, "transmit_elements": 16}


def test_a_policy_that_declares_both_axes_gets_the_whole_grid():
    @hil.policy(both_axes=True)
    def whole(codebook, budget, rng):
        return (yield from exhaustive(codebook, budget, rng))

    compared = hil.bench([whole, "sweep"], [256], trials=20, workers=1, **PAIRS)
    mine, ours = compared.results
    assert (mine.mean_readings, mine.mean_loss_db) == (256, ours.mean_loss_db)
    assert compared.warnings == []


def test_a_policy_that_declares_nothing_runs_on_one_axis_at_a_time_and_the_result_says_so():
    @hil.policy(both_axes=False)
    def by_axis(codebook, budget, rng):
        return (yield from exhaustive(codebook, budget, rng))

    silent = hil.bench([exhaustive], [256], trials=2, workers=1, **PAIRS)
    declared = hil.bench([by_axis], [256], trials=2, workers=1, **PAIRS)
    assert silent.results[0].mean_readings == declared.results[0].mean_readings == 48
    assert "both_axes" in silent.warnings[0]
    assert declared.warnings == []
    assert "both_axes" in hil.align(hil.open_backend(**PAIRS), 256, exhaustive).warnings[0]
    assert hil.bench([exhaustive], [16], trials=2, workers=1).warnings == []


def test_a_blind_guess_scores_alike_at_every_snr():
    compared = hil.bench([blind_guess], [1], snr_db=[-15, 0, 20], trials=1000, workers=1)
    weak, *stronger = compared.results
    for row in stronger:
        assert row.throughput == pytest.approx(weak.throughput)
        assert row.mean_loss_db == pytest.approx(weak.mean_loss_db)
    # By Parseval, 16 DFT beams share the whole power. The best holds from 41% to all of it.
    assert 1 / 16 - 0.02 < weak.mean_power_ratio < 1 / 16 / 0.41


def test_a_pick_in_a_null_loses_60_db():
    on_a_beam = hil.open_backend(elements=16, angle_deg=0, snr_db=-20, seed=0)
    assert hil.align(on_a_beam, 1, last_but_one).loss_db == pytest.approx(60)
    trace = hil.Trace(np.array([[0.0, -90, -3]]), hil.Codebook(3))
    assert hil.replay(trace, 1, last_but_one).mean_loss_db == 60


def test_a_blockage_that_never_begins_is_warned_of():
    for result in (
        hil.bench(blockage_db=30, trials=2, workers=1),
        hil.plan(0.5, blockage_db=30, trials=20, workers=1),
        hil.align(hil.open_backend(blockage_db=30, angle_deg=20, seed=0)),
    ):
        assert "slot 4,000" in result.warnings[0]
    soon = {"blockage_db": 30, "blockage_every": 60, "blockage_slots": 20}
    assert hil.bench(**soon, trials=2, workers=1).warnings == []


def write_policy(path, beam):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(f"import hil\ndef p(c, b, r):\n    yield hil.Probe(0)\n    return {beam}")


def beam_of(spec):
    return hil.find_beam(lambda beam: 0, 8, 1, spec).beam


@pytest.fixture
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_a_file_is_loaded_by_its_path_and_not_by_its_name(own_path):
    for beam, path in enumerate(["old/mine.py", "new/mine.py", "lab/array.py", "old/mine.py"]):
        write_policy(path, beam)
        assert beam_of(f"{path}:p") == beam
    both = hil.bench(["old/mine.py:p", "new/mine.py:p"], [1], beams=[8], trials=20, workers=2)
    assert both.results[0].mean_loss_db != both.results[1].mean_loss_db


def test_each_file_imports_the_helper_that_is_beside_it(own_path):
    for beam, folder in enumerate(["first", "second"]):
        write_policy(f"{folder}/uses.py", "__import__('beside_it').BEAM")
        Path(f"{folder}/beside_it.py").write_text(f"BEAM = {beam}")
        assert beam_of(f"{folder}/uses.py:p") == beam


@pytest.mark.parametrize("name", ["ub3", "sweep", "halving", "lse", "hba", "hosub"])
def test_each_of_the_papers_policies_scores_alike_as_a_users_function(name):
    def mine(codebook, budget, rng):
        return (yield from POLICIES[name].function(codebook, budget, rng))

    links = {"beams": 16, "snr_db": 5, "trials": 60, "workers": 1}
    ours, users = hil.bench({"ours": name, "user's": mine}, 80, **links).results
    assert replace(users, policy="ours") == ours


def test_a_users_policy_is_started_once_for_each_search():
    budgets = []

    def counted(codebook, budget, rng):
        budgets.append(budget)
        return (yield from exhaustive(codebook, budget, rng))

    hil.align(hil.open_backend(), 16, counted)
    hil.Aligner(16, 15, counted)
    hil.bench(counted, 14, trials=2, workers=1)
    hil.replay(peaks_near_zero_db().rss_db[:1], 13, counted)
    hil.campaign(hil.open_backend(), hil.open_turntable("sim"), 0, counted, 12, repeats=1)
    assert budgets == [16, 15, 14, 14, 13, 12]
    budgets.clear()
    hil.align(hil.open_backend(**PAIRS), 48, counted)
    assert budgets == [16, 16, 16]
