"""Turn a policy's name, or a user's own function, into something that can be run."""

import inspect
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import UsageError, unknown
from drivers.support.loading import load_named
from hil.policies.axes import by_axes
from hil.policies.backtrack import ub3_backtrack
from hil.policies.base import InUse, Policy, Search, Tracker
from hil.policies.follow.pursuit import Pursuit, follow
from hil.policies.follow.tracker import following
from hil.policies.guided.learned import learned
from hil.policies.guided.policy import guided
from hil.policies.monopulse.search import monopulse
from hil.policies.monopulse.tracker import monopulse_tracker
from hil.policies.paper.halving import halving
from hil.policies.paper.hba import hba
from hil.policies.paper.hosub import hosub
from hil.policies.paper.lse import lse
from hil.policies.paper.mamba import mamba
from hil.policies.paper.sweep import sweep
from hil.policies.paper.ub3 import ub3
from hil.policies.paper.uba import uba

POLICIES: dict[str, Policy] = {
    "ub3": ub3,
    "ub3-backtrack": ub3_backtrack,
    "guided": guided,
    "sweep": sweep,
    "halving": halving,
    "lse": lse,
    "hba": hba,
    "hosub": hosub,
    "learned": learned,
    "follow": follow,
    "monopulse": monopulse,
    "uba": uba,
    "mamba": mamba,
}
ASSUME_ONE_PEAK = frozenset({"ub3", "lse"})
NEED_NO_CONTRAST = frozenset({"learned", "follow", "monopulse"})
TAKE_A_SECOND_LOOK = frozenset({"ub3-backtrack", "guided", "learned", "follow"})
USE_EVERY_SLOT = frozenset({"uba", "mamba"})
BOTH_AXES_AT_ONCE = TAKE_A_SECOND_LOOK | USE_EVERY_SLOT | {"monopulse"}
REVISIONS = {"ub3-backtrack": 2, "guided": 2}  # the paper's six stay at 1, on one axis
POLICY_OPTIONS = ("average", "confidence", "prior", "reward_range_db", "noise_db")


@dataclass(frozen=True)
class ChosenPolicy:
    """A policy with its options settled."""

    name: str
    function: Policy
    options: Mapping[str, Any] = field(default_factory=dict)

    def revision(self, codebook: Codebook) -> int:
        """It rises when a seed no longer gives the same readings, and old runs cannot repeat."""
        return REVISIONS.get(self.name, 2 if codebook.axes else 1)

    def remembering(self, codebook: Codebook) -> "ChosenPolicy":
        """For a series of searches of one link. `follow` starts each from the one before."""
        if self.function is not follow:
            return self
        pursuit = Pursuit(codebook, **self.options)
        return replace(self, function=lambda _, budget, *__, **___: pursuit.update(budget))

    def tracker(
        self,
        codebook: Codebook,
        budget: int,
        slots: int,
        rng: np.random.Generator,
        in_snapshots: bool,
    ) -> Tracker | None:
        """None if it searches once in each period, as `follow` does if the link moves only then."""
        if self.name in USE_EVERY_SLOT:
            return _all_in_use(self.start(codebook, slots + 1, rng))
        if self.function is follow and not in_snapshots:
            return following(codebook, budget, rng, **self.options)
        if self.function is monopulse:
            return monopulse_tracker(codebook, budget, rng, **self.options)
        return None

    def start(
        self, codebook: Codebook, budget: int, rng: np.random.Generator, wide_beams: bool = False
    ) -> Search:
        """`wide_beams` says whether the backend can set element weights."""
        is_exhaustive = self.name == "sweep" and budget >= codebook.beams
        if codebook.axes and self.name not in BOTH_AXES_AT_ONCE and not is_exhaustive:
            return by_axes(self.name, partial(self.start, rng=rng), codebook, budget, wide_beams)
        search = self.function(codebook, budget, rng, **self.options)
        if not isinstance(search, Generator):
            raise UsageError(f"policy {self.name} is no generator", "It must `yield` its probes")
        return search


def _all_in_use(search: Search) -> Tracker:
    probe = next(search)
    while True:
        probe = search.send((yield InUse(probe)))


def choose_policy(policy: str | Policy, options: Mapping[str, Any] | None = None) -> ChosenPolicy:
    """`policy` is a built-in name, `module:name`, or a generator function."""
    name, function = _find(policy)
    try:
        inspect.signature(function).bind_partial("codebook", "budget", "rng")
    except TypeError:
        raise UsageError(f"policy {name} must take (codebook, budget, rng)") from None
    given = {key: value for key, value in (options or {}).items() if value is not None}
    for key in given:
        if key not in options_of(function):
            takers = [other for other, known in POLICIES.items() if key in options_of(known)]
            hint = f"It belongs to: {', '.join(takers)}" if takers else ""
            raise UsageError(f"policy {name} has no option {key!r}", hint)
    return ChosenPolicy(name, function, given)


def choose_policies(
    policies: Sequence[str | Policy], options: Mapping[str, Any]
) -> list[ChosenPolicy]:
    """Each policy gets the options that it has. One that none of them has is refused."""
    chosen = []
    for policy in [policies] if isinstance(policies, str) else policies:
        accepted = options_of(choose_policy(policy).function)
        chosen.append(choose_policy(policy, {k: v for k, v in options.items() if k in accepted}))
    for key, value in options.items():
        if chosen and not any(key in policy.options for policy in chosen):
            choose_policy(chosen[0].name, {key: value})
    return chosen


def options_of(function: Policy) -> list[str]:
    """The parameters after the codebook, the budget and the generator."""
    return list(inspect.signature(function).parameters)[3:]


def _find(policy: str | Policy) -> tuple[str, Policy]:
    if callable(policy):
        module = getattr(policy, "__module__", "user")
        return f"{module}:{getattr(policy, '__name__', type(policy).__name__)}", policy
    name = str(policy).strip()
    if ":" not in name:
        if name.lower() not in POLICIES:
            raise unknown("policy", name, POLICIES)
        return name.lower(), POLICIES[name.lower()]
    function = load_named("policy", name)
    if not callable(function):
        raise UsageError(f"policy {name!r} is not a function")
    return name, function
