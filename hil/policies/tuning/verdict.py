"""Check the fitted weights by reading them, and say when they are doubtful."""

import math
import statistics
from collections.abc import Generator

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.support.numpy_types import Complexes, Floats
from hil.policies.base import Probe
from hil.policies.belief.diagnosis import SETTLE
from hil.policies.jump import Jump
from hil.policies.tuning.retrieval import likely_loss_db, rows_of
from hil.policies.tuning.trials import Fittable, Setting, TriedSettings

TWO_JUMPS_FROM = 8  # derived: readings. Two jumps take five, and three settings need one each
NULL_DB = 30.0  # cap: no real null is deeper
STANDARD_ERRORS = 2  # derived: a difference that noise gives once in twenty times
MISFIT_DB = 2.0  # tuned: by this much the answer may read under what the fit promised
MOST_LOSS_DB = 0.2  # tuned: the true loss is about five times what least squares expects

NO_SOURCE = (
    "The best weights read no stronger than most others, so there may be no source. "
    "Check that it is on, that the array obeys, and that the meter keeps up. "
    "The option --settle waits for it."
)
OVER_RANGE = "The level is over the receiver's range. Lower its gain, and tune again."
SLOW_METER = Diagnostic(
    "The meter lags or averages, so better weights may exist. " + SETTLE,
    Code.SLOW_METER,
)
TOO_FEW = (
    "The readings are too few for their scatter, so better weights may exist. Raise the budget."
)
MISFIT = (
    "The readings do not fit one steady channel, so better weights may exist. Raise the budget, "
    "and check that nothing moves and that the meter keeps up. The option --settle waits for it."
)


def check(
    fitted: Setting, start: Setting, channel: Complexes, trials: TriedSettings, budget: int
) -> Generator[Probe, Floats, tuple[Setting, bool]]:
    """Spend what is left on the fitted setting, the starting point, and whatever read higher.

    Another setting wins only if it is stronger by more than the noise, on two readings or more.
    The last readings test the meter, and the second result says whether it was found stale.
    """
    jumps = 1 if budget - trials.readings < TWO_JUMPS_FROM else 2
    while trials.readings < budget - 2 * jumps - 1:  # the test reads the fitted setting too
        by_level = sorted(trials.levels_db, key=trials.level_db, reverse=True)
        unsure = [each for each in (by_level[0], start) if trials.count(each) < 2]
        yield from trials.read(min(unsure or (fitted, by_level[0]), key=trials.count))

    is_stale = yield from _test_meter(fitted, channel, trials, jumps)

    def lead_db(setting: Setting) -> float:
        error_db = trials.noise_db() * math.sqrt(
            1 / trials.count(setting) + 1 / trials.count(fitted)
        )
        return trials.level_db(setting) - STANDARD_ERRORS * error_db * (setting != fitted)

    confirmed = [setting for setting in trials.levels_db if trials.count(setting) > 1]
    return max([fitted, *confirmed], key=lead_db), is_stale


def _test_meter(
    fitted: Setting, channel: Complexes, trials: TriedSettings, jumps: int
) -> Generator[Probe, Floats, bool]:
    """Whether it is stale. With every other element reversed, the array cancels its own signal."""
    nulled = np.array(fitted)
    half_turn = 2 ** (trials.bits - 1)
    nulled[1::2] = (nulled[1::2] + half_turn) % 2**trials.bits
    weak = tuple(nulled.tolist())
    for setting in (fitted, *(weak, fitted) * jumps):
        yield from trials.read(setting)
    # Of two jumps the better counts, so that no one outlier can make a meter look stale.
    fitted_db, weak_db = trials.levels_db[fitted], trials.levels_db[weak][-jumps:]
    strong_db, up_db = statistics.median_high(fitted_db[:-jumps]), max(fitted_db[-jumps:])
    falls_db = [high - low for high, low in zip(fitted_db[-jumps - 1 : -1], weak_db, strict=True)]
    down_db = strong_db - max(falls_db)
    if not math.isfinite(strong_db + up_db):
        return False
    weak_size, size = np.abs(rows_of(np.array([*map(trials.weights, (weak, fitted))])) @ channel)
    promised = Jump(strong_db + max(20 * math.log10(weak_size / size + 1e-9), -NULL_DB), strong_db)
    read = Jump(max(min(down_db, up_db), strong_db - NULL_DB), strong_db)
    return (promised.is_clear and promised.is_stale(down_db, upwards=False)) or (
        read.is_clear and read.is_stale(up_db, upwards=True)
    )


def diagnostics_of(
    fitted: Setting, answer: Setting, channel: Complexes, fitted_to: Fittable, trials: TriedSettings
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
