"""Find the frequency of the Phaser's source, which may be anywhere in 700 MHz."""

import numpy as np

from calibration.probe import CalibrationError
from drivers.phaser import ELEMENTS, SOURCE_RANGE_HZ, Phaser
from drivers.pluto import FOLLOW_WITHIN_HZ
from drivers.progress import Progress

# Each capture sees 9.5 MHz to either side but not its own centre, which its neighbours cover.
SEARCH_STEP_HZ = 8e6
# Uncalibrated elements may cancel each other. One alone cannot, but is weaker, and may be dead.
SEARCH_PATTERNS = [np.ones(ELEMENTS), np.eye(ELEMENTS)[3]]


def find_source(phaser: Phaser, progress: Progress) -> float:
    """Tune to the source. Where the kit is tuned now is tried first."""
    expected_hz = phaser.frequency_hz
    low_hz, high_hz = SOURCE_RANGE_HZ
    tunings_hz = np.arange(low_hz, high_hz + SEARCH_STEP_HZ, SEARCH_STEP_HZ).tolist()
    for weights in SEARCH_PATTERNS:
        phaser.set_weights(weights)
        sightings = _listen(phaser, expected_hz)
        if not sightings or abs(sightings[0][1] - expected_hz) > FOLLOW_WITHIN_HZ:
            for done, tuning_hz in enumerate(tunings_hz, 1):
                sightings += _listen(phaser, tuning_hz)
                progress(done, len(tunings_hz))
        if sightings:
            frequency_hz = float(np.clip(round(max(sightings)[1], -3), low_hz, high_hz))
            phaser.settle_on(frequency_hz)
            return frequency_hz
    phaser.tune(expected_hz)
    raise CalibrationError(
        f"no source was found from {low_hz / 1e9:g} to {high_hz / 1e9:g} GHz",
        "Switch the source on, and stand it 1 to 2 m in front of the array, facing it",
    )


def _listen(phaser: Phaser, tuning_hz: float) -> list[tuple[float, float]]:
    """The level and frequency of the tone near this tuning, if there is one."""
    phaser.tune(tuning_hz)
    tone = phaser.pluto.read_tone()
    return [(tone.level_dbfs, phaser.frequency_of(tone))] if tone.is_clear else []
