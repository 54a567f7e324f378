"""How long `hil.Follower` thinks on 64 beams, and its memory over a million slots."""

import resource
import time

import numpy as np

import hil

ARRAY = {"elements": 16, "beams": 64, "seed": 1}

simulator = hil.open_backend(shadowing_db=0, **ARRAY)
follower, rng, times_ms = hil.Follower(simulator.codebook), np.random.default_rng(0), []
for number in range(1000):
    simulator.place_source(40 * np.sin(number / 40), number)
    levels_db = (simulator.true_rss_db() + rng.normal(0, 0.5, 64)).tolist()
    started_s = time.perf_counter()
    follower.update(levels_db.__getitem__)
    times_ms.append(1e3 * (time.perf_counter() - started_s))
print(f"An update takes {np.mean(times_ms):.1f} ms on average", flush=True)


def note_memory(done, total):
    if done in (1, 10, total - 1):
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"After {done}0,000 slots the process has taken {peak_mb:.0f} MB", flush=True)


moving = hil.open_backend(speed_deg_per_slot=0.003, **ARRAY)
result = hil.track(moving, policy="follow", period=10_000, periods=100, progress=note_memory)
print(f"The throughput is {result.throughput:.1%}")
