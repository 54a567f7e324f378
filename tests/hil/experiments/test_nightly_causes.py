"""The nightly check fails on what matters, passes what does not, and names the cause."""

import numpy as np
import pytest

import hil
from hil.runs.memory import run_behind

FLAWED = {
    "phase_errors_deg": (0, 17, 87, 8, 155, -174, 155, -112),
    "gain_errors_db": (1, -1, 0, 1.5, -1.5, 0, 1, -1),
}


def swept(beams=64, seed=1, **link):
    quiet = {"elements": 8, "angle_deg": 0, "shadowing_db": 0.05, "snr_db": 50}
    return hil.sweep(hil.open_backend(beams=beams, seed=seed, **quiet | link), 3)


@pytest.mark.parametrize("beams", [8, 16, 128])
def test_a_nudge_is_no_change(beams):
    assert hil.diff(swept(beams), swept(beams, 2, angle_deg=1)).causes == []
    as_a_file = [
        hil.read_trace(hil.read_trace(run_behind(each)).rss_db)
        for each in (swept(128), swept(128, 2, angle_deg=0.7))
    ]
    assert hil.diff(*as_a_file)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"angle_deg": 9}, "The source has moved by 9."),
        ({"snr_db": 45}, "The whole level has fallen by 5.0 dB"),
        ({"taper": [1, 1, 1, -1, 1, 1, 1, 1]}, "The array's shape has changed"),
    ],
)
def test_each_cause_is_named(change, cause):
    causes = hil.diff(swept(), swept(seed=2, **change)).causes
    assert causes[-1].startswith(cause)
    assert len(causes) == 1 or "taper" in change


def test_a_night_that_was_mostly_silent_is_a_change():
    levels_db = np.tile(-np.abs(np.arange(16.0) - 8), (5, 1))
    mostly_silent = np.where(np.arange(5)[:, None] > 0, np.nan, levels_db)
    found = hil.diff(hil.read_trace(levels_db), hil.read_trace(mostly_silent))
    assert not found and "came and went" in found.causes[0]


def test_planar_captures_at_other_elevations_cannot_be_compared():
    def trace(elevations_deg):
        axes = map(hil.Codebook.from_angles, (elevations_deg, [-10, 0, 10]))
        return hil.Trace(np.array([[0.0, 1, 2, 3, 9, 3]]), hil.Codebook.planar(*axes))

    with pytest.raises(hil.UsageError, match="different angles"):
        hil.diff(trace([0, 10]), trace([30, 40]))


def test_a_timed_sweep_of_a_moving_source_equals_its_export(ub3):
    ub3(
        "sweep",
        "--elements",
        8,
        "--beams",
        32,
        "--speed",
        0.3,
        "--duration",
        0.3,
        "--seed",
        1,
        "--out",
        "run.jsonl",
    )
    ub3("export", "run.jsonl", "--out", "run.csv")
    assert hil.diff("run.jsonl", "run.csv")


def test_a_range_of_beams_applies_to_campaigns():
    def campaign(weights):
        array = hil.open_backend(
            codebook=hil.Codebook.from_weights(weights), shadowing_db=0, seed=1
        )
        return hil.campaign(array, hil.open_turntable("sim"), [20], ())

    weights = hil.Codebook.dft(8, 16).weights
    old, new = campaign(weights), campaign(np.vstack([weights[10:11], weights[1:]]))
    assert not hil.diff(old, new)
    assert hil.diff(old, new, beam_range=(4, 15))


def test_an_element_that_has_lost_half_its_power_is_named(start_kit):
    kit = start_kit(**FLAWED)
    with hil.open_backend("phaser", **kit.options) as phaser:
        hil.calibrate(phaser)
        healthy = kit.errors
        kit.move_source(1)
        assert [check.name for check in hil.doctor(phaser) if not check.ok] == []
        kit.errors = healthy * np.where(np.arange(8) == 5, 0.5**0.5, 1)
        (failed,) = [check for check in hil.doctor(phaser) if not check.ok]
    assert failed.detail.startswith("Element 6 is") and failed.value == pytest.approx(-3, abs=0.4)


def test_ctrl_c_leaves_the_old_calibration_in_force(start_kit):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with hil.open_backend("phaser", **start_kit(**FLAWED).options) as phaser:
        calibration = hil.calibrate(phaser)
        phaser.steer(3)
        level_db = phaser.measure(1)[0]
        with pytest.raises(KeyboardInterrupt):
            hil.calibrate(phaser, interrupt)
        assert phaser.corrections == calibration.corrections
        assert phaser.measure(1)[0] == pytest.approx(level_db, abs=0.1)


@pytest.mark.parametrize("angle_deg", [-40, -20, 45])
def test_a_reflection_is_not_calibrated_in_without_a_word(start_kit, angle_deg):
    kit = start_kit(second_path_deg=angle_deg, second_path_db=-10)
    with hil.open_backend("phaser", **kit.options) as phaser:
        assert "A reflection is the likely cause" in " ".join(hil.calibrate(phaser).warnings)


@pytest.mark.parametrize(
    ("taper", "warns"), [("chebyshev:60", True), ("chebyshev:40", False), ("hann", False)]
)
def test_a_taper_deeper_than_the_gain_codes_is_warned_of(start_kit, taper, warns):
    with hil.open_backend("phaser", taper=taper, **start_kit().options) as phaser:
        assert ("deeper than the gain codes" in " ".join(phaser.take_warnings())) == warns
