import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import blocks_read

import hil
from hil.policies.paper.ub3 import least_budget, phases


def test_the_worked_example():
    result, blocks = blocks_read([-abs(k - 19.2) for k in range(64)], 500, "ub3")
    expected = [
        ((0, 21, 42, 63), 3),
        ((0, 14, 28, 42), 3),
        ((0, 10, 18, 28), 3),
        ((10, 16, 22, 28), 5),
        ((16, 20, 24, 28), 8),
        ((16, 19, 21, 24), 12),
        ((16, 18, 19, 21), 18),
        ((18, 19, 20, 21), 27),
        ((18, 19, 20), 61),
    ]
    assert blocks == [(beam, count) for beams, count in expected for beam in beams]
    assert (result.beam, result.readings) == (19, 499)


def test_the_number_of_phases():
    assert [phases(beams) for beams in (3, 8, 16, 32, 64, 128, 256)] == [0, 3, 5, 6, 8, 10, 12]


@given(st.integers(1, 1024), st.integers(0, 300), st.integers(0, 2**32))
def test_without_noise_any_single_peak_is_found_within_budget(beams, spare, seed):
    rng = np.random.default_rng(seed)
    peak, drops = rng.integers(beams), np.cumsum(rng.uniform(0.01, 3, beams))
    budget = least_budget(beams) + spare
    result, _ = blocks_read(-np.abs(drops - drops[peak]), budget, "ub3")
    assert result.beam == peak
    assert result.readings <= budget


@pytest.mark.parametrize("beams", [1, 2, 3, 4, 5, 16, 64])
def test_every_peak_position_at_the_least_budget(beams):
    for peak in range(beams):
        result = hil.find_beam(
            lambda k, peak=peak: -abs(k - peak), beams, least_budget(beams), "ub3"
        )
        assert result.beam == peak


def test_a_tie_keeps_the_lower_beams():
    result, blocks = blocks_read([-50.0] * 16, 23, "ub3")
    assert [beam for beam, _ in blocks[:8]] == [0, 5, 10, 15, 0, 4, 6, 10]
    assert result.beam == 0


def test_too_small_a_budget_names_the_least():
    with pytest.raises(hil.UsageError, match="least that works is 35"):
        hil.find_beam(pytest.fail, 64, 34, "ub3")


@pytest.mark.parametrize("nothing", [math.nan, -math.inf, None])
def test_nothing_detected_ranks_last(nothing):
    result = hil.find_beam(lambda k: -200.0 - abs(k - 11) if k > 8 else nothing, 16, 100, "ub3")
    assert (result.beam, result.rss_db) == (11, -200)


def test_a_missing_reading_does_not_poison_a_mean():
    readings = iter([-9, -9, -3, math.nan])
    assert hil.find_beam(lambda beam: next(readings), 2, 4, "ub3").beam == 1


@pytest.mark.parametrize(("average", "beam"), [("db", 0), ("linear", 1)])
def test_averaging_in_db_or_in_power(average, beam):
    readings = iter([-5, -5, 0, -20])
    assert hil.find_beam(lambda _: next(readings), 2, 4, "ub3", average=average).beam == beam


def test_sweep_reads_all_beams_or_an_even_grid():
    assert blocks_read([0, 3, 1], 7, "sweep")[1] == [(0, 2), (1, 2), (2, 2)]
    result, blocks = blocks_read(-np.abs(np.arange(16) - 9), 4, "sweep")
    assert (result.beam, blocks) == (10, [(2, 1), (6, 1), (10, 1), (14, 1)])
