import gc
import tracemalloc

import numpy as np
import pytest
from matplotlib.figure import Figure

import hil


def simulator(**link):
    return hil.open_backend("sim", **{"angle_deg": 3, "shadowing_db": 0, "seed": 0} | link)


def test_a_still_link_loses_only_the_search():
    result = hil.track(simulator(), 32, "sweep", period=320, periods=3)
    assert (result.slots, result.throughput) == (960, pytest.approx(0.9))
    assert (result.switches, result.outage_slots) == (0, 0)


def test_blockage_is_time_in_outage():
    blocked = simulator(blockage_db=20, blockage_slots=100, blockage_every=400)
    assert hil.track(blocked, 80, "sweep", period=400, periods=2).outage_slots == 200


def test_realigning_early_keeps_up_with_a_moving_source():
    def run(**options):
        moving = simulator(angle_deg=-40, speed_deg_per_slot=0.01)
        return hil.track(moving, 32, "sweep", period=2000, periods=4, **options)

    late, early = run(), run(realign_drop_db=3)
    assert (late.early_realignments, early.early_realignments) == (0, 4)
    assert early.outage_rate == 0 < late.outage_rate
    assert early.throughput > 1.5 * late.throughput


def test_hysteresis_stops_switching_between_equal_beams():
    def switches(**options):
        between_beams = simulator(angle_deg=3.583, shadowing_db=2)
        return hil.track(between_beams, 32, "sweep", period=60, periods=30, **options).switches

    assert switches(hysteresis_db=4) == 0 < switches() - 8


def test_a_trace_plays_its_sweeps_in_order(ub3):
    np.savetxt("t.csv", -20 * (1 - np.eye(4)[[1, 1, 3]]) - 50, delimiter=",")
    made = ub3("track", "t.csv", "--budget", 10, "--period", 100, "--json").json
    assert (made["periods"], made["switches"]) == (3, 1)
    assert [mark["beam"] for mark in hil.read_run(made["run_file"]).marks("aligned")] == [1, 1, 3]
    assert ub3("track", "t.csv", "--period", 50).refused(2, "none for data")


def test_the_emulated_source_moves(start_kit):
    kit = start_kit(angle_deg=-30, speed_deg_per_s=30)
    with hil.open_backend("phaser", **kit.options) as phaser:
        result = hil.track(phaser, 8, "sweep", period=200, periods=8)
    assert result.switches >= 1
    assert result.throughput is None


def test_memory_stays_flat(monkeypatch):
    monkeypatch.setattr("hil.runs.memory.MOST_BYTES", 10_000)  # of the readings that a result keeps

    held_bytes = []

    def note_memory(done, total):
        if done in (10, total - 1):
            gc.collect()
            held_bytes.append(tracemalloc.get_traced_memory()[0])

    hil.track(simulator(), 30, period=200, periods=60)  # whatever is imported or cached at first
    tracemalloc.start()
    hil.track(simulator(), 30, period=200, periods=60, out="run.jsonl", progress=note_memory)
    tracemalloc.stop()
    assert held_bytes[1] - held_bytes[0] < 49 * 200 * 8  # under one number for each added slot


FINE = {"elements": 16, "beams": 64, "seed": 2}
BLOCKED = {"snr_db": 10, "blockage_db": 30, "blockage_slots": 300, "blockage_every": 4000}


def test_follow_keeps_what_a_search_in_each_period_loses():
    def run(policy):
        moving = hil.open_backend("sim", angle_deg=-30, speed_deg_per_slot=0.01, **FINE)
        return hil.track(moving, policy=policy, periods=1)

    followed, periodic = run("follow"), run("guided")
    assert (followed.slots, followed.warnings) == (3000, [])
    assert followed.throughput > 0.92 > 0.4 > periodic.throughput
    assert "use --policy follow" in periodic.warnings[-1]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_follow_awaits_a_blocked_source_on_its_old_beam(seed):
    """Noise on other beams passes for a weak path, now and then, and must not lead it astray."""
    link = hil.open_backend(angle_deg=10, **FINE | {"seed": seed}, **BLOCKED)
    result = hil.track(link, policy="follow", seed=seed, periods=3)
    assert result.throughput > 0.92
    assert result.warnings == []


def test_a_search_on_each_drop_is_right_again_after_a_blockage():
    """One search may settle for a neighbour, and cost a whole period, so this takes a mean."""
    options = {"policy": "guided", "budget": 32, "periods": 12, "realign_drop_db": 4}
    links = (hil.open_backend(angle_deg=10, **FINE | {"seed": n}, **BLOCKED) for n in range(3))
    assert np.mean([hil.track(link, seed=2, **options).throughput for link in links]) > 0.87


def test_outage_that_no_beam_could_avoid_is_not_blamed_on_the_policy():
    blocked = simulator(blockage_db=20, blockage_slots=100, blockage_every=400)
    (warning,) = hil.track(blocked, 80, "sweep", period=400, periods=2).warnings
    assert "Even the best beam" in warning


@pytest.mark.parametrize(("policy", "least"), [("uba", 0.95), ("mamba", 0.7)])
def test_the_cited_rivals_use_every_slot(policy, least):
    result = hil.track(simulator(angle_deg=7, shadowing_db=2), policy=policy, periods=1)
    assert (result.search_slots, result.warnings) == (0, [])
    assert result.throughput > least


def test_mamba_forgets_and_so_follows_where_uba_does_not():
    def throughput(policy):
        moving = hil.open_backend("sim", angle_deg=-30, speed_deg_per_slot=0.01, **FINE)
        return hil.track(moving, policy=policy, periods=2).throughput

    assert throughput("mamba") > 0.7 > throughput("uba")


@pytest.mark.parametrize("policy", ["follow", "uba", "mamba"])
def test_a_track_of_nothing_warns(policy):
    assert hil.track(simulator(no_source=True), 32, policy, period=1500, periods=1).warnings


def test_a_plain_function_can_be_tracked():
    def measure(beam):
        return -float((beam - 9) ** 2)

    by_place = hil.track(measure, 16, 12, "follow", period=100, periods=1)
    by_name = hil.track(measure, codebook=16, budget=30, period=100, periods=1)
    assert by_place.beam == by_name.beam == 9
    with pytest.raises(hil.UsageError, match="needs a codebook"):
        hil.track(measure)


def test_follow_takes_one_update_for_each_sweep_of_a_trace(ub3):
    np.savetxt("t.csv", [-np.minimum((np.arange(32) - at) ** 2, 25) - 50 for at in range(5, 25)])
    made = ub3(
        "track", "t.csv", "--policy", "follow", "--budget", 16, "--period", 50, "--json"
    ).json
    assert (made["beam"], made["outage_slots"]) == (pytest.approx(24, abs=1), 0)
    assert made["search_slots"] < 20 * 6


def test_options_of_the_periodic_frame_are_refused_for_follow(ub3):
    assert ub3("track", "--policy", "follow", "--realign-drop", 3).refused(2, "decides for itself")


def test_the_report_draws_the_source_the_threshold_and_the_cost():
    moving = hil.open_backend("sim", angle_deg=-30, speed_deg_per_slot=0.01, **FINE)
    result = hil.track(moving, policy="follow", period=1000, periods=1, out="t.jsonl")
    axes = Figure().add_subplot()
    for name in ("beam", "level", "spent"):
        hil.plot("t.jsonl", name, axes)
    lines = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert lines["source"][[0, -1]] == pytest.approx([-30, -20], abs=0.6)
    assert lines["beam in use"][-1] == pytest.approx(-20, abs=2)
    assert lines["outage threshold"][-1] == pytest.approx(moving.true_rss_db().max() - 10, abs=0.5)
    assert lines["so far"][-1] == result.search_slots


@pytest.mark.parametrize(
    "array", [{"beams": 16}, FINE, {"elements": 4, "rows": 4, "elevation_deg": 0}]
)
def test_a_slow_turn_is_not_taken_for_a_fade(array):
    creeping = simulator(angle_deg=-20, speed_deg_per_slot=0.004, **array)
    assert hil.track(creeping, policy="follow", periods=1).throughput > 0.94
