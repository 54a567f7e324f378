from pathlib import Path

import numpy as np
import pytest

import hil
from hil.policies.catalogue import POLICIES

PLANAR, PAIR = {"elements": 8, "rows": 8}, {"elements": 16, "transmit_elements": 16}


@pytest.mark.parametrize("shape", [PLANAR, PAIR])
def test_64_readings_are_enough(shape):
    results = [hil.align(hil.open_backend(seed=s, **shape), 64, "guided") for s in range(30)]
    assert np.mean([result.loss_db <= 1 for result in results]) >= 0.95


@pytest.mark.parametrize("policy", sorted(POLICIES.keys() - {"learned", "monopulse"}))
def test_every_policy_runs_along_the_axes_and_replays(policy):
    sim = hil.open_backend(angle_deg=32, elevation_deg=-16, shadowing_db=0, seed=0, **PLANAR)
    result = hil.align(sim, 150, policy, out="run.jsonl")
    # sin(32°) · cos(16°) is about 1/2, and sin(16°) about 1/4.
    assert [(part.axis, part.beam) for part in result.axes] == [("elevation", 2), ("azimuth", 5)]
    assert result.angle_deg == pytest.approx(31.1, abs=0.1)
    assert hil.replay_exactly(hil.read_run("run.jsonl")).same_answer


def test_a_function_can_be_searched_in_pairs_too():
    codebook = hil.Codebook.pair(hil.Codebook(16), hil.Codebook(8))
    assert hil.find_beam(lambda k: -abs(k // 8 - 3) - abs(k % 8 - 6), codebook, 64).beam == 30
    with pytest.raises(hil.UsageError, match="least that works is 38"):
        hil.find_beam(pytest.fail, codebook, 37, "ub3")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1,1\n1,1j\n1,-1", {}),
        ("a;b\r\n2,0+0i;2\r\n2;0+2,0i\r\n2;−2\r\n", {}),
        ("(1+0j) (1+0j)\n(1+0j) (0+1j)\n(1+0j) (-1+0j)", {}),
        ("1 + 0i, 1\n1, 0 + 1i\n1, -1 - 0i", {}),
        ("# phases\n0 0\n0 90\n0 180", {"weights_in_degrees": True}),
    ],
)
def test_weights_from_text(text, options):
    Path("w.csv").write_text(text, encoding="utf-16")
    sim = hil.open_backend(weights="w.csv", angle_deg=30, seed=0, **options)
    assert sim.codebook.weights == pytest.approx(np.array([[1, 1], [1, 1j], [1, -1]]))
    assert hil.sweep(sim, 9, out="run.jsonl").beam == 1
    assert hil.read_run("run.jsonl").header.codebook == sim.codebook


def test_weights_from_an_array_steer_the_phaser(start_kit):
    np.save("w.npy", hil.Codebook.from_angles([-40, 0, 17], 8).weights)
    with hil.open_backend("phaser", weights="w.npy", **start_kit(angle_deg=17).options) as phaser:
        assert hil.align(phaser, 6).beam == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,90", "--weights-in-degrees"),
        ("1,x", "line 1, column 2"),
        ("1,1\n1", "line 2"),
        ("1,(1)", "column 2"),
        ("", "no"),
    ],
)
def test_doubtful_weights_are_refused(text, words):
    Path("w.csv").write_text(text)
    with pytest.raises(hil.FileError, match=words):
        hil.open_backend(weights="w.csv")
