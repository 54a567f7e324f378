"""The level and frequency of the strongest tone in a capture."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from drivers.support.numpy_types import Complexes, Floats, Integers

FULL_SCALE = 2048
DC_GUARD_HZ = 0.5e6
# Padding a Hann window eightfold keeps the level within 0.03 dB wherever the tone falls.
PADDING = 8
# The largest of some 700 bins of noise is seldom 13 dB over their median, and never 16.
CLEAR_TONE_DB = 16.0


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


def strongest_tone(
    samples: Complexes,
    sample_rate_hz: float,
    band_hz: tuple[float, float],
    guard_hz: float = DC_GUARD_HZ,
) -> Tone:
    """Look within `band_hz` of baseband, and never at DC, where the receiver has a spur.

    The powers of several streams, a row each, are added.
    """
    streams = np.atleast_2d(samples)
    window, bins, offsets_hz = _plan(streams.shape[1], sample_rate_hz, band_hz, guard_hz)
    centred = streams - streams.mean(axis=1, keepdims=True)
    spectra = np.fft.fft(centred * window, PADDING * streams.shape[1])[:, bins]
    amplitudes = np.linalg.norm(spectra, axis=0)
    peak = int(amplitudes.argmax())
    if amplitudes[peak] == 0:
        return Tone(math.nan, float(offsets_hz[peak]), 0.0, (0j,) * len(streams))
    independent = np.sort(amplitudes[::PADDING])
    floor = max(float(independent[len(independent) // 2]), 1e-12)
    return Tone(
        level_dbfs=20 * math.log10(amplitudes[peak]),
        offset_hz=float(offsets_hz[peak]),
        over_floor_db=20 * math.log10(amplitudes[peak] / floor),
        amplitudes=tuple(spectra[:, peak].tolist()),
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
