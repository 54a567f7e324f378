import numpy as np
import pytest
from support import array_factor_db

import hil


def test_the_truth_is_the_papers_link_budget_and_pattern():
    sim = hil.open_backend("sim", elements=16, beams=64, angle_deg=20, seed=0)
    path_loss_db = -27.5 + 95.563 + 17.4 * np.log10(20)
    pattern_db = array_factor_db(16, sim.codebook.phase_steps_deg, 180 * np.sin(np.radians(20)))
    signal_mw = 16 * 10 ** ((50 - path_loss_db + pattern_db) / 10)
    assert sim.true_rss_db() == pytest.approx(10 * np.log10(signal_mw), abs=0.01)


def test_shadowing_is_drawn_anew_in_each_reading():
    sim = hil.open_backend("sim", angle_deg=0, seed=0)
    sim.steer(7)
    readings = sim.measure(20_000)
    assert (readings.mean(), readings.std()) == pytest.approx((sim.true_rss_db()[7], 2), abs=0.05)


def test_receiver_noise_is_exponential_in_power():
    sim = hil.open_backend("sim", no_source=True, shadowing_db=0, seed=0)
    power = 10 ** ((sim.measure(50_000) + 80.655) / 10)
    assert (power.mean(), power.std()) == pytest.approx((1, 1), abs=0.03)


def test_a_seed_repeats_a_run():
    def readings(seed):
        return hil.open_backend("sim", paths=3, phase_error_deg=9, seed=seed).measure(9).tolist()

    assert readings(1) == readings(1) != readings(2)


def mean_peak_db(**link):
    peaks = [
        10 ** (hil.open_backend(elements=64, beams=256, seed=seed, **link).true_rss_db().max() / 10)
        for seed in range(60)
    ]
    return 10 * np.log10(np.mean(peaks))


def test_phase_errors_cost_what_ruze_predicts():
    loss_db = mean_peak_db() - mean_peak_db(phase_error_deg=30)
    assert loss_db == pytest.approx(4.343 * np.radians(30) ** 2, abs=0.1)


def test_two_bit_phase_shifters_cost_about_0_9_db():
    assert mean_peak_db() - mean_peak_db(phase_bits=2) == pytest.approx(0.9, abs=0.15)


def test_other_paths_are_7_to_13_db_weaker():
    amplitudes = hil.open_backend("sim", paths=50, seed=0).channel.amplitudes
    weaker_db = 20 * np.log10(np.abs(amplitudes[0] / amplitudes[1:]))
    assert 7 <= weaker_db.min() < 8 < 12 < weaker_db.max() <= 13
