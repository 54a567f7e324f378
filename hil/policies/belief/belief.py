"""The whole belief: fault hypotheses compete by their evidence, each with its own link.

    P(hypothesis | readings) ∝ P(hypothesis) p(readings | levels, hypothesis) p(levels)

There are too many sets of outliers to try, so this is a beam search: the likeliest hypotheses
are kept, and after each probe a few that differ from them are tried too.
"""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Booleans
from hil.policies.belief.forecast import Forecast, mixed
from hil.policies.belief.link import LinkFit, fit_link, forecast_of
from hil.policies.belief.meter import (
    IDEAL,
    METER_PRIORS,
    OUTLIER_RATE_PRIOR,
    USUAL_METERS,
    FaultHypothesis,
    Series,
    explain,
    with_shallow_nulls,
)
from hil.policies.belief.process import Processes
from hil.policies.belief.proposals import variants
from hil.policies.belief.template_fit import TemplateFit, TemplatePrior
from hil.policies.belief.templates import PatternTemplates
from hil.policies.layout import Layout
from hil.policies.observations import Observations

MOST_HYPOTHESES = 6  # cap: with outliers. Time grows with them
LEAST_KEPT = 1e-2  # cap: the probability of such a fault hypothesis
LEAST_KEPT_PLAIN = 1e-4  # cap: that of one with no outlier, which is not tried again
LEAST_FORECAST = 0.04  # cap: a less likely hypothesis is not worth the time of a forecast
PRESUMED_IDEAL = (3.0, 0.15)  # tuned: ln odds for an ideal meter, at once and for each beam read
LOG_JOINT = attrgetter("log_joint")


class ScoredHypothesis(NamedTuple):
    hypothesis: FaultHypothesis
    link: LinkFit
    log_joint: float
    probability: float = 0.0


class Memory(NamedTuple):
    """What a follower brings from its earlier updates."""

    templates: TemplatePrior
    outlier_rate: tuple[float, float]
    """A beta distribution: how many readings have been outliers, and how many valid."""


class Belief:
    """It follows `observations`, which may come to hold readings of `most_beams` beams."""

    def __init__(
        self,
        observations: Observations,
        layout: Layout,
        templates: PatternTemplates | None,
        most_beams: int,
        memory: Memory | None = None,
    ) -> None:
        self.observations, self.layout, self.templates = observations, layout, templates
        self._processes = Processes(layout, most_beams)
        prior = memory.templates if memory else None
        self._unfitted = TemplateFit.before_reading(templates, prior) if templates else None
        self.has_memory = memory is not None
        meters = [IDEAL] if memory else USUAL_METERS  # a few readings could not tell them apart
        self._outlier_rate_prior = memory.outlier_rate if memory else OUTLIER_RATE_PRIOR
        self._fits = dict.fromkeys(map(FaultHypothesis, meters), self._unfitted)
        """The hypotheses that are alive, each with its latest fit of the templates."""
        self._hypotheses: list[ScoredHypothesis] = []
        self._slots, self._meters = 0, list(METER_PRIORS)
        self._ideal_log_odds = 0.0
        self._forecast: Forecast | None = None

    @property
    def hypotheses(self) -> list[ScoredHypothesis]:
        """The likeliest first. Call it once something has been detected."""
        if self._slots < len(self.observations.slot_levels_db):
            self._weigh()
        return self._hypotheses

    @property
    def best(self) -> ScoredHypothesis:
        return self.hypotheses[0]

    @property
    def forecast(self) -> Forecast:
        least = min(LEAST_FORECAST, self.best.probability)
        likely = [each for each in self.hypotheses if each.probability >= least]
        if self._forecast is None:
            parts = [
                forecast_of(each.link, self.series.beams, self._processes, each.probability)
                for each in likely
            ]
            self._forecast = Forecast(*mixed(parts, [each.probability for each in likely]))
        return self._forecast

    @property
    def reliance(self) -> float:
        """The probability that a measured template fits, and can be taken at its word."""
        is_measured = self.templates and self.templates.is_measured
        return self.best.link.template_probability if is_measured else 0.0

    @property
    def outlier_count(self) -> float:
        """The expected number of outliers."""
        return sum(each.probability * len(each.hypothesis.outliers) for each in self.hypotheses)

    def reconsider(self) -> None:
        """Try every meter afresh, the rare ones too. That is too slow to do after each reading."""
        if not self.has_memory:
            afresh = dict.fromkeys(map(FaultHypothesis, self._meters), self._unfitted)
            self._fits = afresh | self._fits
            self._weigh()

    def presume_ideal_meter(self) -> None:
        """Ask for clearer evidence of any fault. Call it before anything else.

        This is for readings that we did not choose, and cannot check by reading again. In one
        sweep, a source exactly on a beam looks much like an outlier, and a smooth pattern like
        an average. The link's model errs a little at every beam, so the margin grows with them.
        """
        at_once, for_each_beam = PRESUMED_IDEAL
        self._ideal_log_odds = at_once + for_each_beam * len(self.observations.order)
        if self.observations.is_in_order:  # then a lag cannot be told from the pattern at all
            self._meters, self._fits = [IDEAL], {FaultHypothesis(): self._unfitted}

    def by_beam(self, flags: Booleans) -> Booleans:
        """From the beams that have been read to all K."""
        every = np.zeros(self.layout.beams, dtype=bool)
        every[self.series.beams] = flags
        return every

    def _weigh(self) -> None:
        observations = self.observations
        levels_db = with_shallow_nulls(np.array(observations.slot_levels_db))
        places = np.array(observations.slot_places)
        self.series = Series(np.array(observations.order), places, levels_db)
        self._processes.take_in(self.series.beams, observations.levels_db[self.series.beams])
        tried: dict[FaultHypothesis, ScoredHypothesis] = {}

        def weigh(hypothesis: FaultHypothesis, near: TemplateFit | None) -> None:
            if hypothesis in tried:
                return
            if explained := explain(hypothesis, self.series, self._outlier_rate_prior):
                pooled, log_probability = explained
                if hypothesis == FaultHypothesis():
                    log_probability += self._ideal_log_odds
                link = fit_link(self.series.beams, pooled, self._processes, near)
                log_joint = log_probability + link.log_evidence
                tried[hypothesis] = ScoredHypothesis(hypothesis, link, log_joint)

        for hypothesis, fit in self._fits.items():
            weigh(hypothesis, fit)
        if not tried:
            weigh(FaultHypothesis(), next(iter(self._fits.values())))
        expected = self._hypotheses[0].hypothesis if self._hypotheses else FaultHypothesis()
        visited = []
        while (best := max(tried.values(), key=LOG_JOINT)).hypothesis not in visited:
            visited.append(best.hypothesis)
            if len(visited) > MOST_HYPOTHESES:
                break
            is_surprise = best.hypothesis != expected
            for hypothesis in variants(best.hypothesis, self.series, self._slots, is_surprise):
                weigh(hypothesis, best.link.template_fit)
        waiting = {each: fit for each, fit in self._fits.items() if each not in tried}
        self._hypotheses = _likeliest(list(tried.values()))
        kept = {each.hypothesis: each.link.template_fit for each in self._hypotheses}
        self._fits = kept | waiting
        self._slots, self._forecast = len(self.series.places), None


def _likeliest(tried: list[ScoredHypothesis]) -> list[ScoredHypothesis]:
    ranked = sorted(tried, key=LOG_JOINT, reverse=True)
    probabilities = [math.exp(each.log_joint - ranked[0].log_joint) for each in ranked]
    plain = (each.log_joint for each in ranked if each.hypothesis.is_plain)
    least_plain = max(plain, default=0) + math.log(LEAST_KEPT_PLAIN)
    return [
        each._replace(probability=chance / sum(probabilities))
        for rank, (each, chance) in enumerate(zip(ranked, probabilities, strict=True))
        if (chance > LEAST_KEPT and rank < MOST_HYPOTHESES)
        or (each.hypothesis.is_plain and each.log_joint > least_plain)
    ]
