"""The whole belief: accounts of the meter compete by their evidence, each with its own link.

    P(account | readings) ∝ P(account) p(readings | levels, account) p(levels)

There are too many sets of wild readings to try, so this is a beam search: the likeliest accounts
are kept, and after each probe a few that differ from them are tried too.
"""

import math
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Booleans
from hil.policies.belief.forecast import Forecast, mixed
from hil.policies.belief.link import Link, fit_link, forecast_of
from hil.policies.belief.meter import (
    METER_PRIORS,
    SOUND,
    USUAL_METERS,
    WILD_RATE_PRIOR,
    Account,
    Series,
    explain,
    with_shallow_nulls,
)
from hil.policies.belief.process import Processes
from hil.policies.belief.shape_fit import ShapeFit, ShapePrior
from hil.policies.belief.shapes import Shapes
from hil.policies.belief.suspects import variants
from hil.policies.evidence import Evidence
from hil.policies.layout import Layout

MOST_ACCOUNTS = 6  # cap: with wild readings. Time grows with them
LEAST_KEPT = 1e-2  # cap: the probability of such an account
LEAST_KEPT_PLAIN = 1e-4  # cap: that of one with no wild reading, which is not tried again
LEAST_FORECAST = 0.04  # cap: a less likely account is not worth the time of a forecast
PRESUMED_SOUND = (3.0, 0.15)  # tuned: ln odds for a sound meter, at once and for each beam read


class Weighed(NamedTuple):
    account: Account
    link: Link
    log_joint: float
    probability: float = 0.0


class Memory(NamedTuple):
    """What a follower brings from its earlier updates."""

    shapes: ShapePrior
    wild_rate: tuple[float, float]
    """A beta distribution: how many readings have been wild, and how many sound."""


class Belief:
    """It follows `evidence`, which may come to hold readings of `most_beams` beams."""

    def __init__(
        self,
        evidence: Evidence,
        layout: Layout,
        shapes: Shapes | None,
        most_beams: int,
        memory: Memory | None = None,
    ) -> None:
        self.evidence, self.layout, self.shapes = evidence, layout, shapes
        self._processes = Processes(layout, most_beams)
        unfitted = ShapeFit.before_reading(shapes, memory and memory.shapes) if shapes else None
        self._unfitted, self.has_memory = unfitted, memory is not None
        meters = [SOUND] if memory else USUAL_METERS  # a few readings could not tell them apart
        self._wild_rate_prior = memory.wild_rate if memory else WILD_RATE_PRIOR
        self._fits: dict[Account, ShapeFit | None] = dict.fromkeys(map(Account, meters), unfitted)
        """The accounts that are alive, each with its latest fit of the shapes."""
        self._accounts: list[Weighed] = []
        self._slots = 0
        self._sound_log_odds = 0.0
        self._forecast: Forecast | None = None

    @property
    def accounts(self) -> list[Weighed]:
        """The likeliest first. Call it once something has been detected."""
        if self._slots < len(self.evidence.slot_levels_db):
            self._weigh()
        return self._accounts

    @property
    def best(self) -> Weighed:
        return self.accounts[0]

    @property
    def forecast(self) -> Forecast:
        likely = [each for each in self.accounts if each.probability >= LEAST_FORECAST] or [
            self.best
        ]
        if self._forecast is None:
            parts = [
                forecast_of(each.link, self.series.beams, self._processes, each.probability)
                for each in likely
            ]
            self._forecast = Forecast(*mixed(parts, [each.probability for each in likely]))
        return self._forecast

    @property
    def reliance(self) -> float:
        """The probability that a measured shape fits, and can be taken at its word."""
        return self.best.link.shape_share if self.shapes and self.shapes.is_measured else 0.0

    @property
    def wild_count(self) -> float:
        """The expected number of wild readings."""
        return sum(each.probability * len(each.account.wild) for each in self.accounts)

    def reconsider(self) -> None:
        """Try every meter afresh, the rare ones too. That is too slow to do after each reading."""
        if not self.has_memory:
            self._fits = dict.fromkeys(map(Account, METER_PRIORS), self._unfitted) | self._fits
            self._weigh()

    def presume_sound(self) -> None:
        """Ask for clearer evidence of any fault. Call it before anything else.

        This is for readings that we did not choose, and cannot check by reading again. In one
        sweep, a source exactly on a beam looks much like a wild reading, and a smooth pattern like
        an average. The link's model errs a little at every beam, so the margin grows with them.
        """
        at_once, for_each_beam = PRESUMED_SOUND
        self._sound_log_odds = at_once + for_each_beam * len(self.evidence.order)

    def by_beam(self, flags: Booleans) -> Booleans:
        """From the beams that have been read to all K."""
        every = np.zeros(self.layout.beams, dtype=bool)
        every[self.series.beams] = flags
        return every

    def _weigh(self) -> None:
        evidence = self.evidence
        levels_db = with_shallow_nulls(np.array(evidence.slot_levels_db))
        self.series = Series(np.array(evidence.order), np.array(evidence.slot_places), levels_db)
        self._processes.take_in(self.series.beams, evidence.levels_db[self.series.beams])
        tried: dict[Account, Weighed] = {}

        def weigh(account: Account, near: ShapeFit | None) -> None:
            if account not in tried and (
                explained := explain(account, self.series, self._wild_rate_prior)
            ):
                pooled, log_probability = explained
                if account == Account():
                    log_probability += self._sound_log_odds
                link = fit_link(self.series.beams, pooled, self._processes, near)
                tried[account] = Weighed(account, link, log_probability + link.log_evidence)

        for account, fit in self._fits.items():
            weigh(account, fit)
        if not tried:
            weigh(Account(), next(iter(self._fits.values())))
        expected = self._accounts[0].account if self._accounts else Account()
        visited = []
        while (best := max(tried.values(), key=_log_joint)).account not in visited:
            visited.append(best.account)
            if len(visited) > MOST_ACCOUNTS:
                break
            is_surprise = best.account != expected
            for account in variants(best.account, self.series, self._slots, is_surprise):
                weigh(account, best.link.shape_fit)
        waiting = {account: fit for account, fit in self._fits.items() if account not in tried}
        self._accounts = _likeliest(list(tried.values()))
        self._fits = {each.account: each.link.shape_fit for each in self._accounts} | waiting
        self._slots, self._forecast = len(self.series.places), None


def _log_joint(weighed: Weighed) -> float:
    return weighed.log_joint


def _likeliest(tried: list[Weighed]) -> list[Weighed]:
    ranked = sorted(tried, key=_log_joint, reverse=True)
    odds = [math.exp(each.log_joint - ranked[0].log_joint) for each in ranked]
    plain = (each.log_joint for each in ranked if each.account.is_plain)
    least_plain = max(plain, default=0) + math.log(LEAST_KEPT_PLAIN)
    return [
        each._replace(probability=chance / sum(odds))
        for rank, (each, chance) in enumerate(zip(ranked, odds, strict=True))
        if (chance > LEAST_KEPT and rank < MOST_ACCOUNTS)
        or (each.account.is_plain and each.log_joint > least_plain)
    ]
