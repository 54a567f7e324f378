"""The level and frequency of the strongest tone in a capture."""

from dataclasses import dataclass

import numpy as np

from drivers.arrays import Complexes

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

    @property
    def is_clear(self) -> bool:
        """Whether this is a source, and not just the highest bin of noise."""
        return self.over_floor_db >= CLEAR_TONE_DB


def strongest_tone(samples: Complexes, sample_rate_hz: float, band_hz: tuple[float, float]) -> Tone:
    """Look within `band_hz` of baseband, and never at DC, where the receiver has a spur."""
    window = np.hanning(len(samples))
    size = PADDING * len(samples)
    spectrum = np.fft.fft((samples - samples.mean()) * window, size)
    offsets_hz = np.fft.fftfreq(size, 1 / sample_rate_hz)
    searched = (offsets_hz >= band_hz[0]) & (offsets_hz <= band_hz[1])
    searched &= np.abs(offsets_hz) >= DC_GUARD_HZ
    amplitudes = np.abs(spectrum[searched]) / (window.sum() * FULL_SCALE)
    peak = int(amplitudes.argmax())
    if amplitudes[peak] == 0:
        return Tone(np.nan, float(offsets_hz[searched][peak]), 0.0)
    floor = max(float(np.median(amplitudes)), 1e-12)
    return Tone(
        level_dbfs=float(20 * np.log10(amplitudes[peak])),
        offset_hz=float(offsets_hz[searched][peak]),
        over_floor_db=float(20 * np.log10(amplitudes[peak] / floor)),
    )


def clips(samples: Complexes) -> bool:
    """Whether one receiver's I or Q reached the end of its 12 bits."""
    return bool(max(np.abs(samples.real).max(), np.abs(samples.imag).max()) >= FULL_SCALE - 1)
