"""Each baseline on a case worked by hand, and the paper's bounds."""

import math

import numpy as np
import pytest
from support import blocks_read

import hil
from hil.policies.paper.hosub import wide_beam


def test_halving():
    # Three rounds of 10 readings: 2 each of five beams, 3 each of three, 5 each of two.
    result, blocks = blocks_read([1, 5, 2, 4, 2], 30, "halving")
    assert blocks == [(b, 2) for b in range(5)] + [(1, 3), (2, 3), (3, 3), (1, 5), (3, 5)]
    assert result.beam == 1


def test_lse():
    # L = 3, so 50 // 16 = 3 readings a probe, and 50 // 12 = 4 for each of the last three.
    result, blocks = blocks_read(-np.abs(np.arange(8) - 5.2), 50, "lse")
    probes = [0, 3, 4, 7, 3, 5, 6, 7, 3, 4, 5, 6]
    assert blocks == [(b, 3) for b in probes] + [(4, 4), (5, 4), (6, 4)]
    assert result.beam == 5


@pytest.mark.parametrize(("policy", "least"), [("halving", 384), ("lse", 36), ("hosub", 8)])
def test_least_budgets(policy, least):
    sim = hil.open_backend(beams=64, seed=0)
    assert hil.align(sim, least, policy).readings <= least
    with pytest.raises(hil.UsageError, match=f"works is {least}"):
        hil.align(sim, least - 1, policy)


def test_hba():
    # Rewards are 1 on beam 1 and 0 on beam 0, and with no noise a node's bound is its mean plus
    # 3 / 2**depth. After both halves, the left is worth 1.5. On the right, depth 2 is worth 1.75,
    # depth 3 only 1.375, so the left gets another look, and then never again.
    result, blocks = blocks_read([-80, -20], 100, "hba", noise_db=0)
    beams = [beam for beam, _ in blocks]
    assert sorted(beams[:2]) == [0, 1]
    assert beams[2:10] == [1] * 6 + [0, 0]
    assert beams[10:] == [1] * 9  # eight nodes of depth 4, then the first of depth 5 < 0.1 / 2
    assert result.beam == 1


def test_hba_says_when_the_readings_are_outside_its_range():
    result, _ = blocks_read([5, 30, 12, 3], 100, "hba")
    assert any("--reward-range" in warning for warning in result.warnings)


def test_hosub():
    # The source is on beam 13 of 32. Eight wide beams, and 12-15 leads. It is read again, then its
    # unread children: 12-13 takes the lead, is read again, and then its children, 12 and 13.
    sim = hil.open_backend(beams=32, angle_deg=-7.2, shadowing_db=0, snr_db=80, seed=0)
    spans = []
    result = hil.align(sim, 100, "hosub", listeners=[lambda p, _: spans.append(p.in_play)])
    assert spans[:8] == [range(low, low + 4) for low in range(0, 32, 4)]
    assert spans[8:] == [range(12, 16), range(12, 14), range(12, 14), range(12, 13), range(13, 14)]
    assert (result.beam, result.warnings) == (13, [])


def test_a_wide_beam_covers_its_narrow_beams_equally_and_no_other():
    codebook = hil.Codebook.dft(16)
    response = np.abs(codebook.weights.conj() @ wide_beam(codebook, range(4, 8)))
    assert response / response.max() == pytest.approx([0] * 4 + [1] * 4 + [0] * 8, abs=1e-9)


def test_hosub_on_the_phaser(start_kit):
    with hil.open_backend("phaser", beams=16, **start_kit(angle_deg=22).options) as phaser:
        assert hil.align(phaser, 60, "hosub").beam in (9, 10)


@pytest.mark.parametrize("codebook", [16, hil.Codebook.dft(16)])
def test_hosub_says_that_a_function_has_no_wide_beams(codebook):
    with pytest.raises(hil.UsageError, match="wide beams"):
        hil.find_beam(pytest.fail, codebook, 50, "hosub")


@pytest.mark.parametrize("policy", ["halving", "lse", "hba", "hosub"])
@pytest.mark.parametrize("beams", [1, 2, 3, 7, 12, 33])
def test_any_number_of_beams(policy, beams):
    sim = hil.open_backend(beams=beams, angle_deg=20, shadowing_db=0, seed=0)
    assert hil.align(sim, 300, policy).loss_db < 4


def test_the_upper_bound_by_hand():
    # With three beams there are no middle phases.
    expected = 2 * (math.exp(-1) + math.exp(-54 / 32) + math.exp(-54 / 72))
    assert hil.error_upper_bound(3, 1800, 0.1) == pytest.approx(expected)
    assert hil.error_upper_bound(64, 16_000, 0.1) == pytest.approx(2.758e-4 + 5.037e-4, rel=1e-3)


def test_the_lower_bound_by_hand():
    # Beam 0 is the easier variant: H = 1 / 0.2², against 1 / 0.1² + 1 / 0.3² for beam 2.
    assert hil.error_lower_bound([0.3, 0.5, 0.4, 0.3], 1) == pytest.approx(math.exp(-3) / 6)
    with pytest.raises(hil.UsageError, match="from 0 to 1"):
        hil.error_lower_bound([-60, -50], 10)


@pytest.mark.parametrize(("beams", "gap", "budget"), [(8, 0.1, 3500), (16, 0.06, 11_000)])
def test_simulated_error_stays_under_the_upper_bound(beams, gap, budget):
    rng = np.random.default_rng(0)

    class Coins(hil.Backend):
        codebook = hil.Codebook(beams)

        def steer(self, beam):
            self.mean = 0.95 - gap * abs(beam - 2)

        def measure(self, count):
            return (rng.random(count) < self.mean) * 1.0

    error_rate = np.mean([hil.align(Coins(), budget).beam != 2 for _ in range(60)])
    assert error_rate <= hil.error_upper_bound(beams, budget, gap) < 1
