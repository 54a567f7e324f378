"""`measure_elements` against the closed form, and against what the array then reads."""

import numpy as np
import pytest

import hil
from sim_backend.emulator.surface import EmulatedSurface

PHASES_DEG = (0, 17, 87, 8, 155, -174, 155, -112)


def same_up_to_a_phase(measured, true):
    overlap = np.vdot(true, measured)
    return abs(overlap) / np.linalg.norm(measured) / np.linalg.norm(true)


@pytest.mark.parametrize("angle_deg", [0, 17, -30.6, 50])
@pytest.mark.parametrize("scene", [{}, {"phase_errors_deg": PHASES_DEG}, {"dead_elements": (2, 7)}])
def test_seven_captures_give_each_elements_wave(start_kit, angle_deg, scene):
    kit = start_kit(angle_deg=angle_deg, **scene)
    with hil.open_backend("phaser", beams=16, **kit.options) as phaser:
        phaser.steer(9)
        level_db = phaser.measure(1)[0]
        captures, trips = kit.pluto.receiver.captures, kit.round_trips
        waves = hil.measure_elements(phaser)
        assert kit.pluto.receiver.captures - captures == 7
        assert kit.round_trips - trips <= 60, "with the steer back"
        assert 10 ** (phaser.measure(1)[0] / 20) == pytest.approx(10 ** (level_db / 20), abs=0.002)
        computed = abs(phaser.codebook.weights[9] @ waves)
    assert computed == pytest.approx(10 ** (level_db / 20), abs=0.005)
    step = np.radians(176.94) * np.sin(np.radians(angle_deg))
    assert same_up_to_a_phase(waves, kit.errors * np.exp(-1j * step * np.arange(8))) > 0.999


def test_a_dead_half_is_no_reference(start_kit):
    kit = start_kit(angle_deg=20, dead_elements=(5, 6, 7, 8))
    with hil.open_backend("phaser", **kit.options) as phaser:
        waves = hil.measure_elements(phaser)
    step = np.radians(176.94) * np.sin(np.radians(20))
    assert same_up_to_a_phase(waves, kit.errors * np.exp(-1j * step * np.arange(8))) > 0.995


class OneReceiver(hil.ElementArray):
    codebook, elements = hil.Codebook.dft(6), 6
    waves = np.array([1, 0.5j, -0.8, 0.9, 0.7 - 0.7j, -1j]) / 100

    def set_weights(self, weights):
        self.weights = np.asarray(weights)

    def measure(self, count):
        return np.full(count, 20 * np.log10(abs(self.weights @ self.waves) + 1e-9))


def test_one_receiver_serves_too_and_the_weights_are_put_back():
    array = OneReceiver()
    array.set_weights([1, 0, 1j, 0, 0, 1])
    assert hil.measure_elements(array) == pytest.approx(array.waves, abs=1e-6)
    assert array.weights.tolist() == [1, 0, 1j, 0, 0, 1]


def test_a_surface_of_one_bit_is_refused():
    with (
        EmulatedSurface() as surface,
        hil.open_backend("command", **surface.options) as array,
        pytest.raises(hil.UsageError, match="cannot set element weights"),
    ):
        hil.measure_elements(array)


@pytest.mark.parametrize("more", [{}, {"nulls_deg": 40}, {"phase_bits": 3}])
def test_negative_amplitudes_make_a_difference_beam(more):
    taper = [1, 1, 1, 1, -1, -1, -1, -1]
    link = {"elements": 8, "beam_angles_deg": [-10, 0, 10], "angle_deg": 0, "seed": 1}
    array = hil.open_backend(taper=taper, **link, **more)
    left_db, middle_db, right_db = array.true_rss_db()
    assert middle_db < min(left_db, right_db) - (15 if "nulls_deg" in more else 50)
    assert "difference beam" in " ".join(hil.align(array, 12, "guided").warnings)
