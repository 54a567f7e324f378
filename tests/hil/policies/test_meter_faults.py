"""The belief overcomes a faulty meter and names it, and admits a fault that it cannot explain."""

import itertools

import numpy as np
import pytest
from support import array_factor_db, blocks_read

import hil

CODEBOOK = hil.Codebook.dft(16, 48)


def sound(read, rng):
    return read


def lagging(read, rng, by=1):
    beams = [0] * by
    return lambda beam: (beams.append(beam), read(beams[-1 - by]))[1]


def lagging_by_two(read, rng):
    return lagging(read, rng, 2)


def averaging(read, rng):
    shown = [read(0)]
    return lambda beam: (shown.append((shown[-1] + read(beam)) / 2), shown[-1])[1]


def in_a_burst(read, rng):
    slots, start = itertools.count(), rng.integers(2, 20)
    return lambda beam: -42 + rng.normal(0, 0.4) if 0 <= next(slots) - start < 3 else read(beam)


def stepping(read, rng):
    slots, start = itertools.count(), rng.integers(10, 20)
    return lambda beam: read(beam) + 8 * (next(slots) >= start)


def deaf(read, rng):
    """The array ignores every command, and the level wanders."""
    level_db = [-50]
    return lambda beam: (level_db.append(level_db[-1] + rng.normal(0, 2)), level_db[-1])[1]


def pattern_db(step_deg):
    return np.maximum(array_factor_db(16, CODEBOOK.phase_steps_deg, step_deg), -30) - 50


def trials(fault, policy="guided", budget=28, count=20, **options):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        levels = pattern_db(rng.uniform(-150, 150))
        measure = fault(lambda beam, db=levels, rng=rng: db[beam] + rng.normal(0, 0.4), rng)
        result = hil.find_beam(measure, CODEBOOK, budget, policy, **options)
        yield levels.max() - levels[result.beam] <= 1, " ".join(result.warnings), result.confidence


def shares(words, *arguments, **options):
    found = [(good, words in text) for good, text, _ in trials(*arguments, **options)]
    return np.mean(found, axis=0)


@pytest.mark.parametrize(
    ("fault", "words", "least_named"),
    [
        (lagging, "seems to lag", 0.95),
        (averaging, "seems to average", 0.9),
        (in_a_burst, "outlier", 0.8),
        (stepping, "stepped", 0.1),
    ],
)
def test_guided_overcomes_and_names(fault, words, least_named):
    good, named = shares(words, fault)
    assert (good >= 0.85, named >= least_named) == (True, True), (good, named)


def test_a_sound_meter_is_not_accused():
    assert [text for _, text, _ in trials(sound)] == [""] * 20


def test_learned_overcomes_a_lag():
    prior = [pattern_db(step_deg) for step_deg in range(-160, 160, 2)]
    assert min(shares("--settle", lagging, "learned", 14, prior=prior)) >= 0.85


def test_confidence_does_not_stop_early_on_a_lagging_meter():
    assert shares("", lagging, budget=60, confidence=0.95)[0] >= 0.95


@pytest.mark.parametrize("policy", ["ub3", "ub3-backtrack", "halving"])
def test_other_policies_get_the_diagnosis(policy):
    assert shares("seems to lag", lagging, policy, 300, count=5)[1] == 1


def test_a_rarer_lag_is_named_too():
    assert shares("seems to lag", lagging_by_two)[1] >= 0.8


def test_readings_that_fit_no_account_get_a_warning_and_a_low_confidence():
    _, texts, confidences = zip(*trials(deaf), strict=True)
    assert np.mean(list(map(bool, texts))) >= 0.9
    assert np.mean(confidences) < 0.3


def test_a_follower_overcomes_a_lag_and_keeps_warning_of_it():
    follower, levels = hil.Follower(CODEBOOK, budget=30), pattern_db(20)
    measure = lagging(levels.__getitem__, None)
    for _ in range(5):
        update = follower.update(measure)
        assert "seems to lag" in " ".join(update.warnings)
        assert levels[update.beam] > levels.max() - 1


def test_coarse_fine_reads_a_grid_and_then_around_the_leader():
    result, blocks = blocks_read(-np.abs(np.arange(24) - 11.2), 6, "coarse-fine")
    assert ([beam for beam, _ in blocks], result.beam) == ([3, 9, 15, 21, 8, 10], 10)


@pytest.mark.parametrize("snr_db", [30, 70])
@pytest.mark.parametrize(("policy", "budget"), [("sweep", 16), ("guided", 20)])
def test_a_source_exactly_on_a_beam_is_no_wild_reading(policy, budget, snr_db):
    """Every other beam is then in a null, as deep as the noise lets it be."""
    for seed, beam in enumerate((3, 7, 8, 12)):
        angle_deg = hil.Codebook.dft(16).angle_deg(beam)
        sim = hil.open_backend(angle_deg=angle_deg, snr_db=snr_db, shadowing_db=0, seed=seed)
        result = hil.align(sim, budget, policy)
        assert (result.beam, result.warnings) == (beam, [])


@pytest.mark.parametrize(("elements", "beams", "repeats"), [(16, 128, 4), (16, 64, 1), (8, 32, 3)])
def test_a_sweep_with_a_quiet_meter_is_not_accused(elements, beams, repeats):
    """Its readings scatter only in the nulls, and each is much like the one before."""
    for seed, angle_deg in enumerate((0, 30, 17, *range(-50, 50, 9))):
        link = {"angle_deg": angle_deg, "shadowing_db": 0.2, "seed": seed}
        sim = hil.open_backend(elements=elements, beams=beams, **link)
        assert hil.align(sim, beams * repeats, "sweep").warnings == []


def test_a_reflection_is_not_called_a_wild_reading():
    for seed in range(40):
        link = hil.open_backend("sim", elements=64, paths=3, seed=seed)
        assert "outlier" not in " ".join(hil.align(link, 48, "guided").warnings)
