"""Beamwidths and side lobes, against the closed form of a uniform array."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import array_factor_db

import hil
from hil.analysis.lobes import lobes_of_pattern

QUIET = ["--elements", 16, "--shadowing", 0, "--steady-noise", "--json"]


def true_width_deg(elements, angle_deg):
    half = brentq(lambda step: array_factor_db(elements, step, 0) + 3.0103, 0.1, 300 / elements)
    edges = np.sin(np.radians(angle_deg)) + np.array([-half, half]) / 180
    return np.ptp(np.degrees(np.arcsin(edges)))


@pytest.mark.parametrize("beams", [48, 64, 256])
@pytest.mark.parametrize("angle_deg", [0, 7, -23, 48])
def test_a_sweep_measures_the_closed_form(ub3, beams, angle_deg):
    result = ub3("sweep", *QUIET, "--beams", beams, "--angle", angle_deg).json
    assert result["beamwidth_deg"] == pytest.approx(true_width_deg(16, angle_deg), rel=0.02)
    assert result["side_lobe_db"] == pytest.approx(-13.15, abs=0.5 if beams > 48 else 1)


@pytest.mark.parametrize("beams", [16, 32])
def test_coarse_beams_give_no_figures(ub3, beams):
    for angle_deg in np.arange(0, 8, 0.9):
        result = ub3("sweep", *QUIET, "--beams", beams, "--angle", angle_deg).json
        assert (result["beamwidth_deg"], result["side_lobe_db"]) == (None, None)


def test_noise_alone_and_half_a_lobe_give_no_figures():
    angles_deg, rng = np.linspace(-30, 30, 61), np.random.default_rng(0)
    for _ in range(100):
        assert lobes_of_pattern(angles_deg, rng.normal(0, 2, 61)).beamwidth_deg is None
    at_the_edge = array_factor_db(16, 180 * np.sin(np.radians(angles_deg)), 88)
    assert lobes_of_pattern(angles_deg, at_the_edge).beamwidth_deg is None


def test_a_flat_topped_beam_is_no_parabola():
    angles_deg = np.linspace(-60, 60, 121)
    sector_db = -10 * np.log10(1 + (angles_deg / 15) ** 8)  # 3 dB down at ±15°
    found = lobes_of_pattern(angles_deg, sector_db)
    assert found.beamwidth_deg == pytest.approx(30, rel=0.06)
    assert found.side_lobe_db is None


def test_the_margin_covers_the_noise():
    angles_deg, rng = np.linspace(-30, 30, 81), np.random.default_rng(1)
    pattern_db = array_factor_db(16, 180 * np.sin(np.radians(angles_deg)), 0)
    found = [lobes_of_pattern(angles_deg, rng.normal(pattern_db, 0.7)) for _ in range(200)]
    errors_deg = np.array([each.beamwidth_deg for each in found]) - true_width_deg(16, 0)
    assert np.mean(np.abs(errors_deg) < [each.beamwidth_margin_deg for each in found]) > 0.88
    assert abs(errors_deg.mean()) < 0.15


def test_a_campaign_measures_each_beam_whose_main_lobe_it_covers():
    quiet = {"elements": 8, "shadowing_db": 0, "steady_noise": True}
    with hil.open_backend(**quiet) as array, hil.open_turntable("sim") as table:
        result = hil.campaign(
            array, table, range(-32, 33, 2), ["sweep"], [8], repeats=1, reference_readings=2
        )
    for beam, angle_deg in enumerate(array.codebook.angles_deg):
        if abs(angle_deg) < 20:
            width_deg = true_width_deg(8, angle_deg)
            assert result.beamwidth_deg[beam] == pytest.approx(width_deg, rel=0.02)
            assert result.side_lobe_db[beam] == pytest.approx(-12.8, abs=0.2)
        else:
            assert result.beamwidth_deg[beam] is None
