"""The speed and memory of Monte Carlo trials: UB3 on 64 beams with 500 readings."""

import tracemalloc

from timing import seconds

import hil
from hil.policies.catalogue import POLICIES
from hil.policies.needs import Capabilities
from hil.search.controller import Controller
from hil.search.search import Search

CASE = {"policies": ["ub3"], "budgets": [500], "beams": [64]}


def one_at_a_time(trials):
    for seed in range(trials):
        sim = hil.open_backend("sim", beams=64, seed=seed)
        sim.reads_singly = True
        search = Search(POLICIES["ub3"], Capabilities(sim.codebook), 500, rng=None, observe=False)
        Controller(sim).run(search)


def peak_bytes(trials):
    tracemalloc.start()
    hil.bench(**CASE, trials=trials, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    one_s, two_s = (seconds(lambda n=n: hil.bench(**CASE, trials=5000, workers=n)) for n in (1, 2))
    singly_s = seconds(lambda: one_at_a_time(200)) / 200
    print(f"a trial: {one_s / 5:.2f} ms; one reading at a time: {1e3 * singly_s:.2f} ms")
    print(f"blocks are {5000 * singly_s / one_s:.1f} times faster")
    print(f"two workers are {one_s / two_s:.2f} times faster than one")
    print(f"three times the trials take {peak_bytes(7500) / peak_bytes(2500):.2f} times the memory")
