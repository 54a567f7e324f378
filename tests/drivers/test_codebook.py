import numpy as np
import pytest

import hil


def test_dft_beams_are_the_papers():
    codebook = hil.Codebook.dft(elements=4)
    assert codebook.phase_steps_deg.tolist() == [-90, 0, 90, 180]
    assert codebook.angles_deg == pytest.approx([-30, 0, 30, 90])
    assert codebook.weights @ codebook.weights.conj().T == pytest.approx(4 * np.eye(4))


def test_a_beam_outside_visible_space_has_no_angle():
    assert hil.Codebook.dft(8, spacing_wavelengths=0.49).angle_deg(7) is None


def test_angles_become_phase_steps():
    codebook = hil.Codebook.from_angles([-30, 0, 30], elements=8, spacing_wavelengths=0.6)
    assert codebook.phase_steps_deg == pytest.approx([-108, 0, 108])


def test_oversampling():
    assert hil.Codebook.dft(16, 64).oversampling == pytest.approx(4)


@pytest.mark.parametrize(
    "make",
    [
        lambda: hil.Codebook.dft(0),
        lambda: hil.Codebook.dft(8, 2.5),
        lambda: hil.Codebook.dft(8, 10**9),
        lambda: hil.Codebook.from_angles([], 8),
        lambda: hil.Codebook.from_angles([0, 91], 8),
        lambda: hil.Codebook.from_angles([np.nan], 8),
    ],
)
def test_nonsense_is_refused(make):
    with pytest.raises(hil.UsageError):
        make()
