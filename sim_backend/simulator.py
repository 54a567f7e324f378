"""A simulated array on a simulated link, which knows its own truth."""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivers.backend import Corrections, ElementArray
from drivers.codebook import Codebook
from drivers.errors import require_narrow_band
from drivers.levels import DEEPEST_LOSS_DB
from drivers.shifters import coarsened
from drivers.support.numpy_types import Complexes, Floats
from sim_backend.cdl import draw_clusters
from sim_backend.channel import NOISE_FLOOR_DBM, Link, draw_channel

# Keeps the simulator's random numbers apart from those of a policy with the same seed.
SEED_STREAM = 1
# Noise is drawn ahead for this many readings, since each NumPy call costs more than its numbers.
NOISE_BATCH = 512
STEP_SLOTS = 10
DB_PER_NEPER = np.array(20 / math.log(10))  # NumPy multiplies by an array sooner than by a float


class Simulator(ElementArray):
    unit = "dBm"
    noise_floor_db = NOISE_FLOOR_DBM

    def __init__(self, codebook: Codebook, link: Link, seed: int) -> None:
        self.codebook = codebook
        self.link = link
        self.elements = codebook.elements or 0
        self.phase_bits = link.phase_bits
        self._seed = seed
        self._rng = np.random.default_rng([seed, SEED_STREAM])
        self.is_narrow_band = link.channel_model is None
        draw = draw_channel if self.is_narrow_band else draw_clusters
        self.channel = draw(link, codebook, self._rng)
        self._factors: Complexes | None = None
        self._noise: Complexes = np.empty(0, dtype=complex)
        self._shadowing_db: Floats = np.empty(0)
        self._noise_used = 0
        self._setting: int | Complexes = 0
        self._slot = 0
        self._changes = bool(link.speed_deg_per_slot or link.blockage_db)
        self._refresh()

    def steer(self, beam: int) -> None:
        self.check_open()
        self._setting = self.codebook.check_beam(beam)

    def set_weights(self, weights: ArrayLike) -> None:
        self.check_open()
        self._setting = self.check_weights(weights)

    def correct(self, corrections: Corrections) -> None:
        self._factors, self.corrections = corrections.factors(self.elements), corrections
        self._refresh()

    def place_source(self, angle_deg: float, noise_stream: int) -> None:
        """Turn the line of sight, as a table would. Each stream has noise of its own."""
        self.channel = self.channel.turned_to(angle_deg)
        if abs(angle_deg) <= 90:  # a table may turn further than a link can say
            self.link = replace(self.link, angle_deg=angle_deg)
        self._rng = np.random.default_rng([self._seed, SEED_STREAM, noise_stream + 1])
        self._slot, self._noise_used = 0, len(self._noise)
        self._refresh()

    def measure(self, count: int) -> Floats:
        self.check_open()
        if self._noise_used + count > len(self._noise):
            self._draw_noise(max(count, NOISE_BATCH))
        taken = slice(self._noise_used, self._noise_used + count)
        self._noise_used += count
        amplitude = self._advance(count) if self._changes else self._amplitude()
        # The noise is circular, so the signal's phase makes no difference.
        readings: Floats = np.abs(self._noise[taken] + amplitude)
        np.log(readings, readings)
        readings *= DB_PER_NEPER
        readings += self._shadowing_db[taken]
        return readings

    def capture(self) -> Complexes:
        self.check_open()
        require_narrow_band(self.is_narrow_band, "a capture")
        setting, rng = self._setting, self._rng
        weights = self.codebook.weights[setting] if isinstance(setting, int) else setting
        halves = np.add.reduceat(self._as_set(weights) * self._fields[0], [0, self.elements // 2])
        if not self.link.steady_noise:
            halves += rng.normal(0, 0.5, 4).view(complex)  # each receiver has half of the noise
        if self._changes:
            self._advance(1)
        level_db = rng.normal(NOISE_FLOOR_DBM, self.link.shadowing_db)
        captured: Complexes = halves * 10 ** (level_db / 20) * np.exp(2j * np.pi * rng.random())
        return captured

    def true_rss_db(self) -> Floats:
        """The signal alone. With the noise in it, every beam would look good on a weak link."""
        return self._signal_db(self._beam_amplitudes)

    def true_level_db(self, weights: Complexes) -> float:
        return float(self._signal_db(self._amplitudes(weights)))

    def true_angle_deg(self) -> float:
        turned_deg = self.channel.source_deg + self.link.speed_deg_per_slot * self._slot
        return math.degrees(math.asin(math.sin(math.radians(turned_deg))))

    def describe(self) -> dict[str, Any]:
        return {"name": "sim", **asdict(self.link), "seed": self._seed}

    def take_warnings(self) -> list[str]:
        warnings = super().take_warnings()
        if self._slot:
            warnings += self.link.warnings_of_a_run(self._slot)
        return warnings

    def _signal_db(self, amplitudes: Floats) -> Floats:
        """Nulls are filled to the deepest loss that counts. With no source, all is NaN."""
        faintest = self._beam_amplitudes.max() * 10 ** (-DEEPEST_LOSS_DB / 20) or np.nan
        return np.asarray(NOISE_FLOOR_DBM + 20 * np.log10(np.maximum(amplitudes, faintest)))

    def _amplitude(self) -> float:
        if isinstance(self._setting, int):
            return float(self._beam_amplitudes[self._setting])
        return float(self._amplitudes(self._setting))

    def _advance(self, slots: int) -> Floats:
        """The amplitude in each of the next slots. The link changes in steps."""
        amplitudes = np.empty(slots)
        for index in range(slots):
            amplitudes[index] = self._amplitude()
            self._slot += 1
            if self._slot % STEP_SLOTS == 0:
                self._refresh()
        return amplitudes

    def _refresh(self) -> None:
        channel = self.channel.in_slot(self._slot, self.link) if self._changes else self.channel
        self._fields = np.atleast_2d(channel.at_elements(self.codebook))  # (clusters, elements)
        bits = self.link.phase_bits
        # Each end of a pair rounds its own phases, where a planar array rounds their sums.
        is_product = bits is None or self.codebook.kind == "pair"
        if self.codebook.axes and self._factors is None and is_product:
            # Axis by axis, since the weights of a 64 × 64 array would take 270 MB.
            first, second = (coarsened(axis.weights, bits) for axis in self.codebook.axes)
            fields = self._fields.reshape(-1, first.shape[1], second.shape[1])
            self._beam_amplitudes = _added_in_power(first @ fields @ second.T).ravel()
        else:
            self._beam_amplitudes = self._amplitudes(self.codebook.weights)

    def _amplitudes(self, weights: Complexes) -> Floats:
        return _added_in_power(self._fields @ self._as_set(weights).T)

    def _as_set(self, weights: Complexes) -> Complexes:
        if self._factors is not None:
            weights = weights * self._factors
        return coarsened(weights, self.link.phase_bits)

    def _draw_noise(self, count: int) -> None:
        if self.link.steady_noise:
            self._noise = np.full(count, 1j)  # in quadrature, so the powers add
        else:
            self._noise = self._rng.normal(0, math.sqrt(0.5), 2 * count).view(complex)
        self._shadowing_db = self._rng.normal(NOISE_FLOOR_DBM, self.link.shadowing_db, count)
        self._noise_used = 0


def _added_in_power(of_each_cluster: Complexes) -> Floats:
    """The amplitude √Σ|a|², over the first axis."""
    amplitudes: Floats = np.hypot.reduce(np.abs(of_each_cluster), axis=0)
    return amplitudes
