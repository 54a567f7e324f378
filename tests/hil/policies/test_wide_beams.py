"""Large arrays, searched by beams that are widened with phases alone."""

import itertools

import numpy as np
import pytest

import hil
from drivers.backend import shifters_of
from hil.policies.wide.aperture import Aperture


class PhasesOnly(hil.ElementArray):
    """A line or a surface with its own arithmetic. `paths` are phase steps, with their levels."""

    sets_amplitudes = False

    def __init__(self, shape, paths, seed, bits=None, beams_per_width=2, lags=False):
        self.rng, self.shape, self.phase_bits = np.random.default_rng(seed), shape, bits
        lines = [hil.Codebook.dft(n, beams_per_width * n) for n in shape if n > 1]
        self.codebook = hil.Codebook.planar(*lines) if len(lines) == 2 else lines[0]
        self.elements, places = np.prod(shape), np.indices(shape).reshape(2, -1)
        waves = [10 ** (db / 20) * np.exp(1j * (steps @ places + db)) for steps, db in paths]
        self.channel, self.amplitudes, self.lags = sum(waves) / self.elements, [0, 0], lags

    def amplitudes_of(self, weights):
        step = 2 * np.pi / 2 ** (self.phase_bits or 16)
        return np.exp(1j * step * np.rint(np.angle(weights) / step)) @ self.channel.conj()

    def steer(self, beam):
        self.amplitudes.append(self.amplitudes_of(self.codebook.weights[beam]))

    def set_weights(self, weights):
        assert np.allclose(weights**2 ** (self.phase_bits or 0), 1) or not self.phase_bits
        assert np.allclose(np.abs(weights), 1)
        self.amplitudes.append(self.amplitudes_of(weights))

    def correct(self, corrections):
        raise NotImplementedError

    def measure(self, count):
        noise = self.rng.normal(0, 0.02, (count, 2)) @ [1, 1j]
        level_db = 20 * np.log10(abs(self.amplitudes[-1 - self.lags] + noise))
        return level_db - 40 + self.rng.normal(0, 0.5, count)

    def true_rss_db(self):
        return 20 * np.log10(abs(self.amplitudes_of(self.codebook.weights)) + 1e-9) - 40


def directions(seed, count=1):
    return np.random.default_rng([seed, 1]).uniform(-2.6, 2.6, (count, 2))


@pytest.mark.parametrize(
    ("shape", "bits", "budget"), [((1, 128), None, 16), ((8, 16), 2, 24), ((1, 64), 1, 20)]
)
def test_far_fewer_readings_than_beam_widths_are_enough(shape, bits, budget):
    arrays = [PhasesOnly(shape, [(directions(n)[0], 0)], n, bits) for n in range(8)]
    assert shifters_of(arrays[0]).bits == bits
    results = [hil.align(array, budget, "guided") for array in arrays]
    warnings = 1 if bits == 1 else 0  # that the side is unknown
    assert sum(each.loss_db <= 1 and len(each.warnings) == warnings for each in results) >= 7


def test_an_echo_is_not_taken_for_the_source():
    paths = [list(zip(directions(seed, 2), (0, -4), strict=True)) for seed in range(12)]
    results = [hil.align(PhasesOnly((1, 64), each, 0), 32, "guided") for each in paths]
    assert sum(result.loss_db <= 1 for result in results) >= 11


@pytest.mark.parametrize("slot", [0, 2, 5, 19])
def test_a_lost_reading_is_not_taken_for_a_weak_one(slot, monkeypatch):
    array, slots = PhasesOnly((1, 64), [(directions(slot)[0], 0)], slot), itertools.count()
    measure = array.measure
    monkeypatch.setattr(
        array, "measure", lambda n: measure(n) * (np.nan if next(slots) == slot else 1)
    )
    result = hil.align(array, 20, "guided")
    assert (result.readings, result.loss_db <= 1) == (20, True)


def test_a_lagging_meter_is_named():
    arrays = [PhasesOnly((1, 64), [(directions(n)[0], 0)], n, lags=True) for n in range(5)]
    warnings = [" ".join(hil.align(array, 30, "guided").warnings) for array in arrays]
    assert all(warnings)
    assert sum("lag" in each for each in warnings) >= 3


def test_a_budget_that_covers_the_beam_widths_reads_only_the_codebook():
    sent = []
    listeners = [lambda probe, levels_db: sent.append(probe.weights)]
    hil.align(hil.open_backend(elements=16, beams=64), 16, "guided", listeners=listeners)
    assert all(weights is None for weights in sent)


@pytest.mark.parametrize("widened", [4, 16])
def test_a_chirp_spreads_its_power_over_that_many_beam_widths(widened):
    aperture = Aperture(hil.Codebook.dft(128), None)
    gain = aperture.pattern(aperture.weights(np.array([0, 1.0]), np.array([0, widened])))
    inside = aperture.widths_from(round(len(gain) / (2 * np.pi))) < widened / 2
    assert gain[inside].sum() > 0.85 * gain.sum()
    assert 10 * np.log10(gain[inside].mean() * widened) == pytest.approx(0, abs=1)


def test_wide_probes_are_recorded_replayed_exported_and_drawn(ub3):
    line = "align --policy guided --elements 64 --beams 128 --budget 14 --seed 1 --out run.jsonl"
    assert ub3(*line.split()).status == 0
    assert ub3("replay", "run.jsonl").status == 0
    assert ub3("export", "run.jsonl", "--out", "run.csv").status == 0
    bars = hil.plot("run.jsonl", "probes").collections
    covered = [len(each.get_segments()) for each in bars]
    assert covered[0] == pytest.approx(64, abs=8)  # half of all directions
    assert min(covered) < 16


@pytest.mark.parametrize("search", ["guided", "sweep"])
@pytest.mark.parametrize("has_echo", [True, False])
def test_an_echo_is_named_as_the_backup_beam_and_a_side_lobe_is_not(search, has_echo):
    named = 0
    for seed in range(10):
        main = directions(seed)[0]
        paths = [(main, 0), (main + 1.2 + seed / 3, -3 - seed / 3)][: 1 + has_echo]
        array = PhasesOnly((1, 16), paths, seed, beams_per_width=4)
        result = hil.sweep(array) if search == "sweep" else hil.align(array, 40, "guided")
        echo = PhasesOnly((1, 16), paths[-1:], 0, beams_per_width=4).true_rss_db()
        named += any(echo[path.beam] > echo.max() - 3 for path in result.other_paths[:1])
        assert len(result.other_paths) <= has_echo
    assert named >= 8 * has_echo


def test_neither_a_mirror_image_nor_a_guess_at_finer_beams_is_reported():
    one_bit = hil.open_backend(elements=16, angle_deg=20, phase_bits=1, seed=1)
    assert hil.sweep(one_bit).other_paths == []
    on_a_beam = hil.open_backend(rows=8, elements=8, angle_deg=0, elevation_deg=0, seed=1)
    assert (hil.align(on_a_beam, 16, "guided").headroom_db or 0) < 0.5
