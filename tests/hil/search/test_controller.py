import numpy as np
import pytest

import hil


class Recording:
    """A backend by its shape alone."""

    codebook = hil.Codebook(4)

    def __init__(self):
        self.calls = []

    def steer(self, beam):
        self.calls.append(f"steer {beam}")

    def measure(self, count):
        self.calls.append(f"measure {count}")
        return np.zeros(count)


def test_a_users_policy_runs_with_no_needless_steer_and_ends_on_its_beam():
    def mine(codebook, budget, rng):
        yield hil.Probe(1, 2)
        yield hil.Probe(np.int64(1))
        return np.int64(3)

    backend = Recording()
    result = hil.align(backend, 5, mine)
    assert backend.calls == ["steer 1", "measure 2", "measure 1", "steer 3"]
    assert (result.beam, result.readings, result.steers, result.rss_db) == (3, 3, 2, None)


def test_no_policy_can_overspend():
    def greedy(codebook, budget, rng):
        while True:
            yield hil.Probe(0, 3)

    backend = Recording()
    with pytest.raises(hil.HilError, match="3 readings with 1 left"):
        hil.align(backend, 7, greedy)
    assert backend.calls.count("measure 3") == 2


@pytest.mark.parametrize("probe", [hil.Probe(4), hil.Probe(-1), hil.Probe(0, 0), hil.Probe(0.5), 2])
def test_a_bad_probe_never_reaches_the_backend(probe):
    def careless(codebook, budget, rng):
        yield probe

    backend = Recording()
    with pytest.raises(hil.HilError, match="careless"):
        hil.align(backend, 7, careless)
    assert backend.calls == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policy": "ub4"}, "Did you mean 'ub3'"),
        ({"policy": "no_such_module:f"}, "cannot load"),
        ({"policy": lambda *_: 1}, "no generator"),
        ({"budget": 10.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"colour": 1}, "no option 'colour'"),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(hil.UsageError, match=message):
        hil.align(Recording(), **arguments)


def test_a_failure_inside_a_block_loses_none_of_it():
    readings = iter([-1.0, -2.0])
    with pytest.raises(IndexError):
        hil.find_beam(lambda _: next(readings, None) or [][0], 1, 9, out="run.jsonl")
    run = hil.read_run("run.jsonl")
    assert (run.status, run.blocks[0].rss_db) == ("failed", [-1, -2])
