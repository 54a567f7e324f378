import numpy as np
import pytest
from support import array_factor_db

import hil


def warned_share(policy, trials, **link):
    results = [hil.align(hil.open_backend(seed=n, **link), 100, policy) for n in range(trials)]
    return np.mean([bool(result.warnings) for result in results])


@pytest.mark.parametrize("steady_noise", [False, True])
@pytest.mark.parametrize(("policy", "trials"), [("ub3", 400), ("auto", 20)])
def test_runs_with_no_source_carry_a_warning(steady_noise, policy, trials):
    assert warned_share(policy, trials, no_source=True, steady_noise=steady_noise) >= 0.95


@pytest.mark.parametrize(("policy", "trials"), [("ub3", 400), ("auto", 100)])
def test_clean_runs_seldom_do(policy, trials):
    assert warned_share(policy, trials) <= 0.05


def test_two_peaks():
    result = hil.find_beam(lambda k: max(-2 * abs(k - 5), -3 - 2 * abs(k - 15)), 16, 100, "ub3")
    assert "contradict a single peak" in result.warnings[0]
    assert "ub3-backtrack" in result.warnings[0]


def test_power_that_rises_again_at_the_far_edge_is_one_peak_on_a_dft_codebook():
    def measure(beam):
        return -3.0 * min(abs(beam - 14.2), beam + 1.8)

    assert hil.find_beam(measure, hil.Codebook.dft(16), 100, "ub3").warnings == []
    assert hil.find_beam(measure, hil.Codebook.from_angles(range(16)), 100, "ub3").warnings != []


@pytest.mark.parametrize(("policy", "warns"), [("ub3", True), ("sweep", False)])
def test_an_oversampled_codebook(policy, warns):
    backend = hil.open_backend(elements=8, beams=32, angle_deg=10, seed=0)
    assert any("oversampled" in w for w in hil.align(backend, 100, policy).warnings) == warns


def test_nothing_detected():
    assert "Nothing was detected" in hil.find_beam(lambda _: None, 8, 50).warnings[0]


@pytest.mark.parametrize(("no_source", "low", "high"), [(False, 0, 0.05), (True, 0.95, 1)])
def test_guided_on_an_oversampled_codebook(no_source, low, high):
    link = {
        "elements": 8,
        "beams": 64,
        "angle_deg": 17,
        "shadowing_db": 0.1,
        "no_source": no_source,
    }
    results = [hil.align(hil.open_backend(seed=s, **link), 16, "guided") for s in range(60)]
    assert low <= np.mean([bool(result.warnings) for result in results]) <= high


def test_a_second_opinion_says_where_the_peak_is():
    codebook = hil.Codebook.dft(8, 32)
    levels = np.maximum(array_factor_db(8, codebook.phase_steps_deg, 45), -40)  # peak: beam 19

    def skips_the_peak(codebook, budget, rng):
        for beam in (1, 3, 5, 7, 9, 11, 13, 16, 17, 22, 25, 27, 29, 31):
            yield hil.Probe(beam)
        return 17

    (warning,) = hil.find_beam(levels.__getitem__, codebook, 14, skips_the_peak).warnings
    assert "the peak is probably near beam 19" in warning


@pytest.mark.parametrize(("no_source", "low", "high"), [(False, 0, 0.1), (True, 0.85, 1)])
def test_hosub(no_source, low, high):
    sims = (hil.open_backend(beams=64, no_source=no_source, seed=seed) for seed in range(60))
    assert low <= np.mean([bool(hil.align(sim, 100, "hosub").warnings) for sim in sims]) <= high
