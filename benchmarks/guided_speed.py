"""The time that `guided` thinks for each reading, and its memory."""

import resource
import time

import numpy as np

import hil
from drivers.shifters import Shifters
from hil.policies.guided import guided

TRIALS = 60


def thinking_ms(array, budget, seed, shifters=None):
    """Only the time inside the policy counts. Each trial's time is the best of three."""
    sim = hil.open_backend("sim", seed=seed, **array)
    search = guided(sim.codebook, budget, np.random.default_rng(0), shifters=shifters)
    readings, thought_s = None, 0.0
    while True:
        started_s = time.perf_counter()
        try:
            probe = search.send(readings)
        except StopIteration:
            return 1e3 * (thought_s + time.perf_counter() - started_s) / budget
        thought_s += time.perf_counter() - started_s
        if probe.weights is None:
            sim.steer(probe.beam)
        else:
            sim.set_weights(probe.weights)
        readings = sim.measure(probe.count)


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


for array, budget in [({"elements": 256, "beams": 512}, 20), ({"elements": 32, "rows": 32}, 40)]:
    times = [thinking_ms(array, budget, seed, Shifters()) for seed in range(5)]
    print(f"Wide beams, {array}: {np.median(times):.1f} ms each, {peak_mb():.0f} MB", flush=True)
for elements, rows, budget in [(64, None, 32), (128, None, 48), (1024, None, 400), (64, 64, 400)]:
    array, trials = {"elements": elements, "rows": rows}, TRIALS if budget < 400 else 3
    times = [min(thinking_ms(array, budget, seed) for _ in range(3)) for seed in range(trials)]
    print(f"{rows or 1} × {elements}, {budget} readings: {np.median(times):.2f} ms each (median)")
print(f"Peak memory: {peak_mb():.0f} MB")
