"""Name the meter's likely fault and its remedy, or say that no fault hypothesis fits."""

import math
from collections.abc import Callable

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from hil.policies.belief.belief import Belief
from hil.policies.belief.meter import FaultHypothesis, log_evidence_of_unrelated
from hil.policies.observations import SURPRISE_DB

NAMED_FROM = 0.7  # tuned: the probability of a fault
UNRELATED_PRIOR = 0.01  # derived: about as rare as each of the other faults
SETTLE = (
    "Wait longer after each change of beam: `ub3 doctor` says how long. The option --settle waits. "
    "The option --discard drops the first readings."
)
LAGS = f"The meter seems to lag: each reading shows a beam that was set earlier. {SETTLE}"
AVERAGES = (
    "The meter seems to average: each reading still holds part of the one before, so turn its "
    f"averaging off if you can. {SETTLE}"
)
STEPPED = (
    "The level of every beam seems to have stepped during the search. Turn any automatic gain off, "
    "and keep the room still."
)
MISFIT = (
    "The readings fit no known link or meter: they do not repeat, or do not follow the beam. Check "
    "the source and the array with `ub3 doctor`."
)


def meter_diagnostics(belief: Belief) -> list[Diagnostic]:
    found = slowness_diagnostics(belief)
    if beams := _outlier_beams(belief):
        others = f", one of {len(beams)}" if len(beams) > 1 else ""
        text = f"Beam {beams[0]} gave an outlier{others}. Look for an interferer or a loose cable."
        found.append(Diagnostic(text, Code.OUTLIER))
    if _is_likely(belief, lambda hypothesis: hypothesis.step):
        found.append(Diagnostic(STEPPED, Code.INSTRUMENT))
    if chance_of_misfit(belief) >= 1 - NAMED_FROM:
        found.append(Diagnostic(MISFIT, Code.INSTRUMENT))
    return found


def slowness_diagnostics(belief: Belief) -> list[Diagnostic]:
    if not _is_likely(belief, lambda hypothesis: any(hypothesis.meter)):
        return []
    lags = _probability(belief, lambda hypothesis: hypothesis.meter.lag)
    averages = _probability(belief, lambda hypothesis: hypothesis.meter.memory)
    return [Diagnostic(LAGS if lags > averages else AVERAGES, Code.SLOW_METER)]


def chance_of_misfit(belief: Belief) -> float:
    """That the readings do not depend on the beam at all, or that a rule underlies the outliers.

    One outlier is an accident. If half of the readings are, nothing is left to trust.
    """
    if belief.has_memory or belief.observations.is_in_order:  # neither can tell
        return 0.0
    levels_db = belief.series.levels_db
    unrelated = math.log(UNRELATED_PRIOR) + log_evidence_of_unrelated(levels_db)
    chance = 0.5 + 0.5 * math.tanh((unrelated - belief.best.log_joint) / 2)  # the logistic function
    return min(max(chance, 2 * (belief.outlier_count - 1) / len(levels_db)), 1.0)


def _outlier_beams(belief: Belief) -> list[int]:
    """The beam of each slot whose reading is probably an outlier, and far over its beam's level.

    Under the peak, a reading that no other of its beam contradicts may be of a reflection.
    """
    beams, places, levels_db = belief.series
    slots = [
        slot
        for slot in sorted(belief.best.hypothesis.outliers)
        if sum(each.probability for each in belief.hypotheses if slot in each.hypothesis.outliers)
        >= NAMED_FROM
    ]
    read = beams[places[slots]]
    expected_db = belief.forecast.expected_db
    is_far = levels_db[slots] > expected_db[read] + SURPRISE_DB
    is_contradicted = belief.best.link.pooled.counts[places[slots]] > 0
    is_over_peak = levels_db[slots] > expected_db.max()
    return list(np.asarray(read[is_far & (is_contradicted | is_over_peak)]).tolist())


def _is_likely(belief: Belief, holds: Callable[[FaultHypothesis], object]) -> bool:
    return _probability(belief, holds) >= NAMED_FROM


def _probability(belief: Belief, holds: Callable[[FaultHypothesis], object]) -> float:
    return sum(each.probability for each in belief.hypotheses if holds(each.hypothesis))
