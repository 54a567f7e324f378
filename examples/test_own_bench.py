"""Tests for your own CI, with no radio. Run them with pytest."""

import numpy as np

import hil


class MyRadio(hil.Backend):
    codebook = hil.Codebook(16)
    unit = "dBm"

    def steer(self, beam):
        self.beam = self.codebook.check_beam(beam)

    def measure(self, count):
        self.check_open()
        return np.full(count, -50.0 - 3 * abs(self.beam - 5))


def test_my_backend_keeps_the_contract():
    hil.check_backend(MyRadio())


def test_my_script_finds_the_source(emulated_kit):
    emulated_kit.move_source(17)
    with hil.open_backend("phaser", **emulated_kit.options) as phaser:
        assert hil.align(phaser, budget=20).beam == 4
    assert emulated_kit.transmitter_is_safe
