"""Align any radio that can read one beam's level. Here a formula stands in for it."""

import numpy as np

import hil

codebook = hil.Codebook.dft(elements=16, beams=64)
wave = np.exp(-1j * np.pi * np.sin(np.radians(23)) * np.arange(16))
rng = np.random.default_rng(0)


def measure(beam):
    return 20 * np.log10(abs(codebook.weights[beam] @ wave)) - 70 + rng.normal(0, 1)


result = hil.find_beam(measure, codebook, budget=20, policy="guided")
print(f"beam {result.beam}", *result.warnings)
if result.direction:
    print(f"source at {result.direction.angle_deg:.0f}°")
