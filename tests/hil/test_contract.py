"""What every backend must do."""

import numpy as np
import pytest

import hil
from hil.adapters import FunctionBackend
from hil.traces.player import TracePlayer

LEVELS = np.array([-30.0, -28, -25, -15, 0, -12, -24, -29])


@pytest.fixture(params=["sim", "phaser", "replay", "function"])
def backend(request):
    """Eight beams, of which beam 4 is at least 6 dB the best."""
    match request.param:
        case "sim":
            opened = hil.open_backend("sim", elements=8, angle_deg=16, shadowing_db=0.1, seed=0)
        case "phaser":
            kit = request.getfixturevalue("start_kit")(angle_deg=16)
            opened = hil.open_backend("phaser", **kit.options)
        case "replay":
            opened = TracePlayer(hil.Trace(LEVELS[None], hil.Codebook(8)))
        case "function":
            opened = FunctionBackend(LEVELS.__getitem__, hil.Codebook(8))
    with opened:
        yield opened


def test_the_contract(backend):
    backend.steer(0)
    weak = backend.measure(5)
    assert weak.shape == (5,)
    backend.steer(4)
    assert backend.measure(1)[0] > weak.max() + 6
    backend.steer(0)
    assert backend.measure(1)[0] < weak.max() + 3
    for beam in (-1, 8):
        with pytest.raises(hil.UsageError):
            backend.steer(beam)
    assert hil.align(backend, 40).beam == 4
    backend.close()
    with pytest.raises(hil.UsageError, match="closed"):
        backend.measure(1)
