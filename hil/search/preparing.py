"""The one place where a search is prepared. Every entry point starts here, so none can differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from drivers.abilities import DualChannelReceiver
from drivers.backend import Backend, ElementArray, shifters_of
from drivers.errors import UsageError, check_count
from hil.policies.base import BudgetTooSmall, Capture, Policy, Probe
from hil.policies.chosen import ChosenPolicy, choose_policy
from hil.search.priors import prior_warnings, with_prior
from hil.settings.values import settle_seed

DEFAULT_POLICY = "auto"  # wherever a user wants a beam. What measures policies keeps plain ub3
MAX_BUDGET = 100_000_000


@dataclass(frozen=True)
class Prepared:
    """A search that can start on its backend."""

    policy: ChosenPolicy
    budget: int
    seed: int
    warnings: list[str]
    """Those that hold before any reading, such as of a prior that does not suit."""
    settings: dict[str, Any]
    """What a run file records."""

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


def prepare(
    backend: Backend,
    policy: str | Policy | ChosenPolicy,
    budget: int,
    seed: int | None,
    options: Mapping[str, Any] | None = None,
) -> Prepared:
    """Raise now, before anything is read or written, if this search cannot start."""
    if not isinstance(policy, ChosenPolicy):
        policy = choose_policy(policy, with_prior(options or {}))
    budget = check_count("budget", budget, 1, MAX_BUDGET)
    try:
        _check_first_probe(backend, policy, budget)
    except BudgetTooSmall as refusal:
        # A larger budget is poor advice if the backend could not run the policy even then.
        _check_first_probe(backend, policy, refusal.least)
        raise
    settings = {"policy": policy.name, "options": policy.options, "budget": budget}
    settings["revision"] = policy.revision(backend.codebook)
    if policy.entry.takes_shifters:
        settings["shifters"] = shifters_of(backend)
    warnings = prior_warnings(policy.options.get("prior"), backend)
    return Prepared(policy, budget, settle_seed(seed), warnings, settings)


def _check_first_probe(backend: Backend, policy: ChosenPolicy, budget: int) -> None:
    rng = np.random.default_rng(0)
    search = policy.start(backend.codebook, budget, rng, shifters_of(backend))
    first = next(search, None)
    search.close()
    if isinstance(first, Capture):
        two_receivers(backend)
    if isinstance(first, Probe) and first.weights is not None:
        wide_beam_array(backend)


def wide_beam_array(backend: Backend) -> ElementArray:
    if not isinstance(backend, ElementArray):
        raise UsageError(
            "this policy needs wide beams, and this backend cannot set element weights",
            "A trace or a function has only its own beams: choose another policy",
        )
    return backend


def two_receivers(backend: Backend) -> DualChannelReceiver:
    if not isinstance(backend, DualChannelReceiver):
        raise UsageError(
            "monopulse needs a receiver for each half of the array, and this backend has one",
            "Use the policy guided",
        )
    return backend
