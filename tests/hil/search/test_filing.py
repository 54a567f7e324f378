"""Each recorded reading was taken on the beam, or the weights, that it is filed under."""

import math

import numpy as np
import pytest

import hil
from hil.runs.run_format import Mark, Readings


class Spy(hil.ElementArray):
    """It notes the weights that were in force for every reading. Its last beam is the best."""

    elements = 8
    codebook = hil.Codebook.dft(8, 32)

    def __init__(self):
        self.channel = np.exp(-1j * np.radians(178) * np.arange(8))
        self.rng = np.random.default_rng(0)
        self.weights_of_level = {}

    def set_weights(self, weights):
        self.weights = self.check_weights(weights)

    def measure(self, count):
        level_db = 20 * np.log10(abs(self.weights @ self.channel) + 0.01) - 50
        levels_db = self.rng.normal(level_db, 0.5, count)
        self.weights_of_level |= dict.fromkeys(levels_db.tolist(), self.weights)
        return levels_db

    def capture(self):
        halves = (self.weights * self.channel).reshape(2, 4).sum(axis=1)
        halves += self.rng.normal(0, 0.05, 4).view(complex)
        self.weights_of_level[20 * math.log10(abs(complex(halves.sum())))] = self.weights
        return halves

    def read(self, beam):
        self.steer(beam)
        return self.measure(1)[0]


def half_of_the_array(codebook, budget, rng):
    yield hil.Probe(31)
    return hil.Answer(31, weights=codebook.weights[31] * np.repeat([1, 0], 4))


def in_a_loop(spy, out):
    aligner = hil.Aligner(spy.codebook, 60, "ub3", out=out)
    while (beam := aligner.ask()) is not None:
        aligner.tell(spy.read(beam))


def following(spy, out):
    with hil.Follower(spy.codebook, out=out) as follower:
        for _ in range(3):
            follower.update(spy.read)


def campaign(spy, out):
    policies = ["ub3", "hosub", half_of_the_array, "monopulse", "sweep"]
    hil.campaign(spy, hil.open_turntable("sim"), [0, 10], policies, 40, repeats=2, out=out)


FRAME = {"period": 100, "periods": 3}
ENTRY_POINTS = {
    "align": lambda spy, out: hil.align(spy, out=out),
    "wide beams": lambda spy, out: hil.align(spy, 40, "hosub", out=out),
    "monopulse": lambda spy, out: hil.align(spy, 5, "monopulse", out=out),
    "find_beam": lambda spy, out: hil.find_beam(spy.read, 32, 40, out=out),
    "Aligner": in_a_loop,
    "Follower": following,
    "sweep": lambda spy, out: hil.sweep(spy, 2, duration_s=0.06, out=out),
    "tune": lambda spy, out: hil.tune(spy, out=out),
    "track": lambda spy, out: hil.track(spy, 40, "hosub", hysteresis_db=1, out=out, **FRAME),
    "follow": lambda spy, out: hil.track(spy, 16, "follow", out=out, **FRAME),
    "campaign": campaign,
}


def filed_in(run):
    """Each level of a run, with the weights that the file says it was read on."""
    beams = run.header.codebook.weights if run.header.codebook.elements else Spy.codebook.weights
    for line in run.lines:
        if isinstance(line, Mark) and line.name == "meter_test":
            yield from zip(line.values["rss_db"], beams[line.values["beams"]], strict=True)
        if isinstance(line, Readings):
            weights = beams[line.beam]
            if line.weights:
                weights = np.array(line.weights) @ [1, 1j]
            if line.states:
                weights = np.exp(2j * np.pi * np.array(line.states) / 2**16)
            yield from ((level_db, weights) for level_db in line.rss_db)


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_every_reading_is_filed_where_it_was_taken(entry_point):
    spy = Spy()
    ENTRY_POINTS[entry_point](spy, "run.jsonl")
    filed = list(filed_in(hil.read_run("run.jsonl")))
    assert [level_db for level_db, _ in filed] == list(spy.weights_of_level)
    taken_on = list(spy.weights_of_level.values())
    np.testing.assert_allclose([weights for _, weights in filed], taken_on, atol=1e-9)
