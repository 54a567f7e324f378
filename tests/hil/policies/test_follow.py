import numpy as np
import pytest

import hil

CODEBOOK = hil.Codebook.dft(16, 32)


def pattern_db(*paths, codebook=CODEBOOK):
    """The powers of paths, each given as (sine, dB), over a floor 30 dB under a path of 0 dB."""
    elements = codebook.elements
    steps = np.radians(codebook.phase_steps_deg)
    power = 1e-3
    for sine, level_db in paths:
        turns = np.outer(steps - np.pi * sine, np.arange(elements))
        power = power + 10 ** (level_db / 10) * np.abs(np.exp(1j * turns).mean(axis=1)) ** 2
    return 10 * np.log10(power)


def follow(sweeps_db, codebook=CODEBOOK, **options):
    follower, rng = hil.Follower(codebook, **options), np.random.default_rng(0)
    updates = [follower.update(lambda b, s=s: s[b] + rng.normal(0, 0.3)) for s in sweeps_db]
    lost_db = [s.max() - s[update.beam] for s, update in zip(sweeps_db, updates, strict=True)]
    return np.array(lost_db), updates


MOVING = [pattern_db((sine, 0)) for sine in 0.7 * np.sin(np.arange(120) / 25)]


@pytest.mark.parametrize(
    "known", [{"codebook": CODEBOOK}, {"codebook": 32}, {"codebook": 32, "prior": MOVING[::2]}]
)
def test_a_moving_source_takes_a_few_readings(known):
    lost_db, updates = follow(MOVING, **known)
    assert np.mean(lost_db <= 1) > 0.95
    assert np.mean([update.readings for update in updates]) < 4.5
    assert sum(bool(update.warnings) for update in updates) < 10


def test_it_follows_on_two_axes():
    line = hil.Codebook.dft(8, 16)
    sweeps = [
        np.add.outer(*(pattern_db((s, 0), codebook=line) for s in (t, 0.2 - t))).ravel()
        for t in np.linspace(-0.5, 0.5, 60)
    ]
    lost_db, updates = follow(sweeps, hil.Codebook.planar(line, line), budget=40)
    assert np.mean(lost_db <= 1) > 0.85
    assert np.mean([update.readings for update in updates]) < 8


def test_under_blockage_it_takes_the_other_path_and_comes_back():
    clear, blocked = (pattern_db((0.25, level_db), (-0.5, -8)) for level_db in (0, -30))
    lost_db, _ = follow([clear] * 10 + [blocked] * 10 + [clear] * 10, budget=24)
    assert lost_db[12:20].max() < 1 > lost_db[23:].max()


def test_with_no_other_path_it_says_so_and_holds_its_beam():
    _, updates = follow([pattern_db((0.25, 0))] * 5 + [pattern_db() + np.zeros(32)] * 8)
    assert len({update.beam for update in updates}) == 1
    assert [bool(update.warnings) for update in updates] == [False] * 5 + [True] * 8
    assert max(update.confidence for update in updates[5:]) == 0


def test_a_source_that_is_back_at_its_old_level_is_trusted_at_once():
    fine = hil.Codebook.dft(64, 128)  # too many lobes to rule out while the source is away
    clear, blocked = [pattern_db((0.25, 0), codebook=fine)] * 10, [np.full(128, -30.0)]
    _, updates = follow(clear + blocked + clear, fine, budget=64)
    assert not any(update.warnings for update in updates[12:])
    assert np.mean([update.readings for update in updates[12:]]) < 4.5


def test_a_faint_source_is_sought_elsewhere_before_it_is_called_lost():
    faint = [np.clip(pattern_db((0.25, 0)) - pattern_db((0.25, 0)).max(), -3, 0)] * 5
    _, updates = follow(faint + [np.full(32, -3.0)] * 30)
    lost = [update for update in updates if any("is lost" in text for text in update.warnings)]
    assert lost
    assert min(update.readings for update in lost) >= 10


@pytest.mark.parametrize("budget", [2, 3, 5, 16])
def test_no_reading_however_faulty_breaks_the_budget(budget):
    follower, rng = hil.Follower(CODEBOOK, budget), np.random.default_rng(budget)
    faults = [np.nan, np.inf, -np.inf, 40, 2e6, None]
    for sweep_db in MOVING[:60]:
        update = follower.update(
            lambda b, s=sweep_db: faults[rng.integers(6)] if rng.random() < 0.2 else s[b]
        )
        assert 1 <= update.readings <= budget
        assert 0 <= update.confidence <= 1


def test_one_wild_reading_does_not_take_it_away():
    follower, rng = hil.Follower(CODEBOOK), np.random.default_rng(1)
    lost_db = [
        s.max() - s[follower.update(lambda b, s=s: 25 if rng.random() < 0.03 else s[b]).beam]
        for s in MOVING
    ]
    assert np.mean(np.array(lost_db) <= 1) > 0.9


def test_it_moves_to_a_second_path_that_grows_stronger_while_its_own_holds():
    rival_db = np.concatenate([np.full(10, -18), np.linspace(-18, 5, 10), np.full(20, 5)])
    misses = []
    for sine in (-0.8, -0.55, -0.3, 0.85):
        sweeps = [pattern_db((0.1 + 0.01 * n, 0), (sine, db)) for n, db in enumerate(rival_db)]
        lost_db, updates = follow(sweeps)
        misses.append(np.sum(lost_db > 3))
        assert np.mean([update.readings for update in updates]) < 5
    assert np.mean(misses) < 6  # of the 22 updates in which it is that much stronger


def test_two_paths_that_take_turns_are_both_kept_in_sight():
    swings_db = 4 * np.sin(np.arange(80) / 6)
    sweeps = [
        pattern_db((0.1 + 0.008 * n, 0), (-0.1 - 0.008 * n - 0.2, db))
        for n, db in enumerate(swings_db)
    ]
    assert np.mean(follow(sweeps)[0][15:] <= 1) > 0.85


def test_its_confidence_falls_while_it_cannot_afford_to_look_around():
    spare, short = (follow(MOVING[:1] * 60, budget=budget)[1][-1] for budget in (16, 2))
    assert short.confidence < 0.5 < spare.confidence
