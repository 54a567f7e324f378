"""A home-made array that takes `PH 0,45,90,135`, with or without amplitudes."""

from contextlib import ExitStack

import numpy as np
import pytest

import hil
from sim_backend.emulator.loopback import LineServer

ERRORS_DEG = np.array([0, 140, -75, 30, 170, -120, 60, -20])


class HomeMade:
    def __init__(self, stack, noise_db=0.05):
        self.angle_deg, self.weights, self.lines = 0, np.zeros(8), []
        self.errors = np.exp(1j * np.radians(ERRORS_DEG)) * np.linspace(0.85, 1.1, 8)
        self._noise_db, self._rng = noise_db, np.random.default_rng(0)
        array, meter = LineServer(self._steer), LineServer(self._read)
        stack.callback(array.stop)
        stack.callback(meter.stop)
        self.options = {"steer_port": array.url, "steer_reply": "OK", "meter": "scpi"}
        self.options |= {"meter_port": meter.url, "elements": 8, "beams": 64}

    def _steer(self, line):
        self.lines.append(line)
        _, phases, *rest = line.split()
        self.weights = np.exp(1j * np.radians(np.array(phases.split(","), float)))
        if rest:
            self.weights *= np.array(rest[1].split(","), float)
        return "OK"

    def _read(self, line):
        waves = self.errors * np.exp(
            -1j * np.pi * np.sin(np.radians(self.angle_deg)) * np.arange(8)
        )
        level_db = 20 * np.log10(abs(self.weights @ waves) + 1e-3) - 60
        return f"{level_db + self._rng.normal(0, self._noise_db):.2f}"


@pytest.fixture
def array():
    with ExitStack() as stack:
        yield HomeMade(stack)


PHASES = {"steer_command": "PH {phases_deg:.0f}"}
BOTH = {"steer_command": "PH {phases_deg:.1f} AM {amplitudes:.3f}"}


@pytest.mark.parametrize(
    ("template", "line"),
    [
        ("PH {phases_deg:.0f}", "PH 0,45,90,135,180,225,270,0"),
        ("PH {phases_deg:03d}", "PH 000,045,090,135,180,225,270,000"),
        ("PH {phases_deg} AM {amplitudes}", "PH 0,45,90,135,180,225,270,359.8 AM 1,1,1,1,1,1,1,1"),
    ],
)
def test_the_numbers_are_joined_by_commas_and_never_reach_360(array, template, line):
    with hil.open_backend("command", steer_command=template, **array.options) as backend:
        backend.set_weights(np.exp(1j * np.radians([0, 45, 90, 135, 180, 225, 270, -0.2])))
    assert array.lines == [line]


@pytest.mark.parametrize(
    ("command", "within_deg"), [(PHASES, 5), (BOTH, 3), (PHASES | {"phase_bits": 4}, 8)]
)
def test_it_is_calibrated_checked_and_aligned(array, command, within_deg, monkeypatch):
    monkeypatch.setattr("hil.checkup.steering.SWEEPS", [(16, 0, 0)])
    with hil.open_backend("command", **command, **array.options) as backend:
        calibration = hil.calibrate(backend)
    left_deg = np.angle(np.exp(1j * np.radians(calibration.phase_deg + ERRORS_DEG)), deg=True)
    assert (np.ptp(left_deg) < 2 * within_deg, calibration.warnings) == (True, ())
    assert (set(calibration.gain) == {1}) == (command is not BOTH)
    array.angle_deg = 25
    with hil.open_backend("command", cal=calibration, **command, **array.options) as backend:
        assert hil.sweep(backend).angle_deg == pytest.approx(25, abs=2)
        array.errors[2] *= 1j
        assert "Element 3 is" in " ".join(check.detail for check in hil.doctor(backend))


def test_it_is_shaped_and_tuned(array):
    with hil.open_backend("command", taper="hann", **BOTH, **array.options) as backend:
        backend.steer(31)
    assert array.lines[-1].endswith("AM 0.000,0.198,0.643,1.000,1.000,0.643,0.198,0.000")
    with pytest.raises(hil.UsageError, match=r"put \{amplitudes\} in the command"):
        hil.open_backend("command", taper="hann", **PHASES, **array.options)
    with hil.open_backend("command", **PHASES, **array.options) as backend:
        weights = hil.tune(backend, 60).weights
    assert abs(weights @ array.errors) > 0.97 * abs(array.errors).sum()


def test_an_array_that_ignores_its_phases_is_not_calibrated(array):
    array.errors = np.eye(8)[0]
    with (
        hil.open_backend("command", **PHASES, **array.options) as backend,
        pytest.raises(hil.HardwareError, match=r"hardly changes|do not settle"),
    ):
        hil.calibrate(backend)
