from dataclasses import replace

import numpy as np
import pytest
from support import array_factor_db

import hil

FLAWS = {"phase_errors_deg": (0, 17, 87, 8, 155, -174, 155, -112)}


def ideal(**changes):
    zeros, ones = (0.0,) * 8, (1.0,) * 8
    return hil.Calibration(zeros, ones, (0.0, 0.0), 10.525e9, {"name": "phaser"}, **changes)


def lost_db(phaser, beam, angle_deg):
    source_deg = 176.94 * np.sin(np.radians(angle_deg))
    pattern_db = array_factor_db(8, phaser.codebook.phase_steps_deg, source_deg)
    return pattern_db.max() - pattern_db[beam]


def simulated(budget, trials=60, confidence=None, **link):
    return [
        hil.align(hil.open_backend(elements=8, beams=128, seed=seed, **link), budget, "monopulse",
                  confidence=confidence)
        for seed in range(trials)
    ]  # fmt: skip


def share(results):
    return np.mean([result.loss_db <= 1 for result in results])


def test_three_captures_do_with_reflections_and_flaws():
    results = simulated(3, paths=2, phase_error_deg=8, shadowing_db=0.5)
    assert share(results) >= 0.98
    assert np.mean([result.confidence for result in results]) <= share(results)
    assert sum(bool(result.warnings) for result in results) <= 3


def test_more_captures_buy_a_weak_signal_and_confidence_stops_early():
    assert share(simulated(3, 25, snr_db=-2)) < 0.8 < share(simulated(20, 25, snr_db=-2))
    assert np.median([result.readings for result in simulated(30, 20, 0.95)]) == 3


def test_noise_alone_is_warned_of():
    assert np.mean([bool(result.warnings) for result in simulated(3, no_source=True)]) >= 0.95


@pytest.mark.parametrize(("faults", "sign"), [((), -1), (("reversed-phase",), 1)])
def test_calibration_measures_either_sign_and_three_captures_take_40_trips(start_kit, faults, sign):
    kit = start_kit(faults=faults, **FLAWS)
    with hil.open_backend("phaser", beams=128, **kit.options) as phaser:
        assert hil.calibrate(phaser).phase_sign == sign
        for angle_deg in range(-60, 61, 12):
            kit.move_source(angle_deg)
            before, result = kit.round_trips, hil.align(phaser, 3, "monopulse")
            assert kit.round_trips - before <= 40
            assert (lost_db(phaser, result.beam, angle_deg) < 0.5, result.warnings) == (True, [])
            assert result.direction.low_deg < angle_deg < result.direction.high_deg


@pytest.mark.parametrize("cal", [None, ideal()])
def test_an_unmeasured_sign_is_never_silent_and_more_captures_mend_it(start_kit, cal):
    kit = start_kit(faults=["reversed-phase"], angle_deg=24)
    with hil.open_backend("phaser", beams=128, cal=cal, **kit.options) as phaser:
        assert "has not been measured" in " ".join(hil.align(phaser, 3, "monopulse").warnings)
        assert lost_db(phaser, hil.align(phaser, 6, "monopulse").beam, 24) < 0.5
        assert "has not been measured" not in " ".join(hil.align(phaser, 8, "guided").warnings)


def test_a_recheck_adds_the_sign_to_an_older_calibration(start_kit):
    with hil.open_backend("phaser", cal=ideal(), **start_kit().options) as phaser:
        assert hil.recheck(phaser, ideal()).phase_sign == -1


def test_a_drift_between_the_receivers_stays_inside_the_interval(start_kit):
    kit = start_kit(angle_deg=10, phase_errors_deg=(0,) * 4 + (20,) * 4)
    with hil.open_backend("phaser", beams=128, cal=ideal(phase_sign=-1), **kit.options) as phaser:
        found = hil.align(phaser, 3, "monopulse").direction
    assert found.low_deg < 10 < found.high_deg


def test_the_run_file_keeps_both_amplitudes(start_kit):
    with hil.open_backend(
        "phaser", beams=32, beam_ram=True, **start_kit(angle_deg=-20).options
    ) as kit:
        result = hil.align(kit, 4, "monopulse", out="run.jsonl")
        assert lost_db(kit, result.beam, -20) < 0.5
    run = hil.read_run("run.jsonl")
    summed_db = [20 * np.log10(abs(np.sum(np.array(b.halves) @ [1, 1j]))) for b in run.blocks]
    assert summed_db == pytest.approx(run.slots.rss_db)
    assert hil.replay_exactly(run).same_answer


def test_a_backend_with_one_receiver_names_guided(start_array):
    with pytest.raises(hil.UsageError, match="guided"):
        hil.find_beam(pytest.fail, hil.Codebook.dft(8), 3, "monopulse")
    with pytest.raises(hil.UsageError, match="guided"):
        hil.track(pytest.fail, 8, 3, "monopulse")
    with pytest.raises(hil.UsageError, match="guided"):  # and not a budget that would not help
        hil.find_beam(pytest.fail, hil.Codebook.dft(16), 1, "monopulse")


def test_too_small_a_budget_names_the_elements_as_its_cause():
    with pytest.raises(hil.UsageError, match=r"on 16 elements.*least that works is 4"):
        hil.align(hil.open_backend(elements=16, beams=64), 3, "monopulse")


def test_it_tracks_without_looking_away_and_finds_a_lost_source_again(start_kit, monkeypatch):
    """At 0.1° a capture, which is 20° a second at 2 ms of latency. The source jumps halfway."""
    kit, lost = start_kit(angle_deg=-40), []
    with hil.open_backend("phaser", beams=128, cal=ideal(phase_sign=-1), **kit.options) as phaser:

        def move(probe, readings):
            lost.append(lost_db(phaser, probe.beam, kit.scene.angle_deg))
            kit.move_source(kit.scene.angle_deg + (40 if len(lost) == 200 else 0.1))

        result = hil.track(phaser, policy="monopulse", period=400, periods=1, listeners=[move])
    assert max(lost[4:200]) < 1 > max(lost[230:])
    assert result.search_slots <= 12


def test_it_comes_back_after_a_blockage():
    link = {"snr_db": 15, "blockage_db": 35, "blockage_slots": 200, "blockage_every": 600}
    blocked = hil.open_backend(elements=8, beams=64, angle_deg=10, seed=1, **link)
    assert hil.track(blocked, policy="monopulse", period=900, periods=1).throughput > 0.85


@pytest.mark.parametrize(("sign", "is_sound"), [(-1, True), (1, False)])
def test_the_doctor_checks_the_sign_and_compares_with_a_sweep(start_kit, sign, is_sound):
    options = start_kit(angle_deg=15).options
    checks = {c.name: c.ok for c in hil.doctor(True, cal=ideal(phase_sign=sign), **options)}
    assert checks["phase sign"] is is_sound
    assert checks["monopulse"] or not is_sound


@pytest.mark.parametrize("faults", [(), ("reversed-phase",)])
def test_swapped_cables_are_named_and_never_stored_as_a_sign(start_kit, faults):
    options = start_kit(faults=(*faults, "swapped-receivers")).options
    with hil.open_backend("phaser", **options) as phaser:
        with pytest.raises(hil.HardwareError, match="cables are swapped"):
            hil.calibrate(phaser)
        with pytest.raises(hil.HardwareError, match="cables are swapped"):
            hil.recheck(phaser, ideal())
    assert [check.name for check in hil.doctor(**options) if check.ok is False] == [
        "receiver cables"
    ]


def test_another_if_than_the_calibrations_warns(start_kit):
    options, cal = start_kit().options, replace(ideal(), backend={"name": "phaser", "if_hz": 1.6e9})
    for if_hz, warns in [(None, False), (1.6e9, False), (2e9, True)]:
        with hil.open_backend("phaser", cal=cal, if_hz=if_hz, **options) as phaser:
            assert any("IF of 1.6 GHz" in text for text in phaser.take_warnings()) == warns


@pytest.mark.parametrize(("dead", "half"), [((1, 2, 3, 4), "first"), ((5, 6, 7, 8), "second")])
def test_a_half_that_died_after_calibration_is_named(start_kit, dead, half):
    kit = start_kit(dead_elements=dead)
    with hil.open_backend("phaser", beams=128, cal=ideal(phase_sign=-1), **kit.options) as phaser:
        for angle_deg in range(-60, 61, 20):
            kit.move_source(angle_deg)
            assert f"The {half} half" in hil.align(phaser, 6, "monopulse").warnings[0]


def test_reflections_and_noise_seldom_pass_for_a_dead_half():
    results = simulated(4, 100, paths=3, snr_db=5)
    assert sum("half of the array" in " ".join(result.warnings) for result in results) <= 1


def test_its_tracker_follows_through_a_mirrored_phase(start_kit):
    kit, lost = start_kit(angle_deg=-20, faults=["reversed-phase"]), []
    with hil.open_backend("phaser", beams=128, cal=ideal(phase_sign=-1), **kit.options) as phaser:

        def move(probe, readings):
            lost.append(lost_db(phaser, probe.beam, kit.scene.angle_deg))
            kit.move_source(kit.scene.angle_deg + 0.1)

        options = {"period": 150, "periods": 1, "confidence": 0.9999}
        hil.track(phaser, policy="monopulse", listeners=[move], **options)
    assert max(lost[15:]) < 1
