"""How near `find_weights` comes to the best weights, against two simple ways, and its speed."""

import resource
import time

import numpy as np
from links import print_rows

import hil

TRIALS = 100
# Elements, bits, readings, noise in dB, and the share of outliers.
CASES = [
    (8, 7, 24, 0.5, 0),
    (16, 2, 48, 0.5, 0),
    (32, 6, 96, 0.5, 0),
    (16, 6, 128, 2, 0),
    (16, 6, 96, 0.5, 0.03),
    (64, 1, 256, 0.5, 0),
]


def rounded(phases, bits):
    step = 2 * np.pi / 2**bits
    return np.exp(1j * step * np.rint(phases / step))


def greedy(measure, elements, bits, budget):
    """Turn one element at a time, and keep the turn if the level rose."""
    turns, weights = [-1] if bits == 1 else [1j, -1, -1j], np.ones(elements, complex)
    best_db = measure(weights)
    for slot in range(budget - 1):
        tried = weights.copy()
        tried[slot // len(turns) % elements] *= turns[slot % len(turns)]
        if (level_db := measure(tried)) > best_db:
            weights, best_db = tried, level_db
    return weights


def trial(seed, elements, bits, budget, noise_db, wild):
    rng, places = np.random.default_rng([seed, 5]), np.arange(elements)
    paths = np.exp(1j * np.pi * np.outer(rng.uniform(-1, 1, 4), places))
    channel = rng.normal(size=8).view(complex) @ paths * np.exp(2j * np.pi * rng.random(elements))

    def level_db(weights):
        return 20 * np.log10(np.abs(weights @ channel) + 1e-9)

    def measure(weights):
        return (
            rng.uniform(-10, 60) if rng.random() < wild else rng.normal(level_db(weights), noise_db)
        )

    common = np.linspace(0, 2 * np.pi, 360)[:, None]
    best_db = level_db(rounded(common - np.angle(channel), bits)).max()
    beam_db = level_db(rounded(np.angle(hil.Codebook.dft(elements, 4 * elements).weights), bits))
    result = hil.find_weights(measure, elements, budget, bits, seed)
    found_db = level_db(result.weights), level_db(greedy(measure, elements, bits, budget))
    return *(best_db - np.array([*found_db, beam_db.max()])), bool(result.warnings)


def row(*case):
    ours, flips, beam, warned = np.array([trial(seed, *case) for seed in range(TRIALS)]).T
    meter = f"{case[3]} dB" + f", {case[4]:.0%} outliers" * bool(case[4])
    losses = (f"{lost_db.mean():.1f}" for lost_db in (ours, flips, beam))
    return *case[:3], meter, f"{np.mean(ours <= 1):.0%}", f"{warned.mean():.0%}", *losses


if __name__ == "__main__":
    print_rows(row, CASES)
    for elements, bits in [(256, 1), (1024, 6)]:
        started_s = time.process_time()
        lost_db = trial(0, elements, bits, budget := 6 * elements, 0.5, 0)[0]
        each_ms = 1e3 * (time.process_time() - started_s) / budget
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{elements} elements: {each_ms:.1f} ms a reading, {peak_mb:.0f} MB, {lost_db:.2f} dB"
        )
