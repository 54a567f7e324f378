"""Compare policies trial by trial. All meet the same links, so only their disagreements count."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from hil.experiments import measures
from hil.experiments.measures import Z_95
from hil.experiments.trial_table import Measure, Trials, TrialTable

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Pairing:
    """A pairing tests one policy against one rival, on the same links and with the same budget."""

    policy: str
    rival: str
    budget: int
    trials: int
    wins: int
    """The trials in which only `policy` ended within 1 dB of the best."""
    losses: int
    """The trials in which only `rival` did."""
    difference: float
    """The policy's rate of success less the rival's. Its 95% interval follows."""
    difference_low: float
    difference_high: float
    p_value: float
    """McNemar's exact two-sided p-value, with no allowance for other rivals."""
    beams: int | None = None
    distance_m: float | None = None
    path_loss_exponent: float | None = None
    snr_db: float | None = None
    trace: str | None = None
    exact_wins: int | None = None
    """The trials in which only `policy` found the very best beam. Older files lack this."""
    exact_losses: int | None = None
    """The trials in which only `rival` did."""
    exact_p_value: float | None = None
    """The same test, on finding the very best beam."""

    def is_clear(self, rivals: int) -> bool:
        """This is true if chance cannot explain the difference, by Bonferroni's correction."""
        return self.p_value * rivals < SIGNIFICANCE

    def is_clear_on_the_best(self, rivals: int) -> bool:
        """This is as `is_clear`, on finding the very best beam."""
        return self.exact_p_value is not None and self.exact_p_value * rivals < SIGNIFICANCE


def pairings_of(table: TrialTable, against: str | None = None) -> list[Pairing]:
    """On each link and budget, the leader against each rival, or each policy `against` one."""
    groups: dict[tuple[object, ...], list[Trials]] = defaultdict(list)
    for trials in table.points:
        groups[trials.point.budget, len(trials), *trials.point.link.values()].append(trials)
    pairings = []
    for group in groups.values():
        ranked = sorted(group, key=_standing)
        if against is None:
            pairings += [_paired(ranked[0], rival) for rival in ranked[1:]]
        elif fixed := next((each for each in group if each.point.policy == against), None):
            pairings += [_paired(each, fixed) for each in ranked if each.point.policy != against]
    return pairings


def _standing(trials: Trials) -> tuple[float, float]:
    """The leader is least: it succeeds most often, and then reads least."""
    return -trials.mean(measures.is_within_1db), trials.mean(measures.readings)


def _paired(own: Trials, rival: Trials) -> Pairing:
    wins, losses = _disagreements(own, rival, measures.is_within_1db)
    exact_wins, exact_losses = _disagreements(own, rival, measures.is_the_best)
    point = own.point
    return replace(
        pairing_of(point.policy, rival.point.policy, point.budget, len(own), wins, losses),
        exact_wins=exact_wins,
        exact_losses=exact_losses,
        exact_p_value=mcnemar_p_value(exact_wins, exact_losses),
        **point.link,
    )


def _disagreements(own: Trials, rival: Trials, succeeded: Measure) -> tuple[int, int]:
    wins = losses = 0
    for own_rows, rival_rows in zip(own.parts(), rival.parts(), strict=True):
        wins += int(np.count_nonzero(succeeded(own_rows) & ~succeeded(rival_rows)))
        losses += int(np.count_nonzero(succeeded(rival_rows) & ~succeeded(own_rows)))
    return wins, losses


def pairing_of(
    policy: str, rival: str, budget: int, trials: int, wins: int, losses: int
) -> Pairing:
    """The interval is Bonett and Price's: Wald's, with one more win and one more loss."""
    won = (wins + 1) / (trials + 2)
    lost = (losses + 1) / (trials + 2)
    margin = Z_95 * math.sqrt((won + lost - (won - lost) ** 2) / (trials + 2))
    return Pairing(
        policy,
        rival,
        budget,
        trials,
        wins,
        losses,
        difference=(wins - losses) / trials,
        difference_low=max(won - lost - margin, -1.0),
        difference_high=min(won - lost + margin, 1.0),
        p_value=mcnemar_p_value(wins, losses),
    )


def mcnemar_p_value(wins: int, losses: int) -> float:
    """Twice the binomial tail: were the two alike, each disagreement would be a fair coin."""
    from scipy.special import bdtr  # SciPy is slow to import

    return min(2 * float(bdtr(min(wins, losses), wins + losses, 0.5)), 1.0)
