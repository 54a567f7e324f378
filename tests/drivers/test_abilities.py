"""A user's own backend gets whatever it has the methods for."""

import numpy as np

import hil


class Rig:
    """No subclass of ours. Its best beam is wherever it was last told to be."""

    codebook, sweeps, best = hil.Codebook(8), 3, 0

    def steer(self, beam):
        self.beam = beam

    def measure(self, count):
        return np.full(count, -10.0 * abs(self.beam - self.best))

    def play(self, sweep):
        self.best = 2 * sweep

    def place_source(self, angle_deg, noise_stream):
        self.best = round(angle_deg / 10)


def test_tracking_plays_its_sweeps():
    result = hil.track(Rig(), 8, "sweep", period=20)
    assert (result.periods, result.beam) == (3, 4)


def test_a_campaign_moves_its_source():
    result = hil.campaign(Rig(), hil.open_turntable("sim"), [10, 50], ["sweep"], [8], repeats=1)
    assert np.argmax(result.pattern_db, axis=1).tolist() == [1, 5]


def test_calibration_and_the_doctor_let_it_find_its_source():
    array, searches = hil.open_backend(elements=4, angle_deg=0, shadowing_db=0, seed=0), []
    array.find_source = lambda progress: searches.append(1) or 28e9
    hil.calibrate(array)
    checks = {check.name: check for check in hil.doctor(backend=array)}
    assert (len(searches), checks["source"].detail) == (2, "at 28.0000 GHz")
    assert checks["elements"].ok
