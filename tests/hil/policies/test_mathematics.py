"""Each model against a direct computation of the same thing. docs/methods.md has the equations."""

import itertools

import numpy as np
import pytest
from scipy import integrate, special, stats
from support import blocks_read

import hil
from hil.policies.belief import choice, meter, process
from hil.policies.belief.answer import normal_cdf
from hil.policies.belief.direction_grid import grid_along
from hil.policies.belief.forecast import Components, Forecast
from hil.policies.belief.link import with_own_readings
from hil.policies.belief.meter import FaultHypothesis, MeterResponse, Pooled, Series, explain
from hil.policies.belief.template_fit import TemplateFit
from hil.policies.belief.templates import templates_of
from hil.policies.follow import motion
from hil.policies.layout import layout_of
from hil.policies.monopulse.channel import ChannelFilters, von_mises
from hil.policies.tuning.retrieval import fit_channel, rows_of

BEAMS = np.array([3, 17, 9, 11, 22, 10])
LEVELS_DB = np.array([-14.0, -9, -3, 0, -17, 1])
PLANAR = hil.Codebook.pair(hil.Codebook(4), hil.Codebook(6))


@pytest.mark.parametrize("codebook", [hil.Codebook(24), hil.Codebook.dft(8, 24), PLANAR])
@pytest.mark.parametrize("unknown", [[], [2], [0, 3, 5]])
def test_the_processes_are_dense_gaussian_processes(codebook, unknown):
    layout, is_known = layout_of(codebook), ~np.isin(np.arange(6), unknown)
    processes, kernels = process.Processes(layout, 24), process.kernels_of(layout)
    for count in (2, 3, 6):
        processes.take_in(BEAMS[:count], LEVELS_DB[:count])
    found = processes.components(LEVELS_DB, is_known)

    read, mean_db = BEAMS[is_known], LEVELS_DB[is_known].mean()
    y, (scale_db, worth) = LEVELS_DB[is_known] - mean_db, process.SCALE_PRIOR
    covariances = np.stack([kernels.with_beam(beam) for beam in range(24)], axis=1).astype(float)
    densities = []
    for number, (every, white) in enumerate(zip(covariances, kernels.white[:, 0], strict=True)):
        dense = every[np.ix_(read, read)] + white * np.eye(len(read))
        gain = np.linalg.solve(dense, every[read])
        scale_db2 = (y @ np.linalg.solve(dense, y) + worth * scale_db**2) / (len(y) - 1 + worth)
        variance = scale_db2 * (every.diagonal() - (gain * every[read]).sum(axis=0))
        assert found.level_db[number] == pytest.approx(mean_db + y @ gain, abs=0.02)
        assert found.shared_db2[number] == pytest.approx(variance, rel=0.02, abs=0.02)
        differences = np.eye(len(read))[1:] - np.eye(len(read))[0]  # these know no offset
        shape = scale_db**2 * differences @ dense @ differences.T
        densities.append(stats.multivariate_t(shape=shape, df=worth).pdf(differences @ y))
    expected = np.log(np.mean(densities))
    assert processes.log_evidence(LEVELS_DB, is_known) == pytest.approx(expected, abs=0.1)


def test_the_kernel_is_matern_3_2():
    kernels = process.kernels_of(layout_of(hil.Codebook(24)))
    scaled = np.sqrt(3) * np.arange(24) / 6  # the longest is a quarter of the axis
    expected = (1 + scaled) * np.exp(-scaled) + process.OFFSET_VARIANCE
    assert kernels.with_beam(0)[-1] == pytest.approx(expected, abs=1e-5)


def test_the_fit_of_the_templates_is_the_integral_over_the_peaks_level():
    templates, counts = templates_of(hil.Codebook.dft(4, 24)), np.array([1, 0, 3, 1, 1, 2.0])
    detour = TemplateFit.before_reading(templates).moved_to(BEAMS[:4], np.ones(4), np.full(4, 7.0))
    fit = detour.moved_to(BEAMS, counts, LEVELS_DB)

    peaks_db, models = np.arange(-30, 60, 0.05)[:, None, None], templates.noise_models
    density = templates.prior[:, None] / models.level_db.shape[1]
    for beam, count, level_db in zip(BEAMS, counts, LEVELS_DB, strict=True):
        mean_db, own_db2, noise_db2 = (table[templates.at_beam(beam)] for table in models)
        if count:
            spread_db = np.sqrt(own_db2 + noise_db2 / count)
            density = density * stats.norm.pdf(level_db, peaks_db + mean_db, spread_db)
    assert fit.log_evidence == pytest.approx(np.log(0.05 * density.sum()), abs=0.02)
    likeliest = density.sum(axis=(0, 2)).argmax()
    assert fit.posterior().probabilities.sum(axis=1).argmax() == pytest.approx(likeliest, abs=1)


def test_a_beams_own_readings_are_gaussian_conditioning():
    one = np.ones((1, 2), dtype=np.float32)
    components = Components(one[:, 0], -10 * one, 4 * one, 2 * one, 3 * one)
    pooled = Pooled(np.array([1.0]), np.array([-5.0]), np.array([False]), 0, np.zeros(1))
    found = with_own_readings(components, np.array([0]), pooled)
    assert found.level_db[0] == pytest.approx([-10 + 5 * 2 / (2 + 3), -10])
    assert found.variance_db2[0] == pytest.approx([2 * 3 / (2 + 3) + (3 / 5) ** 2 * 4, 2 + 4])


def series_of(levels_db):
    return Series(BEAMS, np.arange(len(levels_db)) % 6, np.array(levels_db, dtype=float))


def test_each_hypothesis_undoes_its_fault():
    true_db = np.append(LEVELS_DB, LEVELS_DB[0])
    averaged = list(itertools.accumulate(true_db, lambda shown, new: 0.45 * shown + 0.55 * new))
    for hypothesis, readings_db in [
        (FaultHypothesis(), true_db),
        (FaultHypothesis(MeterResponse(lag=1)), [33, *LEVELS_DB]),
        (FaultHypothesis(MeterResponse(memory=0.45)), averaged),
        (FaultHypothesis(outliers=frozenset([0])), [33, *true_db[1:]]),
        (FaultHypothesis(step=(4, 7.0)), true_db + 7 * (np.arange(7) >= 4)),
        (FaultHypothesis(loses_readings=True), [np.nan, *true_db[1:]]),
    ]:
        assert explain(hypothesis, series_of(readings_db))[0].levels_db == pytest.approx(LEVELS_DB)


def test_what_a_hypothesis_costs():
    def log_probability(hypothesis, readings_db=LEVELS_DB):
        return explain(hypothesis, series_of(readings_db))[1]

    valid, priors = log_probability(FaultHypothesis()), meter.METER_PRIORS
    averaging = MeterResponse(memory=0.45)
    paid = (
        priors[averaging] / priors[meter.IDEAL] / meter.OUTLIER_RANGE_DB / 0.55**5
    )  # the Jacobian
    assert log_probability(FaultHypothesis(averaging)) - valid == pytest.approx(np.log(paid))
    one, none = stats.betabinom(6, *meter.OUTLIER_RATE_PRIOR).pmf([1, 0])
    paid = one / 6 / none * (1 - meter.BURST_GOES_ON) / meter.OUTLIER_RANGE_DB
    assert log_probability(FaultHypothesis(outliers=frozenset([2]))) - valid == pytest.approx(
        np.log(paid)
    )


@pytest.mark.parametrize("beam", range(6))
def test_a_repeated_reading_has_a_cauchy_density_that_widens_near_the_weakest_beam(beam):
    def log_probability(gap_db):
        levels_db = np.append(LEVELS_DB, LEVELS_DB[beam] - gap_db / 2)
        levels_db[beam] += gap_db / 2
        return explain(FaultHypothesis(), Series(BEAMS, np.array([*range(6), beam]), levels_db))[1]

    factors = 1 + meter.NULL_EXCESSES * 10 ** ((LEVELS_DB.min() - LEVELS_DB[beam]) / 10)
    density = stats.cauchy(scale=np.sqrt(2 * factors) * meter.NOISE_PRIOR_DB).pdf
    expected = np.log(density(0.5).mean() / density(5).mean())
    assert log_probability(0.5) - log_probability(5) == pytest.approx(expected)


def forecast(levels_db, weights):
    levels_db = np.array(levels_db, dtype=np.float32)
    one = np.ones_like(levels_db)
    return Forecast(np.array(weights, dtype=np.float32), levels_db, one, one)


def test_expected_improvement_is_the_integral():
    found = forecast([[0, -1.5]], [1])
    gap = stats.logistic(-1.5, np.sqrt(2) / choice.LOGISTIC_SCALE)
    expected_db = integrate.quad(lambda x: x * gap.pdf(x), 0, 50)[0]
    improvement_db = choice.expected_improvement_db(found, found.variance_db2, 0)
    assert improvement_db[1] == pytest.approx(expected_db, rel=1e-4)


def test_the_regret_spared_is_greatest_where_components_differ_most():
    found = forecast([[0, -3, -5, -9], [-2, 0, -5, -20]], [0.75, 0.25])
    curves = [stats.norm(levels_db, np.sqrt(2)) for levels_db in found.level_db]
    x = np.arange(-40, 20, 0.01)[:, None]
    overlap = 0.01 * np.sqrt(curves[0].pdf(x) * curves[1].pdf(x)).sum(axis=0)
    expected_db = 0.75 * 0.25 * (3 + 2) * (1 - overlap)
    assert choice.regret_spared_db(found) == pytest.approx(expected_db, abs=1e-4)


def test_learned_reads_the_weak_beam_that_alone_tells_its_sweeps_apart():
    sweeps = np.full((8, 16), -12.0)
    sweeps[:, 0] = -6
    sweeps[np.arange(8), np.arange(8, 16)] = 0
    sweeps[:, 4] = -9 - 3 * np.arange(8)
    assert blocks_read(sweeps[5], 3, "learned", prior=sweeps)[1] == [(0, 1), (4, 1), (13, 1)]


def test_the_approximations():
    z = np.linspace(-6, 6, 99)
    assert normal_cdf(z) == pytest.approx(stats.norm.cdf(z), abs=3e-4)
    concentration = np.geomspace(0.01, 100, 50)
    log_i0, mean_cosine = von_mises(concentration)
    assert log_i0 == pytest.approx(np.log(special.i0(concentration)), abs=0.25)
    assert mean_cosine == pytest.approx(
        special.i1(concentration) / special.i0(concentration), abs=0.06
    )


def test_one_filter_of_the_motion_is_a_plain_kalman_filter(monkeypatch):
    monkeypatch.setattr(motion, "ACCELERATIONS", np.array([0.2]))
    grid = grid_along(np.arange(0, 20, 0.005), 0.005)
    x, p = np.array([8.0, 0.5]), np.array([[0.09, 0.01], [0.01, 0.04]])
    state = motion.Motion(np.ones(1), x[None, None], p[None, None])
    for time, measured in [(1, 8.7), (0.5, 8.8), (2, 10.4)]:
        step = np.array([[1, time], [0, 1]])
        noise = 0.04 * np.array([[time**3 / 3, time**2 / 2], [time**2 / 2, time]])
        x, p = step @ x, step @ p @ step.T + noise
        gain = p[:, 0] / (p[0, 0] + 0.25**2)
        x, p = x + gain * (measured - x[0]), p - np.outer(gain, p[0])
        likelihoods = stats.norm.pdf(measured, grid.widths[0], 0.25)
        state = motion.corrected(motion.predicted(state, time), grid, likelihoods)
        assert state.means[0, 0] == pytest.approx(x, abs=1e-3)
        assert state.covariances[0, 0] == pytest.approx(p, abs=1e-3)


def test_mixing_the_filters_keeps_their_overall_mean_and_a_turn_favours_the_agile_one():
    grid = grid_along(np.arange(0, 20, 0.05), 0.05)
    state = motion.starting_at(grid, stats.norm.pdf(grid.widths[0], 5, 0.1))
    for place in [5] * 8 + [6.5]:
        calm, (before, speed) = state.mode_probabilities[0], state.mean[0]
        state = motion.predicted(state, 1)
        assert state.mean[0] == pytest.approx([before + speed, speed])
        state = motion.corrected(state, grid, stats.norm.pdf(grid.widths[0], place, 0.1))
    assert calm > 0.4
    assert state.mode_probabilities.argmax() == 3


def test_a_capture_is_a_plain_kalman_step_once_its_phase_is_clear():
    channel, weights = ChannelFilters(8, 1.0), np.exp(0.3j * np.arange(8))
    mixing = weights * (np.arange(8) // 4 == np.arange(2)[:, None])
    mean, covariance = channel.means[0, 0, 6].copy(), channel.covariances[0, 0].copy()
    heard = mixing @ (mean + 0.05 * np.exp(1j * np.arange(8) ** 2))
    noise = channel.noise_powers[0] * np.eye(2) + channel.jitter_variances[0] * np.outer(
        heard, heard.conj()
    )
    precision = np.linalg.inv(mixing @ covariance @ mixing.conj().T + noise)
    gain, expected = covariance @ mixing.conj().T @ precision, mixing @ mean
    aligned = heard * np.exp(-1j * np.angle(expected.conj() @ precision @ heard))
    channel.add(weights, heard * np.exp(2j))
    assert channel.means[0, 0, 6] == pytest.approx(mean + gain @ (aligned - expected), abs=2e-3)
    assert channel.covariances[0, 0] == pytest.approx(covariance - gain @ mixing @ covariance)


def test_ub3_keeps_the_lower_beams_on_a_tie():
    result, blocks = blocks_read(np.zeros(16), 100, "ub3")
    assert [beam for beam, _ in blocks[:8]] == [0, 5, 10, 15, 0, 4, 6, 10]
    assert result.beam == 0


def test_mixing_the_filters_keeps_their_overall_covariance():
    def overall(state):
        apart = state.means[:, 0] - state.mean[0]
        spreads = state.covariances[:, 0] + apart[:, :, None] * apart[:, None]
        return np.tensordot(state.mode_probabilities, spreads, 1)

    means = np.array([[0.0, 0], [1, 0.5], [3, -1], [8, 2]])[:, None]
    before = motion.Motion(np.full(4, 0.25), means, np.tile(0.01 * np.eye(2), (4, 1, 1, 1)))
    step = np.array([[1, 1], [0, 1]])
    noise = np.mean(motion.ACCELERATIONS**2) * np.array([[1 / 3, 1 / 2], [1 / 2, 1]])
    expected = step @ overall(before) @ step.T + noise
    assert overall(motion.predicted(before, 1)) == pytest.approx(expected)


def test_phase_retrieval_escapes_the_channels_on_which_plain_projections_settle():
    """With these 3.25 readings an element, plain projections recover under a quarter."""
    recovered = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        channel = rng.normal(size=128).view(complex)
        rows = rows_of(np.exp(2j * np.pi * rng.random((208, 64))))
        amplitudes = np.abs(rows[:, :-1] @ channel)
        found = fit_channel(rows, amplitudes / np.median(amplitudes), None, rng)[:-1]
        likeness = abs(np.vdot(found, channel)) / np.linalg.norm(found) / np.linalg.norm(channel)
        recovered += likeness > 0.95
    assert recovered >= 7, recovered
