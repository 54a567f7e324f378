"""Check the fitted weights by reading them, and say when they are doubtful."""

import math
from collections.abc import Generator

from drivers.diagnostics import Code, Diagnostic
from drivers.support.numpy_types import Complexes, Floats
from hil.policies.base import Probe
from hil.policies.tuning.retrieval import likely_loss_db, rows_of
from hil.policies.tuning.trials import Fittable, Setting, Trials

STANDARD_ERRORS = 2  # derived: a difference that noise gives once in twenty times
MISFIT_DB = 2.0  # tuned: by this much the answer may read under what the fit promised
MOST_LOSS_DB = 0.2  # tuned: the true loss is about five times what least squares expects

NO_SOURCE = (
    "The best weights read no stronger than most others, so there may be no source. "
    "Check that it is on, that the array obeys, and that the meter keeps up (--settle)."
)
OVER_RANGE = "The level is over the receiver's range. Lower its gain, and tune again."
TOO_FEW = (
    "The readings are too few for their scatter, so better weights may exist. Raise the budget."
)
MISFIT = (
    "The readings do not fit one steady channel, so better weights may exist. Raise the budget, "
    "and check that nothing moves and that the meter keeps up (--settle)."
)


def check(
    fitted: Setting, start: Setting, trials: Trials, budget: int
) -> Generator[Probe, Floats, Setting]:
    """Spend what is left on the fitted setting, the starting point, and whatever read higher.

    Another setting wins only if it is stronger by more than the noise, on two readings or more.
    """
    yield from trials.read(fitted)
    while trials.readings < budget:
        by_level = sorted(trials.levels_db, key=trials.level_db, reverse=True)
        unsure = [each for each in (fitted, by_level[0], start) if trials.count(each) < 2]
        yield from trials.read(min(unsure or (fitted, by_level[0]), key=trials.count))

    def lead_db(setting: Setting) -> float:
        error_db = trials.noise_db() * math.sqrt(
            1 / trials.count(setting) + 1 / trials.count(fitted)
        )
        return trials.level_db(setting) - STANDARD_ERRORS * error_db * (setting != fitted)

    confirmed = [setting for setting in trials.levels_db if trials.count(setting) > 1]
    return max([fitted, *confirmed], key=lead_db)


def diagnostics_of(
    fitted: Setting, answer: Setting, channel: Complexes, fitted_to: Fittable, trials: Trials
) -> tuple[Diagnostic, ...]:
    """Reasons to doubt the answer: first from reading it, and then from the fit."""
    rows, amplitudes, median_db = fitted_to
    level_db = trials.level_db(answer)
    if level_db == math.inf:
        return (Diagnostic(OVER_RANGE, Code.INSTRUMENT),)
    error_db = STANDARD_ERRORS * trials.noise_db() / math.sqrt(trials.count(answer))
    if not level_db - trials.typical_db() > error_db:
        return (Diagnostic(NO_SOURCE, Code.NO_SOURCE),)
    promised = abs(rows_of(trials.weights(fitted)) @ channel)
    promised_db = median_db + 20 * math.log10(promised)
    misfit_db = max(abs(promised_db - trials.level_db(fitted)), level_db - promised_db)
    if misfit_db > MISFIT_DB + error_db:
        return (Diagnostic(MISFIT, Code.UNSURE),)
    if likely_loss_db(rows, amplitudes, channel) > MOST_LOSS_DB:
        return (Diagnostic(TOO_FEW, Code.UNSURE),)
    return ()
