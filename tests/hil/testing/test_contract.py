"""One contract for every backend, and proof that the check catches those that break it."""

import numpy as np
import pytest

import hil
from hil.search.adapters import FunctionBackend
from hil.testing.contract import check_backend
from hil.traces.player import TracePlayer

LEVELS = np.array([-30.0, -28, np.nan, -15, 0, -12, -24, -29])
SIMULATED = {"angle_deg": 16, "shadowing_db": 0.5, "seed": 0}


@pytest.mark.parametrize(
    "open_it",
    [
        lambda: hil.open_backend("sim", **SIMULATED),
        lambda: hil.open_backend("sim", rows=4, **SIMULATED),
        lambda: TracePlayer(hil.Trace(LEVELS[None], hil.Codebook(8))),
        lambda: FunctionBackend(LEVELS.__getitem__, hil.Codebook(8)),
    ],
    ids=["sim", "planar", "replay", "function"],
)
def test_without_a_radio(open_it):
    backend = open_it()
    check_backend(backend)
    assert backend.closed


@pytest.mark.parametrize("beam_ram", [False, True])
def test_the_phaser(start_kit, beam_ram):
    kit = start_kit(angle_deg=16)
    check_backend(hil.open_backend("phaser", beam_ram=beam_ram, **kit.options))
    assert kit.transmitter_is_safe


@pytest.mark.parametrize(("meter", "transmit"), [("pluto", False), ("scpi", True), ("lines", True)])
def test_an_adar1000_array(start_array, meter, transmit):
    bench = start_array(meter=meter, angle_deg=16)
    check_backend(hil.open_backend("adar1000", transmit=transmit, **bench.options))
    assert bench.transmitter_is_safe


class Sound(hil.Backend):
    codebook = hil.Codebook(8)
    beam = 0

    def steer(self, beam):
        self.beam = self.codebook.check_beam(beam)

    def measure(self, count):
        self.check_open()
        return np.full(count, LEVELS[self.beam])


class Stale(Sound):
    last = 0.0

    def measure(self, count):
        *readings, self.last = [self.last, *super().measure(count)]
        return readings


@pytest.mark.parametrize(
    ("backend", "words"),
    [
        (Stale, "stale"),
        (type("Deaf", (Sound,), {"steer": lambda self, beam: None}), "steering does nothing"),
        (type("Short", (Sound,), {"measure": lambda self, count: [0.0]}), "real numbers"),
        (type("Lax", (Sound,), {"steer": lambda self, b: setattr(self, "beam", b)}), "refused"),
        (type("Undying", (Sound,), {"close": lambda self: None}), "closed"),
    ],
)
def test_a_breach_is_named(backend, words):
    with pytest.raises(AssertionError, match=words):
        check_backend(backend())
