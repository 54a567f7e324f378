"""A nightly check passes an array that is as it was, and fails one that is not."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import flags

import hil

BOOK = hil.Codebook.dft(8, 32)
QUIET = {"shadowing_db": 0, "seed": 1}


def swept(rng, angle_deg, errors=1, noise_db=0.3, repeats=5):
    """By the array factor, over a noise floor 40 dB under the peak."""
    wave = errors * np.exp(-1j * np.pi * np.sin(np.radians(angle_deg)) * np.arange(8))
    floor = rng.normal(0, 0.08 / 2**0.5, (repeats, 64)).view(complex)
    levels_db = 20 * np.log10(np.abs(BOOK.weights @ wave + floor))
    return hil.Trace(levels_db + rng.normal(0, noise_db, levels_db.shape), BOOK)


def failed(diff):
    return [change.name for change in diff.changes if not change.ok]


@pytest.mark.parametrize("factor", [1, 0, np.exp(1j * np.pi / 3)])
def test_only_a_changed_element_fails(factor):
    rng, verdicts = np.random.default_rng(0), []
    for trial in range(20):
        angle_deg, errors = rng.uniform(-40, 40), np.where(np.arange(8) == 1 + trial % 6, factor, 1)
        diff = hil.diff(swept(rng, angle_deg), swept(rng, angle_deg, errors))
        verdicts.append((bool(diff), diff.warnings))
    assert verdicts == [(factor == 1, [])] * 20


def test_the_figures_are_those_of_the_closed_form():
    rng = np.random.default_rng(0)
    diff = hil.diff(swept(rng, 0, noise_db=0), swept(rng, 10, 0.5, noise_db=0))
    changes = {change.name: change for change in diff.changes}
    assert (changes["peak angle"].old, changes["peak angle"].new) == pytest.approx((0, 10), abs=0.3)
    assert changes["peak level"].new - changes["peak level"].old == pytest.approx(-6.05, abs=0.2)
    assert changes["beamwidth"].old == pytest.approx(12.8, abs=0.3)
    assert {"peak level", "peak angle"} <= set(failed(diff)) and "beamwidth" not in failed(diff)
    assert (changes["peak level"].limit < 1.5, diff.warnings) == (True, [])
    assert "peak angle" in repr(diff) and "CHANGED" in diff._repr_html_()


def test_scatter_is_allowed_for_and_warned_of_and_an_outlier_decides_nothing():
    rng = np.random.default_rng(1)
    noisy = hil.diff(swept(rng, 5, noise_db=2), swept(rng, 5, noise_db=2))
    assert noisy and "scatter" in noisy.warnings[0]
    spoilt = swept(rng, 5)
    spoilt.rss_db[2, 3], spoilt.rss_db[0, 17] = 60, np.nan
    assert hil.diff(swept(rng, 5), spoilt)
    on_a_null = hil.diff(swept(rng, 0), swept(rng, 14.5))  # the new null is noisy, the old peak not
    assert ("peak angle" in failed(on_a_null), on_a_null.warnings) == (True, [])
    silent = hil.Trace(np.full((5, 32), np.nan), BOOK)
    assert failed(hil.diff(swept(rng, 5), silent)) == ["peak level"]


def test_one_element_that_moves_on_the_kit_is_named_by_doctor_diff_and_recheck(start_kit, ub3):
    kit = start_kit(phase_errors_deg=(0, 40, -70, 10, 150, 120, -170, 90))
    bench = [*flags(kit), "--beams", 4]
    assert ub3("calibrate", *bench, "--out", "old.json").status == 0
    kit.move_source(20)
    checks = ub3("doctor", *bench, "--cal", "old.json", "--strict", "--json").json["checks"]
    assert all(check["ok"] for check in checks)
    supply = next(check for check in checks if check["name"] == "3.3 V supply")
    assert [supply[key] for key in ("unit", "low", "high")] == ["V", 3.15, 3.45]
    assert supply["value"] == pytest.approx(3.3, abs=0.02)

    kit.move_source(0)
    kit.errors[7] *= np.exp(1j * np.radians(35))  # an end element can best pass for a turn
    doctor = ub3("doctor", *bench, "--cal", "old.json", "--json")
    (check,) = (check for check in doctor.json["checks"] if check["ok"] is False)
    assert (doctor.status, check["detail"].count("Element"), check["detail"][:9]) == (
        1,
        1,
        "Element 8",
    )
    assert abs(check["value"]) == pytest.approx(35, abs=5)
    recheck = ub3("calibrate", *bench, "--recheck", "--cal", "old.json")
    assert "Not checked" in recheck.out and "Element 8" in recheck.err

    assert ub3("calibrate", *bench, "--out", "new.json").status == 0
    compared = ub3("diff", "old.json", "new.json", "--json", "--out", "page.html")
    assert compared.status == 1
    assert [c["name"] for c in compared.json["changes"] if not c["ok"]] == ["element 8 phase"]
    assert Path("page.html").read_text().count("<img") == 2


def test_the_doctor_fails_three_shifted_elements_and_passes_a_noisy_planar_array():
    array = hil.open_backend(
        rows=2, elements=4, angle_deg=0, elevation_deg=0, phase_error_deg=50, seed=1
    )
    calibration = hil.calibrate(array)
    array.place_source(25, 0)
    assert all(check.ok for check in hil.doctor(backend=array))
    shifted_deg = (calibration.phase_deg + np.array([0, 80, 0, 75, 0, 0, -85, 0])) % 360
    array.correct(replace(calibration, phase_deg=tuple(shifted_deg)).corrections)
    assert [check.name for check in hil.doctor(backend=array) if not check.ok] == ["calibration"]


def test_calibrations_are_compared_against_the_other_elements():
    old = hil.Calibration(
        (0, 170, -175, 20, 0, 0, 0, 0), (0.8,) * 8, (0, 0), 1e10, {"name": "phaser"}
    )
    first_moved = replace(old, phase_deg=(0, 10, 25, -140, -160, -160, -160, -160))
    assert failed(hil.diff(old, first_moved)) == ["element 1 phase"]
    half_moved = replace(old, phase_deg=(*old.phase_deg[:4], 45, 45, 45, 45))
    moves = {round(abs(c.new - c.old)) for c in hil.diff(old, half_moved).changes if not c.ok}
    assert moves == {45}
    noisy = hil.diff(old, replace(old, gain=(0.8, 0.76, 0.84, 0.93, 0.77, 0.83, 0.8, 0.75)))
    assert failed(noisy) == ["element 4 gain"] and "noise" in noisy.warnings[0]
    rebalanced = replace(old, gain=(0.8,) * 4 + (0.635,) * 4, receiver_gain_db=(2, 0))
    assert hil.diff(old, rebalanced)
    assert failed(hil.diff(old, replace(old, gain=(0.8, 0, *old.gain[2:])))) == ["element 2 gain"]


def test_campaigns_name_the_angle_that_changed_most():
    def campaign(seed, **shaping):
        array = hil.open_backend(elements=8, beams=16, shadowing_db=0.5, seed=seed, **shaping)
        return hil.campaign(array, hil.open_turntable("sim"), [-20, 0, 20], ["sweep"], repeats=1)

    assert hil.diff(campaign(1), campaign(2))
    assert "peak level at +20°" in failed(hil.diff(campaign(1), campaign(2, nulls_deg=20)))


@pytest.mark.parametrize(
    ("made", "words"),
    [
        ("sweep --beams 8", "16 beams, and the other 8"),
        ("sweep --beam-angles 0:15:1", "different angles"),
        ("align --policy guided --budget 5", "no whole sweep"),
        ("campaign --angles 0 --repeats 1", "campaign"),
        ("calibrate --elements 4 --shadowing 0 --seed 1", "calibration"),
        ("sweep --beams 0", "new.json"),
    ],
)
def test_what_cannot_be_compared_exits_with_2(ub3, made, words):
    ub3("sweep", "--out", "old.jsonl")
    ub3(*made.split(), "--out", "new.json")
    assert ub3("diff", "old.jsonl", "new.json").refused(2, words)


def test_a_missing_config_is_no_changed_array(ub3):
    assert ub3("diff", "a.jsonl", "b.jsonl", "--config", "no.toml").refused(2, "no.toml")


def test_a_blocked_sweep_hides_no_change_and_is_named():
    rng = np.random.default_rng(2)
    new = swept(rng, 5, 0.5)
    new.rss_db[0] -= 20
    diff = hil.diff(swept(rng, 5), new)
    assert failed(diff) == ["peak level"]
    (warning,) = diff.warnings
    assert "20% of the strongest beams' readings" in warning


def test_no_fall_of_twice_the_tolerance_passes_in_silence():
    rng = np.random.default_rng(3)
    for _ in range(10):
        diff = hil.diff(swept(rng, 5, noise_db=0.7), swept(rng, 5, 0.75, noise_db=0.7))
        assert diff.warnings or not diff


def test_beams_at_the_edge_of_a_meters_range_fail_nothing():
    rng = np.random.default_rng(4)
    for angle_deg in range(-40, 40, 4):
        pair = swept(rng, angle_deg), swept(rng, angle_deg)
        for each in pair:
            each.rss_db[each.rss_db < 20 * np.log10(8) - 13] = np.nan
        assert hil.diff(*pair)


def test_a_move_in_elevation_is_named():
    old, new = (
        hil.sweep(hil.open_backend(rows=8, elements=4, angle_deg=0, elevation_deg=up, **QUIET))
        for up in (0, 30)
    )
    changes = {change.name: change for change in hil.diff(old, new).changes}
    assert changes["peak elevation"].new - changes["peak elevation"].old > 20
    assert (changes["peak elevation"].ok, changes["peak angle"].ok) == (False, True)


def test_the_difference_shows_a_large_fall():
    rng = np.random.default_rng(5)
    axes = hil.diff(swept(rng, 0), swept(rng, 0, 0.1)).plot("difference")
    assert np.nanmedian(axes.lines[-1].get_ydata()) == pytest.approx(-20, abs=1)


@pytest.mark.parametrize(
    ("moved_deg", "words"),
    [
        ([45, 45, 0, 0, 0, 0, 0, 0], ["Element 1", "Element 2"]),
        ([0, 0, 0, 0, 45, 45, 45, 45], ["between the receivers"]),
    ],
)
def test_neighbours_that_move_together_pass_for_no_turn(start_kit, moved_deg, words):
    kit = start_kit()
    with hil.open_backend("phaser", beams=4, **kit.options) as phaser:
        phaser.calibration = {"made": "ideal"}
        kit.errors[:] *= np.exp(1j * np.radians(moved_deg))
        (check,) = (check for check in hil.doctor(backend=phaser) if check.ok is False)
    assert all(word in check.detail for word in words)
    assert check.detail.count("Element") == " ".join(words).count("Element")


def test_a_recheck_blames_only_the_dead_element(start_kit):
    ideal = hil.Calibration((0,) * 8, (1,) * 8, (0, 0), None, {"name": "phaser"})
    with hil.open_backend("phaser", **start_kit(dead_elements=(3,)).options) as phaser:
        (warning,) = hil.recheck(phaser, ideal).warnings
    assert warning.startswith("Element 3 is weak or dead. A recheck")


def test_a_calibration_that_was_not_checked_fails_a_strict_doctor(adi, ub3):
    hil.Calibration((0,) * 8, (1,) * 8, (0, 0), 1e10, {"name": "phaser"}).save("cal.json")
    assert ub3("doctor", "--cal", "cal.json").status == 0
    assert "not checked" in (strict := ub3("doctor", "--cal", "cal.json", "--strict")).out
    assert strict.status == 1
