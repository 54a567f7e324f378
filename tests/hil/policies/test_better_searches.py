"""`ub3-backtrack` and `guided`, on the cases that defeat UB3."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import array_factor_db, blocks_read

import hil
from hil.policies.paper.ub3 import least_budget

both = pytest.mark.parametrize("policy", ["ub3-backtrack", "guided"])


def pattern(codebook, source_step_deg):
    levels = array_factor_db(codebook.elements, codebook.phase_steps_deg, source_step_deg)
    return np.maximum(levels, -50)


@both
@pytest.mark.parametrize("beams", [1, 2, 3, 5, 16, 100, 512])
def test_any_number_of_beams(policy, beams):
    codebook = hil.Codebook.dft(beams)
    levels, budget = pattern(codebook, 51.3), max(least_budget(beams), min(2 * beams, 200))
    result, _ = blocks_read(levels, budget, policy, codebook)
    assert (result.beam, result.readings) == (levels.argmax(), budget)


@both
def test_a_source_exactly_on_any_beam(policy):
    codebook = hil.Codebook.dft(16)
    for beam, step_deg in enumerate(codebook.phase_steps_deg):
        assert blocks_read(pattern(codebook, step_deg), 40, policy, codebook)[0].beam == beam


@both
@pytest.mark.parametrize(("step_deg", "beam"), [(-177.5, 63), (-176, 0)])
def test_the_wrap_around(policy, step_deg, beam):
    codebook = hil.Codebook.dft(16, 64)
    assert blocks_read(pattern(codebook, step_deg), 50, policy, codebook)[0].beam == beam


@both
@given(beams=st.integers(1, 48), missing=st.floats(0, 0.9), seed=st.integers(0, 999))
def test_a_pattern_that_fits_no_model_yields_to_enough_readings(policy, beams, missing, seed):
    rng = np.random.default_rng(seed)
    levels = np.where(rng.random(beams) < missing, np.nan, rng.integers(-30, 0, beams) * 1.0)
    levels[rng.integers(beams)] = -10  # so that one is detected; ties are common
    budget = max(least_budget(beams), 3 * beams)
    result, _ = blocks_read(levels, budget, policy, hil.Codebook.dft(beams))
    assert levels[result.beam] == np.nanmax(levels)


@both
def test_a_dead_beam_where_the_source_is(policy):
    codebook = hil.Codebook.dft(8, 32)
    levels = pattern(codebook, 47)  # nearest to beam 19, then 20
    levels[19] = -50
    assert blocks_read(levels, 30, policy, codebook)[0].beam in (18, 20)


@both
@pytest.mark.parametrize("level", [np.nan, -60.0])
def test_nothing_to_find_is_said(policy, level):
    result, _ = blocks_read([level] * 16, 40, policy, hil.Codebook.dft(16))
    assert result.warnings


@both
def test_an_offset_changes_no_probe(policy):
    codebook = hil.Codebook.dft(16, 32)
    levels = pattern(codebook, 33) + np.random.default_rng(0).normal(0, 2, 32)
    probes = [blocks_read(levels + offset, 40, policy, codebook)[1] for offset in (0, -83.7)]
    assert probes[0] == probes[1]


def test_backtracking_starts_as_ub3_does():
    levels = -np.abs(np.arange(64) - 19.2)
    _, first = blocks_read(levels, least_budget(64), "ub3")
    assert blocks_read(levels, 500, "ub3-backtrack")[1][: len(first)] == first


@pytest.mark.parametrize(
    ("policy", "budget", "link"),
    [("guided", 32, {}), ("guided", 48, {"paths": 3}), ("ub3-backtrack", 150, {"paths": 3})],
)
def test_success_through_noise(policy, budget, link):
    sims = (hil.open_backend(beams=64, seed=seed, **link) for seed in range(40))
    assert np.mean([hil.align(sim, budget, policy).loss_db <= 1 for sim in sims]) >= 0.92


def test_the_direction_is_finer_than_the_beams_and_its_interval_holds():
    errors, inside = [], []
    for seed, angle_deg in enumerate(np.linspace(-50, 50, 60)):
        sim = hil.open_backend(angle_deg=angle_deg, shadowing_db=1, seed=seed)
        found = hil.align(sim, 20, "guided").direction
        errors.append(abs(found.angle_deg - angle_deg))
        inside.append(found.low_deg <= angle_deg <= found.high_deg)
    assert np.median(errors) < 0.7  # the beams are over 7° apart
    assert np.mean(inside) >= 0.93


@pytest.mark.parametrize(("paths", "most_readings"), [(1, 36), (3, 56)])
def test_confidence_stops_early_and_rightly(paths, most_readings):
    sims = (hil.open_backend(beams=64, paths=paths, seed=seed) for seed in range(60))
    results = [hil.align(sim, 200, "guided", confidence=0.95) for sim in sims]
    assert np.mean([result.readings for result in results]) < most_readings
    assert np.mean([result.loss_db <= 1 for result in results]) >= 0.93


def test_angles_in_any_order():
    angles_deg = np.random.default_rng(0).permutation(np.arange(-60, 61, 3))
    codebook = hil.Codebook.from_angles(angles_deg, elements=12)
    result, _ = blocks_read(pattern(codebook, 90), 16, "guided", codebook)
    assert result.angle_deg == 30


def test_a_wrong_confidence_is_refused(ub3):
    assert ub3("align", "--confidence", "95%").refused(2, "belongs to: guided")
    assert ub3("align", "--policy", "guided", "--confidence", 95).refused(2, "confidence must be")
