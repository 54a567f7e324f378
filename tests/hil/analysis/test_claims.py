"""What a result claims with no warning is true. Each case here was once a false claim."""

import numpy as np
import pytest
from support import blocks_read

import hil
from sim_backend.emulator.surface import EmulatedSurface


def aligned(seed, policy="auto", budget=100, **link):
    return hil.align(hil.open_backend(seed=seed, **link), budget, policy, seed)


def with_narrow_beams(seed, budget, **link):
    array = hil.open_backend(seed=seed, **link)

    def measure(beam):
        array.steer(beam)
        return array.measure(1)[0]

    result = hil.find_beam(measure, array.codebook, budget, "guided", seed)
    return result, array.true_rss_db().max() - array.true_rss_db()[result.beam]


@pytest.mark.parametrize(
    ("seed", "link"),
    [
        (41, {"elements": 64, "beams": 128, "paths": 2, "angle_deg": 50}),
        (88, {"elements": 256, "beams": 512, "taper": "hann", "angle_deg": -32.3}),
        (2119514405, {"elements": 16, "beams": 32, "paths": 2, "angle_deg": -53.6}),
        (1500277020, {"beams": 64, "elements": 16, "paths": 3, "angle_deg": 44.8}),
    ],
)
def test_the_default_finds_the_line_of_sight(seed, link):
    assert aligned(seed, **link).loss_db <= 1


def test_ub3_still_answers_on_most_of_the_papers_links():
    assert np.mean([aligned(seed).policy == "ub3" for seed in range(60)]) >= 0.75


def test_a_search_that_missed_most_directions_is_not_sure():
    link = {"elements": 256, "beams": 512, "paths": 2, "taper": "hamming", "angle_deg": -40.4}
    result, lost_db = with_narrow_beams(771587097, 40, **link)
    assert lost_db > 3, "it has found the reflection"
    assert result.confidence < 0.9


def test_a_tapers_side_lobe_does_not_pass_for_the_peak():
    for seed in range(4):
        angle_deg = -32.3 + seed / 7
        result, lost_db = with_narrow_beams(
            seed, 60, elements=64, beams=128, taper="hann", angle_deg=angle_deg, snr_db=46
        )
        assert lost_db <= 3 or result.warnings


@pytest.mark.parametrize(
    "link",
    [
        {"elements": 16, "beams": 64, "phase_bits": 2, "angle_deg": 4.2},
        {"elements": 8, "rows": 4, "phase_bits": 2},
        {"elements": 16, "beams": 16, "snr_db": 0},
    ],
)
def test_one_path_has_no_backup_beam(link):
    assert [aligned(seed, "guided", 40, **link).other_paths for seed in range(3, 9)] == [[]] * 6


def test_an_echo_is_named_on_shaped_beams_too():
    codebook = hil.Codebook.dft(16, 64).shaped("chebyshev:25", phase_bits=2)
    waves = np.exp(-1j * np.pi * np.outer(np.sin(np.radians([10, -35])), np.arange(16)))
    levels_db = 20 * np.log10(np.abs(codebook.weights @ ([1, 0.6] @ waves)))
    (path,) = blocks_read(levels_db, 64, "sweep", codebook)[0].other_paths
    assert (path.angle_deg, path.level_db) == pytest.approx((-35, -4.4), abs=2)


@pytest.mark.parametrize("budget", [10, 24])
def test_one_bit_phases_leave_the_side_unknown(budget):
    link = {"elements": 16, "beams": 64, "phase_bits": 1, "angle_deg": -45.6}
    result = aligned(3, "guided", budget, **link)
    sides_deg = sorted([result.direction.angle_deg, *result.direction.aliases_deg])
    assert sides_deg == pytest.approx([-45.6, 45.6], abs=4)
    assert "side is unknown" in " ".join(result.warnings)


def test_so_they_do_on_the_emulated_benches(start_kit, start_array):
    with EmulatedSurface(angle_deg=20) as surface:
        for name, options in [
            ("phaser", start_kit(angle_deg=20).options | {"phase_bits": 1, "beams": 32}),
            ("adar1000", start_array(angle_deg=20).options | {"phase_bits": 1}),
            ("command", surface.options),
        ]:
            with hil.open_backend(name, **options) as array:
                assert "side is unknown" in " ".join(hil.sweep(array).warnings), name


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_moving_source_is_no_slow_meter(monkeypatch, seed):
    monkeypatch.setattr("hil.search.meter_lag.SWEEP_WAITS_S", (0.01,))
    link = {"elements": 8, "beams": 64, "angle_deg": 0, "shadowing_db": 0.3}
    said = " ".join(
        hil.sweep(hil.open_backend(speed_deg_per_slot=0.05, seed=seed, **link), 5).warnings
    )
    assert "is moving" in said and "lags" not in said


def test_a_level_that_ignores_the_steering_earns_no_confidence():
    rng = np.random.default_rng(0)
    codebook = hil.Codebook.dft(8, 32)
    result = hil.find_beam(lambda beam: rng.normal(-60, 0.05), codebook, 40, "guided")
    assert "No beam stands out" in result.warnings[0]
    assert (result.confidence, result.direction) == (0, None)


def test_with_no_outlier_named_the_level_is_the_plain_mean():
    read_db = []
    listeners = [lambda probe, levels_db: read_db.extend((probe.beam, db) for db in levels_db)]
    for seed in range(30):
        read_db.clear()
        result = hil.align(hil.open_backend(seed=seed), 100, "ub3", listeners=listeners)
        own_db = [level_db for beam, level_db in read_db if beam == result.beam]
        assert result.rss_db == pytest.approx(np.mean(own_db)) or "outlier" in result.warnings[0]
