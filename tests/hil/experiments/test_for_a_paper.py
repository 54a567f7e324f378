"""Standard channels, baselines, rates, tracks, and figures that fit a journal's column."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import hil
from sim_backend.cdl_tables import MODELS, RAY_OFFSETS

NOISE_FLOOR_DBM = -174 + 10 * np.log10(2.16e9)
OFFSETS = np.r_[RAY_OFFSETS, np.negative(RAY_OFFSETS)]
QUIET = {"snr_db": 150, "shadowing_db": 0, "workers": 1}


def gains(line, sines):
    """Each beam's power gain towards each sine: (*sines.shape, beams)."""
    waves = np.exp(-1j * np.pi * sines[..., None] * np.arange(line.elements))
    return np.abs(waves @ line.weights.T) ** 2 / line.elements


def closed_form(name, codebook, turn_deg):
    """Σ power × gain, over the paths and over every pairing of their azimuths and zeniths."""
    model, total, powers = MODELS[name], 0, 0
    for path in [*model.clusters, *filter(None, [model.direct_ray])]:
        spreads_deg = np.zeros(4) if path is model.direct_ray else model.spreads_deg
        aod, aoa, zod, zoa = np.radians(np.c_[path[1:],] + np.outer(spreads_deg, OFFSETS))
        turn = np.radians(turn_deg)
        departing = np.outer(np.sin(aod + turn), np.sin(zod))
        arriving = np.outer(np.sin(aoa + turn), np.sin(zoa))
        if codebook.kind == "pair":
            ends = zip(codebook.axes, (departing, arriving), strict=True)
            gain = np.outer(*(gains(end, sines).mean(axis=(0, 1)) for end, sines in ends))
        elif codebook.kind == "planar":
            across, along = gains(codebook.axes[0], np.cos(zod)), gains(codebook.axes[1], departing)
            gain = across.T @ along.mean(axis=0) / len(OFFSETS)
        else:
            gain = gains(codebook, departing).mean(axis=(0, 1))
        total += 10 ** (path[0] / 10) * gain.ravel()
        powers += 10 ** (path[0] / 10)
    return total / powers


@pytest.mark.parametrize(
    ("model", "array"),
    [
        *((model, {"elements": 16, "beams": 32}) for model in MODELS),
        ("cdl-b", {"elements": 4, "rows": 4}),
        ("cdl-e", {"elements": 4, "transmit_elements": 8}),
    ],
)
def test_each_beams_mean_power_is_the_closed_form(model, array):
    powers = []
    for seed in range(400):
        link = {"channel_model": model, "angle_deg": 20, "snr_db": 0, "seed": seed}
        with hil.open_backend("sim", **link, **array) as backend:
            powers.append(10 ** ((backend.true_rss_db() - NOISE_FLOOR_DBM) / 10))
    expected = closed_form(model, backend.codebook, 20)
    np.testing.assert_allclose(np.mean(powers, axis=0), expected, rtol=0.17)


def test_the_direct_ray_lies_at_the_turn():
    with hil.open_backend("sim", beams=256, channel_model="cdl-e", angle_deg=30) as backend:
        best_deg = backend.codebook.angle_deg(backend.true_rss_db().argmax())
    assert best_deg == pytest.approx(np.degrees(np.arcsin(0.5 * np.sin(np.radians(99.6)))), abs=0.3)


@pytest.mark.parametrize("command", ["align --policy monopulse", "calibrate", "tune"])
def test_what_needs_a_narrow_band_says_so(ub3, command):
    result = ub3(*command.split(), "--channel-model", "cdl-a")
    assert "needs a narrow band" in result.err and result.err.count("\n") == 1


@pytest.mark.parametrize(("elements", "beams"), [(4, 4), (16, 16), (16, 64), (64, 128), (10, 32)])
def test_bisect_finds_a_noise_free_source_in_2_log2_k_readings(elements, beams):
    least = 2 * round(np.log2(beams))
    (row,) = hil.bench("bisect", least, elements=elements, beams=beams, trials=200, **QUIET).results
    assert (row.error_rate, row.mean_readings) == (0, least)


@pytest.mark.parametrize(("no_source", "least", "most"), [(False, 0, 1), (True, 17, 20)])
@pytest.mark.parametrize("budget", [12, 100])
def test_bisect_warns_of_noise_and_not_of_a_source(budget, no_source, least, most):
    arrays = (
        hil.open_backend(elements=16, beams=64, no_source=no_source, seed=n) for n in range(20)
    )
    assert least <= sum(bool(hil.align(each, budget, "bisect").warnings) for each in arrays) <= most


def test_random_finds_the_best_beam_as_often_as_it_reads_it():
    rows = hil.bench("random", [4, 16, 40], beams=16, trials=600, **QUIET).results
    assert rows[0].error_rate == pytest.approx(1 - 4 / 16, abs=0.055)  # three deviations
    assert [row.error_rate for row in rows[1:]] == [0, 0]


def test_rates_of_a_source_on_a_beam():
    link = {"beams": 16, "angle_deg": 0, "snr_db": 20, "shadowing_db": 0}
    (row,) = hil.bench("sweep", 16, period=64, trials=5, workers=1, **link).results
    assert row.ideal_spectral_efficiency == pytest.approx(np.log2(1 + 16 * 100))
    assert row.spectral_efficiency == pytest.approx(0.75 * row.ideal_spectral_efficiency)


def test_a_trace_has_no_rate():
    (row,) = hil.bench("sweep", 4, trace=[[-50.5, -40.2, -45.1, -60.3]], workers=1).results
    assert (row.spectral_efficiency, row.ideal_spectral_efficiency) == (None, None)


def plane_waves(steps, elements):
    return np.exp(1j * np.outer(steps, np.arange(elements)))


def test_channels_take_a_list_of_beams_and_coarse_phases(ub3):
    np.save("h.npy", plane_waves(np.linspace(-3, 3, 40), 8))
    words = "bench h.npy --channels --beams 8,32 --policy sweep --budget 32 --workers 1 --json"
    assert [row["beams"] for row in ub3(*words.split()).json["results"]] == [8, 32]
    trace = hil.read_trace("h.npy", channels=True, beams=8, phase_bits=1)
    signs = np.round(np.angle(trace.codebook.weights) / np.pi) % 2 * -2 + 1
    np.testing.assert_allclose(10 ** (trace.rss_db / 20), abs(np.load("h.npy") @ signs.T))


@pytest.mark.parametrize("shape", [(1, 4, 8), (1, 4, 8, 1), (1, 4, 1, 8, 1, 1)])
def test_ray_traced_pairs(shape):
    transmit, receive = hil.Codebook.dft(8).weights[2], hil.Codebook.dft(4).weights[1]
    matrix = np.outer(receive, transmit).reshape(shape)
    trace = hil.read_trace(matrix, channels=True, transmit_elements=8)
    assert (trace.grid, trace.best_beams) == ([8, 4], [2 * 4 + 1])


def test_a_track_is_scored_on_its_data_slots():
    """A still source on a beam, which is blocked by 20 dB in the last half of each period."""
    link = {"beams": 16, "angle_deg": 0, "snr_db": 40, "shadowing_db": 0, "blockage_db": 20}
    link |= {"blockage_every": 200, "blockage_slots": 100}
    result = hil.bench("sweep", 16, period=200, periods=3, trials=2, workers=1, **link)
    (row,) = result.results
    clear, blocked = np.log2(1 + 16e4), np.log2(1 + 16e2)
    assert (row.mean_loss_db, row.mean_readings, result.warnings) == (0, 16, [])
    assert row.throughput == pytest.approx(184 / 200)
    assert row.spectral_efficiency == pytest.approx((84 * clear + 100 * blocked) / 200, rel=0.02)


def test_a_follower_beats_a_users_policy_that_stays():
    def stays(codebook, budget, rng):
        yield hil.Probe(31)
        return 31

    link = {"elements": 16, "beams": 64, "angle_deg": 0, "speed_deg_per_slot": 0.02}
    result = hil.bench(["follow", stays], 32, period=500, periods=2, trials=8, workers=1, **link)
    assert (result.comparisons[0].wins, result.warnings) == (8, [])
    assert result.results[1].mean_loss_db > 5


@pytest.fixture(scope="module")
def comparison():
    link = {"beams": 32, "snr_db": [10, 30], "trials": 60, "workers": 1}
    return hil.bench(["sweep", "random"], [8, 32], **link)


def test_figures_fit_a_column_and_are_replaced_if_asked(comparison, monkeypatch):
    saved, save = [], Figure.savefig

    def watched(figure, *arguments, **options):
        save(figure, *arguments, **options)
        saved.append(figure)

    monkeypatch.setattr(Figure, "savefig", watched)
    Path("fig-success.pdf").write_text("stale")
    paths = hil.save_figures(comparison, "fig", "pdf", width_in=3.5, overwrite=True)
    assert {"fig-success.pdf", "fig-efficiency.pdf"} <= set(paths)
    assert b"/MediaBox [ 0 0 252 " in Path("fig-success.pdf").read_bytes()
    for figure in saved:
        assert {text.get_fontsize() for text in figure.findobj(Text) if text.get_text()} == {8}
        assert len({round(axes.get_position().x0, 3) for axes in figure.axes}) == 1


def test_the_latex_table_marks_a_clear_winner_and_no_tie():
    result = hil.bench(["random", "bisect"], [10, 32], beams=32, trials=60, **QUIET)
    hil.save_table(result, "table.tex")
    rows = Path("table.tex").read_text().splitlines()[4:8]
    assert [row.startswith(r"\textbf") for row in rows] == [False, False, True, False]
    assert re.search(r"times10\^\{-\d+\}\$ \\\\$", rows[0])


def test_the_page_of_a_missed_search_shows_the_true_peak():
    def wide_of_the_mark(codebook, budget, rng):
        yield hil.Probe(3, weights=np.eye(64)[0])
        return 3

    with hil.open_backend("sim", beams=64, angle_deg=20, seed=1) as backend:
        result, peak_db = hil.align(backend, 1, wide_of_the_mark), backend.true_rss_db().max()
        missed = hil.align(backend, 2, "random")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result.plot("levels", Figure().add_subplot())
    assert missed.plot("levels", Figure().add_subplot()).get_ylim()[1] > peak_db
