"""The time that `guided` thinks for each reading, and its memory on 1,024 beams."""

import resource
import time

import numpy as np

import hil
from hil.policies.guided.policy import guided

TRIALS = 60


def thinking_ms(beams, budget, seed):
    """Only the time inside the policy counts. Each trial's time is the best of three."""
    sim = hil.open_backend("sim", elements=beams, seed=seed)
    search, readings, thought_s = guided(sim.codebook, budget, np.random.default_rng(0)), None, 0.0
    while True:
        started_s = time.perf_counter()
        try:
            probe = search.send(readings)
        except StopIteration:
            return 1e3 * (thought_s + time.perf_counter() - started_s) / budget
        thought_s += time.perf_counter() - started_s
        sim.steer(probe.beam)
        readings = sim.measure(probe.count)


for beams, budget in [(64, 32), (64, 96), (128, 48), (128, 192), (1024, 400)]:
    trials = TRIALS if beams < 1024 else 3
    times = [min(thinking_ms(beams, budget, seed) for _ in range(3)) for seed in range(trials)]
    print(f"K = {beams:4}, {budget:3} readings: {np.median(times):.2f} ms a reading (median)")
print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
