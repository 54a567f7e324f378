import numpy as np
import pytest

from drivers.receivers.tone import Spectrum


@pytest.mark.parametrize("offset_hz", [-7.3e6, 1e6, 5.0146e6, 5.02e6])
def test_level_and_frequency_between_bins_and_beside_a_larger_dc_spur(offset_hz):
    samples = 204.8 * np.exp(2j * np.pi * offset_hz / 30e6 * np.arange(1024)) + 900
    tone = Spectrum(samples, 30e6, (-9e6, 9e6)).strongest()
    assert tone.level_dbfs == pytest.approx(-20, abs=0.03)
    assert tone.offset_hz == pytest.approx(offset_hz, abs=2e3)


def test_noise_is_no_tone():
    rng = np.random.default_rng(0)
    captures = rng.normal(size=(200, 2048)).view(complex)
    assert not any(Spectrum(noise, 30e6, (-9e6, 9e6)).tones() for noise in captures)
