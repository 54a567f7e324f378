"""`guided` uses what a codebook says, and needs none of it."""

import numpy as np
import pytest
from support import array_factor_db, blocks_read

import hil

DFT = hil.Codebook.dft(8, 32)
PLANAR = hil.Codebook.planar(hil.Codebook.dft(4, 8), hil.Codebook.dft(8, 16))
SHUFFLE = np.random.default_rng(0).permutation


def pattern(codebook, *source_steps_deg):
    lines = zip(codebook.axes or [codebook], source_steps_deg, strict=True)
    first, *second = (array_factor_db(c.elements, c.phase_steps_deg, step) for c, step in lines)
    return np.maximum(np.add.outer(first, *second or [0]).ravel(), -45)


def worst_loss_db(truth, told, budget, order=slice(None), policy="guided"):
    sources = np.random.default_rng(1).uniform(-150, 150, (12, len(truth.axes) or 1))
    patterns = [pattern(truth, *steps)[order] for steps in sources]
    return max(p.max() - p[blocks_read(p, budget, policy, told)[0].beam] for p in patterns)


def test_only_a_number_of_beams():
    assert worst_loss_db(DFT, 32, 14) < 1


def test_only_two_numbers():
    assert worst_loss_db(PLANAR, hil.Codebook.pair(hil.Codebook(8), hil.Codebook(16)), 36) < 1


@pytest.mark.parametrize(("truth", "budget"), [(DFT, 12), (PLANAR, 28)])
def test_the_users_own_weights_in_any_order(truth, budget):
    order = SHUFFLE(truth.beams)
    assert worst_loss_db(truth, hil.Codebook.from_weights(truth.weights[order]), budget, order) < 1


def test_angles_in_any_order_with_no_geometry():
    order = SHUFFLE(32)
    assert worst_loss_db(DFT, hil.Codebook.from_angles(order * 2.0), 14, order) < 1


def test_a_wrong_geometry_does_not_stop_it_early_on_a_wrong_beam():
    truth, told = hil.Codebook.dft(16, 64), hil.Codebook.dft(4, 64)
    for step_deg in np.linspace(-170, 170, 20):
        levels = pattern(truth, step_deg)
        result, _ = blocks_read(levels, 100, "guided", told, confidence=0.95)
        assert levels[result.beam] > levels.max() - 1


@pytest.mark.parametrize(
    ("policy", "budget"), [("guided", 48), ("ub3-backtrack", 100), ("sweep", 100)]
)
def test_the_best_pair_need_not_lie_in_the_best_row_or_column(policy, budget):
    rows, columns = np.indices((10, 10))
    broad = -3 - 0.3 * ((rows - 2) ** 2 + (columns - 3) ** 2)
    levels = np.maximum(broad, -2.0 * ((rows - 7) ** 2 + (columns - 8) ** 2)).ravel()
    codebook = hil.Codebook.pair(hil.Codebook(10), hil.Codebook(10))
    assert blocks_read(levels, budget, policy, codebook)[0].beam == 78


def test_a_search_by_axes_that_cannot_check_the_first_again_says_so():
    levels = pattern(PLANAR, 20, -50)
    said = [" ".join(blocks_read(levels, n, "ub3", PLANAR)[0].warnings) for n in (40, 100)]
    assert ["one axis at a time" in words for words in said] == [True, False]


def test_confidence_on_a_weak_planar_link_is_no_boast():
    sims = (hil.open_backend(rows=8, elements=8, snr_db=-5, seed=seed) for seed in range(20))
    results = [hil.align(sim, 128, "guided") for sim in sims]
    achieved = np.mean([result.loss_db <= 1 for result in results])
    assert achieved >= max(0.85, np.mean([result.confidence for result in results]) - 0.05)


def test_an_ambiguous_direction_names_its_alias(ub3):
    link = ["--spacing", 0.7, "--angle", 55, "--shadowing", 0.2, "--seed", 0]
    result = ub3("align", "--policy", "guided", *link, "--json").json
    found = sorted([result["direction"]["angle_deg"], *result["direction"]["aliases_deg"]])
    assert found == pytest.approx([-37.5, 55], abs=2)  # sin 55° − 1/0.7 = sin −37.5°
    assert "alias" in result["warnings"][0]
