import numpy as np
import pytest
from support import array_factor_db

import hil


def shapeless(seed, sweeps, rng):
    """Sweeps of an array whose elements have any phase at all, so that its beams have no lobe."""
    n = np.arange(16)
    errors = np.exp(2j * np.pi * np.random.default_rng(seed).random(16))
    waves = errors * np.exp(1j * np.pi * np.outer(rng.uniform(-0.8, 0.8, sweeps), n))
    return 10 * np.log10(np.abs(waves @ np.exp(-1j * np.pi * np.outer(n, n_of(32)))) ** 2 + 0.1)


def n_of(beams):
    return np.linspace(-1, 1, beams, endpoint=False)


def search(prior, budget, sweeps=40):
    rng = np.random.default_rng(1)
    truths = shapeless(3, sweeps, rng)
    found = [
        hil.find_beam(
            lambda b, t=t: t[b] + rng.normal(-60, 0.3), 32, budget, "learned", prior=prior
        )
        for t in truths
    ]
    right = [t.max() - t[result.beam] <= 1 for t, result in zip(truths, found, strict=True)]
    return np.mean(right), np.mean([bool(result.warnings) for result in found])


def test_six_readings_do_for_an_array_with_no_shape():
    right, warned = search(shapeless(3, 300, np.random.default_rng(0)), 6)
    assert right >= 0.92
    assert warned <= 0.1


def test_a_prior_of_another_array_is_noticed_and_left():
    right, warned = search(shapeless(4, 300, np.random.default_rng(0)), 56, sweeps=15)
    assert right > 0.9 < warned


def test_a_risk_of_a_bad_loss_is_told_only_while_the_readings_are_few():
    prior, rng = shapeless(3, 300, np.random.default_rng(0)), np.random.default_rng(1)
    truths = shapeless(3, 40, rng)

    def told(budget):
        found = (hil.find_beam(t.__getitem__, 32, budget, "learned", prior=prior) for t in truths)
        return sum("The search is only" in " ".join(result.warnings) for result in found)

    assert told(3) > 0 == told(10)


def test_a_huge_prior_is_thinned_and_loses_no_direction():
    assert search(shapeless(3, 100_000, np.random.default_rng(0)), 6, sweeps=15)[0] > 0.9


@pytest.mark.parametrize(
    ("prior", "cause"),
    [
        (np.zeros((5, 31)), "31 beams, and this codebook has 32"),
        (np.full((5, 32), np.nan), "nothing was detected"),
        (np.zeros((2, 2, 2, 32)), "sweeps by beams"),
        (None, "needs earlier sweeps"),
    ],
)
def test_an_unusable_prior_is_refused_before_any_reading(prior, cause):
    with pytest.raises(hil.UsageError, match=cause):
        hil.find_beam(pytest.fail, 32, 6, "learned", prior=prior)


def test_a_campaign_teaches_six_reading_alignments_that_replay_exactly(ub3):
    array = ("--beams", 32, "--elements", 16, "--shadowing", 0.5)
    taught = ("--policy", "learned", "--prior", "c.jsonl", "--budget", 6)
    ub3("campaign", *array, "--angles=-60:60:2", "--policy", "sweep", "--budget", 4, "--repeats", 1,
        "--reference-readings", 4, "--seed", 1, "--out", "c.jsonl")  # fmt: skip
    made = ub3("align", *array, *taught, "--angle", 21, "--seed", 1, "--out", "a.jsonl", "--json")
    assert (made.json["loss_db"], made.json["warnings"]) == (pytest.approx(0, abs=1), [])
    named = hil.read_run("a.jsonl").header.settings["options"]["prior"]
    assert (named["file"], len(named["sha256"])) == ("c.jsonl", 64)
    assert ub3("replay", "a.jsonl", "--json").json["same_answer"]
    assert "very trace" in ub3("replay", "c.jsonl", *taught, "--json").json["warnings"][-1]

    np.save("other.npy", -np.eye(32))
    assert ub3("replay", "a.jsonl", "--prior", "other.npy").refused(2, "does not hold the sweeps")


def test_a_campaign_with_a_prior_resumes(ub3):
    np.save("p.npy", shapeless(3, 20, np.random.default_rng(0))[:, :16] - 50)
    first = ub3("campaign", "--angles", "0,5", "--policy", "learned", "--prior", "p.npy",
                "--budget", 6, "--repeats", 1, "--out", "c.jsonl", "--json").json  # fmt: skip
    assert ub3("campaign", "--resume", "c.jsonl", "--json").json["results"] == first["results"]


def test_a_prior_that_cannot_serve_is_warned_of(ub3):
    quick = ("--policy", "sweep", "--budget", 4, "--repeats", 1, "--shadowing", 0, "--seed", 1)
    planar = ("--rows", 4, "--elements", 4, "--elevation", 0)
    ub3("campaign", *planar, "--angles=-60:60:20", *quick, "--out", "g.jsonl")
    ub3("campaign", "--angles=-60:60:5", *quick, "--out", "c.jsonl")
    taught = ("align", "--policy", "learned", "--budget", 6, "--prior")
    assert "near only" in ub3(*taught, "g.jsonl", "--rows", 4, "--elements", 4).err
    assert "other angles" in ub3(*taught, "c.jsonl", "--beam-angles=-15:15:2").err


def test_its_confidence_allows_for_noisy_readings():
    array, steps = {"elements": 16, "beams": 32}, np.linspace(-0.8, 0.8, 81)
    prior = [array_factor_db(16, hil.Codebook.dft(16, 32).phase_steps_deg, 180 * s) for s in steps]
    found = [
        hil.align(
            hil.open_backend(angle_deg=seed - 50, seed=seed, **array), 10, "learned", prior=prior
        )
        for seed in range(100)
    ]
    assert np.mean([r.confidence for r in found]) < np.mean([r.loss_db <= 1 for r in found]) + 0.05
