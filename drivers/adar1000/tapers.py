"""Say when a taper is deeper than the ADAR1000's gain codes reach."""

import numpy as np

from drivers.adar1000.gain_codes import MUTED_BELOW, amplitudes_of
from drivers.backend import Corrections
from drivers.codebook import Codebook, has_reversed_elements
from drivers.support.numpy_types import Floats

MOST_LOST_DB = 3.0
DIRECTIONS = 4096


def taper_warnings(codebook: Codebook, corrections: Corrections) -> list[str]:
    """Only the floor counts: the steps between the codes are there at any depth."""
    lines = codebook.axes or (codebook,)
    if not any(line.taper for line in lines) or has_reversed_elements(codebook):
        return []
    tapers = [np.abs(line.taper or np.ones(line.elements or 1)) for line in lines]
    wanted = np.outer(tapers[0], tapers[1]) if len(tapers) == 2 else tapers[0][None]
    gain = np.reshape(corrections.gain, wanted.shape)
    floor = float(amplitudes_of(0))
    sent = wanted * gain
    made = np.where(sent < MUTED_BELOW, 0, np.maximum(sent, floor)) / np.where(gain, gain, 1)
    for axis in (0, 1):
        designed_db, made_db = (
            _side_lobes_db((each * (gain > 0)).sum(axis)) for each in (wanted, made)
        )
        if designed_db - made_db > MOST_LOST_DB:
            return [
                f"The taper is deeper than the gain codes reach, so its side lobes are about "
                f"{made_db:.0f} dB down and not {designed_db:.0f}. A milder taper may do better."
            ]
    return []


def _side_lobes_db(amplitudes: Floats) -> float:
    """How far the highest lobe past the first null lies under the peak. 0 if there is none."""
    pattern = np.abs(np.fft.rfft(amplitudes, DIRECTIONS))
    (rising,) = (np.diff(pattern) > 1e-9).nonzero()
    return float(20 * np.log10(pattern[0] / pattern[rising[0] :].max())) if rising.size else 0.0
