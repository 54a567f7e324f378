"""Compare policies trial by trial. All meet the same links, so only their disagreements count."""

import math
from dataclasses import dataclass
from typing import Any

from hil.experiments.trials import Z_95

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Pairing:
    """The leader of one case against one rival, on success within 1 dB."""

    policy: str
    rival: str
    budget: int
    trials: int
    wins: int
    """Trials in which only `policy` succeeded."""
    losses: int
    difference: float
    """Of their rates of success. Its 95% interval follows."""
    difference_low: float
    difference_high: float
    p_value: float
    """McNemar's, exact and two-sided, with no allowance for other rivals."""
    beams: int | None = None
    distance_m: float | None = None
    path_loss_exponent: float | None = None
    snr_db: float | None = None
    trace: str | None = None

    def is_clear(self, rivals: int) -> bool:
        """By Bonferroni's correction."""
        return self.p_value * rivals < SIGNIFICANCE


def rank(row: Any) -> tuple[float, float]:
    """Of a benchmark's or a campaign's row. The leader is least."""
    return -row.within_1db_rate, row.mean_readings


def pairing_of(
    policy: str, rival: str, budget: int, trials: int, wins: int, losses: int
) -> Pairing:
    """The interval is Bonett and Price's: Wald's, with one more win and one more loss."""
    from scipy.special import bdtr  # the binomial distribution. SciPy is slow to import

    won, lost, difference = (
        (wins + 1) / (trials + 2),
        (losses + 1) / (trials + 2),
        (wins - losses) / trials,
    )
    margin = Z_95 * math.sqrt((won + lost - (won - lost) ** 2) / (trials + 2))
    interval = max(won - lost - margin, -1.0), min(won - lost + margin, 1.0)
    p_value = min(2 * float(bdtr(min(wins, losses), wins + losses, 0.5)), 1.0)
    return Pairing(policy, rival, budget, trials, wins, losses, difference, *interval, p_value)
