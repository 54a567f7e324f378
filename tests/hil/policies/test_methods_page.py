"""`guided`'s choice and answer, written plainly from docs/methods.md. The product must agree."""

import math

import numpy as np
import pytest

import hil
from hil.policies.belief import search
from hil.policies.belief.answer import chance_of_a_path_unseen
from hil.policies.belief.diagnosis import chance_of_misfit


class Page:
    """It takes the forecast as given: test_mathematics.py checks that."""

    def __init__(self, belief):
        self.weights, self.mu, self.v, self.n = (field.tolist() for field in belief.forecast)
        self.beams = range(belief.layout.beams)
        self.per_width, self.is_end = belief.layout.beams_per_lobe, belief.layout.is_end
        self.expected = [self.mean(lambda r, k=k: self.mu[r][k]) for k in self.beams]
        order, places, _ = belief.series
        slots = order[places].tolist()
        self.last, self.tried = slots[-1], set(slots)
        self.owed = slots[len(slots) - belief.best.hypothesis.meter.lag :]
        self.gave_a_reading = order[belief.best.link.pooled.counts > 0].tolist()
        self.read = {*self.gave_a_reading, *self.owed}
        self.leader = max(self.gave_a_reading, key=self.expected.__getitem__)

    def mean(self, of_component):
        return sum(weight * of_component(r) for r, weight in enumerate(self.weights))

    def u(self, r, k):
        return self.v[r][k] ** 2 / (self.v[r][k] + self.n[r][k]) * (1 if k in self.read else 3)

    def is_doubted_end(self, k):
        others = [self.expected[other] for other in self.beams if not self.is_end[other]]
        return self.is_end[k] and self.expected[k] <= max(others) + 1

    def value(self, k):
        def improvement(r):
            s = math.sqrt(self.u(r, k) + self.u(r, self.leader)) / 1.7
            return s * np.logaddexp(0, (self.mu[r][k] - self.mu[r][self.leader]) / s)

        return self.mean(improvement) / (2 if self.is_doubted_end(k) else 1)

    def next_beam(self):
        def unknown(k):
            return self.mean(lambda r: self.u(r, k) + (self.mu[r][k] - self.expected[k]) ** 2)

        beam = max((k for k in self.beams if k not in (self.leader, *self.owed)), key=self.value)
        if beam in self.read:
            beam = max(beam, self.leader, key=unknown)
        if beam == self.last:
            beam = max(self.read - {beam}, key=self.expected.__getitem__)
        return beam

    def chance(self, a):
        def in_component(r):
            mu, v = self.mu[r], self.v[r]
            z = [(mu[a] + 1 - mu[k]) / math.sqrt(v[a] + v[k]) for k in self.beams if k != a]
            q = [0.5 + 0.5 * math.erf(each / math.sqrt(2)) for each in z]
            h = 0.2 * np.mean([min(each / 30, 1) for each in v]) / self.per_width
            return min(math.prod(q) ** (1 / self.per_width), (1 - h) * min(q))

        return self.mean(in_component)

    def candidates(self):
        highest = sorted(self.beams, key=self.expected.__getitem__)[-3:]
        return [self.leader, *(k for k in highest if k in self.tried or not self.is_doubted_end(k))]


@pytest.mark.parametrize(
    "link",
    [
        {"beams": 16},
        {"beams": 32, "elements": 8, "snr_db": 5},
        {"beams": 24, "paths": 3},
        {"elements": 8, "beam_angles_deg": range(-40, 41, 3), "snr_db": 10},
        {"rows": 4, "elements": 4},
    ],
)
def test_guided_does_what_the_page_says(link, monkeypatch):
    steps, pages, product = [], [], search.next_beam

    def compared(belief, leader):
        beam = product(belief, leader)
        steps.append(beam == Page(belief).next_beam())
        return beam

    def kept(belief, safest=search.safest):
        pages.append((Page(belief), chance_of_misfit(belief), chance_of_a_path_unseen(belief)))
        return safest(belief)

    monkeypatch.setattr(search, "next_beam", compared)
    monkeypatch.setattr(search, "safest", kept)
    for seed in range(3):
        result = hil.align(hil.open_backend(seed=seed, **link), 24, "guided", seed)
        page, misfit, unseen = pages[-1]
        best_chance = max(map(page.chance, page.candidates()))
        assert page.chance(result.beam) == pytest.approx(best_chance, abs=0.002)
        has_source = "No beam stands out" not in " ".join(result.warnings)
        confidence = best_chance * (1 - misfit) * (1 - unseen) * has_source
        assert result.confidence == pytest.approx(confidence, abs=0.005)
    assert len(steps) > 20
    assert steps.count(False) <= 1  # the product has single precision, so a near tie may differ
