"""The levels and frequencies of the tones in a capture."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from drivers.support.numpy_types import Booleans, Complexes, Floats, Integers

FULL_SCALE = 2048
DC_GUARD_HZ = 0.5e6
# Padding a Hann window eightfold keeps the level within 0.03 dB wherever the tone falls.
PADDING = 8
# The largest of some 700 bins of noise is seldom 13 dB over their median, and never 16.
CLEAR_TONE_DB = 16.0
TONE_WIDTH_HZ = 0.3e6  # ten bins either side, where a Hann window's skirt is 70 dB down
IMAGES_UNDER_DB = 30.0  # what is weaker than the strongest tone by this may be its IQ image


@dataclass(frozen=True)
class Tone:
    level_dbfs: float
    offset_hz: float
    over_floor_db: float
    amplitudes: tuple[complex, ...] = ()
    """In each stream, as shares of full scale."""

    @property
    def is_clear(self) -> bool:
        """Whether this is a source, and not just the highest bin of noise."""
        return self.over_floor_db >= CLEAR_TONE_DB


class Spectrum:
    """One capture's windowed FFT within `band_hz`, and never at DC, where the receiver has a spur.

    The powers of several streams, a row each, are added.
    """

    def __init__(
        self,
        samples: Complexes,
        sample_rate_hz: float,
        band_hz: tuple[float, float],
        guard_hz: float = DC_GUARD_HZ,
    ) -> None:
        streams = np.atleast_2d(samples)
        window, bins, self.offsets_hz = _plan(streams.shape[1], sample_rate_hz, band_hz, guard_hz)
        centred = streams - streams.mean(axis=1, keepdims=True)
        self._spectra = np.fft.fft(centred * window, PADDING * streams.shape[1])[:, bins]
        self.amplitudes: Floats = np.linalg.norm(self._spectra, axis=0)
        independent = np.sort(self.amplitudes[::PADDING])
        self._floor = max(float(independent[len(independent) // 2]), 1e-12)

    def strongest(self, near_hz: float = 0.0, within_hz: float = math.inf) -> Tone:
        return self._peak_among(np.abs(self.offsets_hz - near_hz) <= within_hz)

    def tones(self, over_floor_db: float = CLEAR_TONE_DB) -> list[Tone]:
        """All that stand this far over the noise, strongest first."""
        found: list[Tone] = []
        is_left = np.ones(len(self.amplitudes), dtype=bool)
        while (tone := self._peak_among(is_left)).over_floor_db >= over_floor_db:
            if found and tone.level_dbfs < found[0].level_dbfs - IMAGES_UNDER_DB:
                break
            found.append(tone)
            is_left &= np.abs(self.offsets_hz - tone.offset_hz) > TONE_WIDTH_HZ
        return found

    def as_drawn(self) -> tuple[Floats, Floats]:
        """The offsets in rising order and their levels in dBFS, with one point for each bin."""
        order = self.offsets_hz.argsort()
        groups = order[: len(order) // PADDING * PADDING].reshape(-1, PADDING)
        peaks = groups[np.arange(len(groups)), self.amplitudes[groups].argmax(axis=1)]
        return self.offsets_hz[peaks], 20 * np.log10(np.maximum(self.amplitudes[peaks], 1e-7))

    def _peak_among(self, is_allowed: Booleans) -> Tone:
        amplitudes = self.amplitudes * is_allowed
        peak = int(amplitudes.argmax())
        offset_hz = float(self.offsets_hz[peak])
        if amplitudes[peak] == 0:
            return Tone(math.nan, offset_hz, 0.0, (0j,) * len(self._spectra))
        return Tone(
            level_dbfs=20 * math.log10(amplitudes[peak]),
            offset_hz=offset_hz,
            over_floor_db=20 * math.log10(amplitudes[peak] / self._floor),
            amplitudes=tuple(self._spectra[:, peak].tolist()),
        )


@lru_cache(maxsize=8)
def _plan(
    samples: int, sample_rate_hz: float, band_hz: tuple[float, float], guard_hz: float
) -> tuple[Floats, Integers, Floats]:
    """A window scaled to full scale, and the bins to search with their frequencies."""
    window = np.hanning(samples).astype(float)
    offsets_hz = np.fft.fftfreq(PADDING * samples, 1 / sample_rate_hz).astype(float)
    in_band = (offsets_hz >= band_hz[0]) & (offsets_hz <= band_hz[1])
    bins = np.flatnonzero(in_band & (np.abs(offsets_hz) >= guard_hz))
    return window / (window.sum() * FULL_SCALE), bins, offsets_hz[bins]


def clips(samples: Complexes) -> bool:
    """Whether one receiver's I or Q reached the end of its 12 bits."""
    return bool(max(np.abs(samples.real).max(), np.abs(samples.imag).max()) >= FULL_SCALE - 1)
