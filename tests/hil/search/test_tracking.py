import tracemalloc

import numpy as np
import pytest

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


def test_memory_stays_flat():
    def peak(periods):
        tracemalloc.start()
        hil.track(simulator(), 30, period=200, periods=periods, out=f"{periods}.jsonl")
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak_bytes

    peak(1)
    assert peak(100) < 1.5 * peak(10)
