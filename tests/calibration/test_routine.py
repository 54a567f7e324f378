import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import flags

import hil
from sim_backend.emulator.kit import WIRING


def left_at_rf(kit, phaser, calibration):
    """What each element really gives at boresight, from the emulated chips themselves."""
    phaser.set_weights(np.ones(8))
    chips = np.array([kit.chips[chip].response("rx", channel) for chip, channel, _ in WIRING])
    return kit.errors * chips * 10 ** (np.repeat(calibration.receiver_gain_db[::-1], 4) / 20)


@pytest.mark.parametrize("seed", range(3))
def test_errors_are_recovered_in_700_round_trips_and_the_source_is_then_found(start_kit, seed):
    rng = np.random.default_rng(seed)
    phases, gains = rng.uniform(-180, 180, 8), rng.uniform(-3, 3, 8)
    kit = start_kit(
        phase_errors_deg=tuple(phases), gain_errors_db=tuple(gains), snr_db=30, seed=seed
    )
    with hil.open_backend("phaser", **kit.options) as phaser:
        before = kit.round_trips
        calibration = hil.calibrate(phaser)
        assert kit.round_trips - before <= 700
        left = left_at_rf(kit, phaser, calibration)
    assert np.abs(np.angle(left / left[0], deg=True)).max() < 4  # the chips' steps are 2.8°
    left_db = 20 * np.log10(np.abs(left))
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


# Corrections of real boards: one owner's, and ADI's sample from production.
REAL_BOARDS_DEG = [
    (0, 11.25, 2.8, 8.4, 118.1, 120.9, 129.4, 143.4),
    (0, 16.9, 87.2, 8.4, 154.7, -174.4, 154.7, -112.5),
]


def implied_angle_deg(calibration):
    (warning,) = calibration.warnings
    return float(re.search(r"source stood at about ([-+]\d+)°", warning)[1])


@pytest.mark.parametrize("board_deg", REAL_BOARDS_DEG)
def test_a_source_off_boresight_is_warned_of_and_a_real_board_is_not(start_kit, board_deg):
    kit = start_kit(phase_errors_deg=tuple(-np.array(board_deg)))
    with hil.open_backend("phaser", **kit.options) as phaser:
        good = hil.calibrate(phaser)
        assert good.warnings == hil.recheck(phaser, good).warnings == ()
        kit.move_source(17)
        assert implied_angle_deg(hil.recheck(phaser, good)) == pytest.approx(17, abs=1)
        assert implied_angle_deg(hil.calibrate(phaser)) == pytest.approx(17, abs=7)
        assert "source stood at" in hil.sweep(phaser).warnings[0]


@pytest.mark.parametrize(
    ("moved", "words"), [((-12, 0), "-12° in azimuth"), ((0, 9), "+9° in elev")]
)
def test_so_it_is_in_either_axis_of_a_planar_array(start_array, moved, words):
    bench = start_array()
    bench.move_source(*moved)
    with hil.open_backend("adar1000", **bench.options) as array:
        (warning,) = hil.calibrate(array).warnings
    assert words in warning
