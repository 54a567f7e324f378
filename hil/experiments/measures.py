"""What is measured of each trial, and the intervals of the rates and means that follow."""

import math
from operator import itemgetter

import numpy as np

from drivers.diagnostics import code_of
from drivers.support.numpy_types import Booleans, Floats
from hil.analysis.scoring import TIED_WITHIN_DB, shannon_bits
from hil.experiments.trial_table import Measure, Rows, Trials
from hil.policies.base import GOOD_ENOUGH_DB

Z_95 = 1.959964
WARN_FROM_SHARE = 0.1  # of a point's trials. A policy may warn in a few by chance

loss_db: Measure = itemgetter("loss_db")
readings: Measure = itemgetter("readings")
steers: Measure = itemgetter("steers")


def is_within_1db(rows: Rows) -> Booleans:
    return np.asarray(rows["loss_db"] <= GOOD_ENOUGH_DB)


def is_within(margin_db: float) -> Measure:
    return lambda rows: rows["loss_db"] <= max(margin_db, TIED_WITHIN_DB)


def is_the_best(rows: Rows) -> Booleans:
    return np.asarray(rows["rank"] == 1)


def power_ratio(rows: Rows) -> Floats:
    """The pick's power over the best beam's."""
    return np.asarray(10 ** (-rows["loss_db"] / 10))


def throughput(period: int) -> Measure:
    """The power ratio, times the share of the period that the search leaves for data."""
    return lambda rows: power_ratio(rows) * _share_for_data(rows, period)


def spectral_efficiency(period: int) -> Measure:
    """log₂(1 + SNR) in bit/s/Hz, times the share of the period that is left for data."""
    return lambda rows: shannon_bits(rows["achieved_snr_db"]) * _share_for_data(rows, period)


def ideal_spectral_efficiency(rows: Rows) -> Floats:
    """That of the best beam, known at no cost."""
    return shannon_bits(rows["best_snr_db"])


def _share_for_data(rows: Rows, period: int) -> Floats:
    return np.asarray(np.maximum(1 - rows["readings"] / period, 0))


def margin_of_mean(trials: Trials, measure: Measure) -> float:
    """The 95% margin of a mean: 1.96 s / √n."""
    mean = trials.mean(measure)
    variance = trials.mean(lambda rows: (measure(rows) - mean) ** 2)
    return Z_95 * math.sqrt(variance / max(len(trials) - 1, 1))


def wilson_interval(count: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a rate. It stays honest at 0 and at 1."""
    centre = count + Z_95**2 / 2
    half = Z_95 * math.sqrt(count * (trials - count) / trials + Z_95**2 / 4)
    low, high = (centre - half) / (trials + Z_95**2), (centre + half) / (trials + Z_95**2)
    return (low if count else 0.0), (high if count < trials else 1.0)


def policy_warnings(points: list[Trials]) -> list[str]:
    """What each policy often warned of. Each kind is said once, for the point that had it most."""
    found = [
        (count / len(trials), count, text, trials)
        for trials in points
        for count, text in trials.warned.frequent(WARN_FROM_SHARE)
    ]
    warnings = {}
    for _, count, text, trials in sorted(found, key=itemgetter(0)):
        policy = trials.point.policy
        warnings[policy, code_of(text)] = (
            f"{policy} warned in {count} of {len(trials)} trials: {text}"
        )
    return list(warnings.values())
