from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import flags

import hil


def wrapped(phase_deg):
    return (np.asarray(phase_deg) + 180) % 360 - 180


def total_gain_db(calibration):
    return 20 * np.log10(calibration.gain) + np.repeat(calibration.receiver_gain_db[::-1], 4)


@pytest.mark.parametrize("seed", range(3))
def test_errors_are_recovered_in_500_round_trips_and_the_source_is_then_found(start_kit, seed):
    rng = np.random.default_rng(seed)
    phases, gains = rng.uniform(-180, 180, 8), rng.uniform(-3, 3, 8)
    kit = start_kit(
        phase_errors_deg=tuple(phases), gain_errors_db=tuple(gains), snr_db=30, seed=seed
    )
    with hil.open_backend("phaser", **kit.options) as phaser:
        before = kit.round_trips
        calibration = hil.calibrate(phaser)
        assert kit.round_trips - before <= 500
    assert np.abs(wrapped(calibration.phase_deg + phases - phases[0])).max() < 3
    left_db = total_gain_db(calibration) + gains
    assert np.abs(left_db - left_db.mean()).max() < 0.5
    assert calibration.warnings == ()
    with hil.open_backend("phaser", beams=64, cal=calibration, **kit.options) as phaser:
        for angle_deg in rng.uniform(-45, 45, 3):
            kit.move_source(angle_deg)
            result = hil.sweep(phaser)
            assert (result.angle_deg, result.warnings) == (pytest.approx(angle_deg, abs=3), [])


@pytest.mark.parametrize("frequency_hz", [10.002e9, 10.133e9, 10.698e9])
def test_the_command_finds_the_source_and_its_file_supplies_it(start_kit, ub3, frequency_hz):
    # These phases cancel at boresight, where the search listens first.
    kit = start_kit(frequency_hz=frequency_hz, phase_errors_deg=(0, 180) * 4)
    made = ub3("calibrate", *flags(kit, frequency=False), "--json").json
    assert made["frequency_hz"] == pytest.approx(frequency_hz, abs=5e3)
    assert made["gain_won_db"] > 30
    aligned = ub3("align", *flags(kit, frequency=False), "--cal", made["file"], "--json").json
    assert (aligned["beam"], aligned["warnings"]) == (3, [])
    assert hil.read_run(aligned["run_file"]).header.calibration["phase_deg"] == made["phase_deg"]


def test_aligning_without_a_calibration_warns(start_kit, ub3):
    assert "not calibrated" in ub3("align", *flags(start_kit()), "--budget", 20).err


def test_no_source_is_refused(start_kit, ub3):
    kit = start_kit(no_source=True)
    assert ub3("calibrate", *flags(kit)).refused(1, "no source")
    assert ub3("calibrate", "--no-source").refused(1, "no source")
    assert kit.transmitter_is_safe
    assert not list(Path().iterdir())


def test_dead_and_weak_elements_are_named_and_drag_no_other_down(start_kit):
    kit = start_kit(dead_elements=(1,), gain_errors_db=(0, 0, 0, 0, 0, -9, 0, 0))
    with hil.open_backend("phaser", **kit.options) as phaser:
        calibration = hil.calibrate(phaser)
    assert [w[:17] for w in calibration.warnings] == ["Element 1 is dead", "Element 6 is weak"]
    assert calibration.gain == pytest.approx([0] + [1] * 7, abs=0.03)


def test_a_weak_receiver_is_raised(start_kit):
    kit = start_kit(gain_errors_db=(-8,) * 4 + (0,) * 4)
    with hil.open_backend("phaser", **kit.options) as phaser:
        calibration = hil.calibrate(phaser)
    assert (calibration.receiver_gain_db, calibration.warnings) == ((0, 8), ())


def test_a_source_that_moves_fails_the_check(start_kit):
    kit = start_kit()

    def move_once_the_phases_are_measured(done, total):
        if done == 8:
            kit.move_source(8)

    with hil.open_backend("phaser", **kit.options) as phaser, pytest.raises(hil.HardwareError) as e:
        hil.calibrate(phaser, move_once_the_phases_are_measured)
    assert "failed its check" in str(e.value)


def test_the_recheck_moves_only_the_phase_between_the_receivers(start_kit, ub3):
    ub3("calibrate", *flags(start_kit()), "--out", "first.json")
    shifted = start_kit(phase_errors_deg=(0,) * 4 + (70,) * 4)
    again = ub3("calibrate", *flags(shifted), "--recheck", "--cal", "first.json", "--json").json
    assert again["phase_deg"] == pytest.approx([0] * 4 + [-70] * 4, abs=2)


def test_the_simulator_is_calibrated_through_its_shadowing():
    flaws = {"phase_error_deg": 90, "gain_error_db": 1, "angle_deg": 0, "seed": 4}
    sim = hil.open_backend("sim", **flaws)
    calibration = hil.calibrate(sim)
    left = sim.channel.element_errors * calibration.corrections.factors(16)
    assert np.abs(np.angle(left / left.mean(), deg=True)).max() < 7
    assert hil.open_backend("sim", cal=calibration, **flaws).true_rss_db().argmax() == 7
    assert "another simulated array" in hil.align(hil.open_backend(cal=calibration)).warnings[0]


def test_a_failed_calibration_leaves_the_old_one_in_force(start_kit):
    kit = start_kit(phase_errors_deg=(0, 120) * 4, frequency_hz=10.1e9)
    with hil.open_backend("phaser", **kit.options | {"frequency_hz": 10.6e9}) as phaser:
        hil.calibrate(phaser)
        assert phaser.codebook.angle_deg(5) == pytest.approx(32.0, abs=0.05)  # as at 10.1 GHz
        level_db, scene = hil.sweep(phaser).rss_db, kit.scene
        kit.scene = replace(scene, no_source=True)
        with pytest.raises(hil.HardwareError, match="no source"):
            hil.calibrate(phaser)
        kit.scene = scene
        assert hil.sweep(phaser).rss_db == pytest.approx(level_db, abs=0.1)
