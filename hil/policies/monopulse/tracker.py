"""Follow the source from the data captures themselves, without ever steering away to look.

A source at phase step ψ, with the array steered to ψ₀, sets the two halves of N elements
N (ψ₀ − ψ) / 2 apart. So the running mean of second × conj(first) points to it.
"""

import math

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import Code, Diagnostic
from drivers.support.numpy_types import Floats
from hil.policies.base import WATCH_SLOTS, Capture, InUse, Tracker
from hil.policies.follow.beam_tracker import RIVAL_WITHIN_DB, SURE_AT_FIRST
from hil.policies.monopulse.search import halves_of, locate

SEARCH_ROUNDS = 6  # cap: of covering all directions
COHERENT = 0.4  # derived: of the power. One clean wave gives a half, and noise alone about 0.15
STEER_FOR_DB = 0.1  # tuned: a steer takes as long as ten captures, so it must win something
PEAK_DECAYS_DB = 0.005  # tuned: in each slot
WAIT_SLOTS = (10, 200)  # tuned: between vain searches, at first and at most
LOST = Diagnostic(
    "The source is lost, or far weaker than it was. It may be blocked.", Code.NO_SOURCE
)


def monopulse_tracker(
    codebook: Codebook, budget: int, rng: np.random.Generator, confidence: float | None = None
) -> Tracker:
    elements, steps = codebook.elements or 0, np.radians(codebook.phase_steps_deg)
    budget = min(budget, SEARCH_ROUNDS * elements // 4)
    confidence = confidence or SURE_AT_FIRST
    answer, is_mirrored = yield from locate(codebook, budget, rng, confidence)
    beam, was_found, is_down = answer.beam, not answer.diagnostics, False
    product, power, decaying_peak_db = 0j, 0.0, -math.inf
    slots, wait_slots = 0, WAIT_SLOTS[0]
    while True:
        diagnostics = () if was_found and not is_down else (LOST,)
        first, second = halves_of((yield InUse(Capture(beam), diagnostics)))
        slots += 1
        between = first * second.conj() if is_mirrored else second * first.conj()
        rate = 1 / min(slots, WATCH_SLOTS)
        # The steer's own share of the phase is taken out, so that the mean outlasts a steer.
        product += rate * (between * np.exp(-0.5j * elements * steps[beam]) - product)
        power += rate * (abs(first) ** 2 + abs(second) ** 2 - power)
        if slots < WATCH_SLOTS:
            continue
        level_db = 10 * math.log10(power + 1e-300)
        decaying_peak_db = max(decaying_peak_db - PEAK_DECAYS_DB, level_db)
        is_down = level_db < decaying_peak_db - RIVAL_WITHIN_DB
        if not is_down or abs(product) > COHERENT * power:
            beam = _steered(steps, elements, beam, product)
        if was_found and not is_down:
            wait_slots = WAIT_SLOTS[0]
        elif slots >= wait_slots:
            found = yield from locate(codebook, budget, rng, confidence)
            slots, wait_slots = 0, min(2 * wait_slots, WAIT_SLOTS[1])
            if not found.answer.diagnostics:
                beam, is_mirrored, was_found = found.answer.beam, found.is_mirrored, True


def _steered(steps: Floats, elements: int, beam: int, product: complex) -> int:
    """The beam nearest to where the halves would be in phase, if it is worth a steer."""
    half = elements / 2
    source = steps[beam] - np.angle(product * np.exp(1j * half * steps[beam])) / half
    off = np.abs(np.angle(np.exp(1j * (steps - source))))
    lost_db = 10 * math.log10(math.e) * (elements * off) ** 2 / 12  # near a uniform array's peak
    return int(off.argmin()) if lost_db[beam] - lost_db.min() > STEER_FOR_DB else beam
