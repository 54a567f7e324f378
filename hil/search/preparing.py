"""Match a policy to an array before anything is read or written. Every entry point starts here."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from drivers.abilities import DualChannelReceiver
from drivers.backend import Backend, shifters_of
from drivers.codebook import Codebook
from drivers.errors import UsageError, check_count
from hil.policies.base import PolicyFunction
from hil.policies.chosen import choose_policy
from hil.policies.needs import BudgetTooSmall, Capabilities
from hil.policies.paper.hba import reward_range_of
from hil.policies.policy import Policy
from hil.search.priors import policy_keywords, prior_warnings
from hil.settings.commands import SearchSettings
from hil.traces.trace import Trace

DEFAULT_POLICY = "auto"  # wherever a user wants a beam. What measures policies keeps plain ub3
DEFAULT_BUDGET = SearchSettings.budget
MAX_BUDGET = 100_000_000


def capabilities_of(array: Backend | Codebook) -> Capabilities:
    """A codebook stands for a radio in the user's own loop, which has only those beams."""
    if isinstance(array, Codebook):
        return Capabilities(array)
    has_two_receivers = isinstance(array, DualChannelReceiver)
    return Capabilities(array.codebook, shifters_of(array), has_two_receivers, array.is_narrow_band)


def prepare(
    policy: str | PolicyFunction | Policy,
    array: Backend | Codebook,
    budget: int,
    options: Mapping[str, Any] | None = None,
) -> Policy:
    """The policy, ready for this array and this budget. It raises if the search cannot start."""
    if not isinstance(policy, Policy):
        policy = choose_policy(policy, policy_keywords(options or {}))
    capabilities = capabilities_of(array)
    _check_needs(policy, capabilities, check_count("budget", budget, 1, MAX_BUDGET))
    trace = getattr(array, "trace", None)
    if not isinstance(trace, Trace):  # a vendor's object may mean anything by that name
        trace = None
    warnings = prior_warnings(policy.options.get("prior"), capabilities.codebook, trace)
    if capabilities.codebook.axes and policy.both_axes is None:
        warnings.append(
            f"The policy {policy.name} was run on one axis at a time. Put "
            "@hil.policy(both_axes=True) above it to give it the whole grid, or "
            "@hil.policy(both_axes=False) to confirm this."
        )
    options = {**options_from(trace, policy), **policy.options}
    return replace(policy, options=options, warnings=tuple(warnings))


def options_from(trace: Trace | None, policy: Policy) -> dict[str, Any]:
    """HBA's default range is that of the paper's channel, so a trace supplies its own."""
    if trace is None or policy.is_users or "reward_range_db" in policy.options:
        return {}
    if "reward_range_db" not in policy.option_names:
        return {}
    return {"reward_range_db": reward_range_of(trace.rss_db)}


def settings_of(policy: Policy, array: Capabilities, budget: int) -> dict[str, Any]:
    """What a run file records of a search."""
    settings = {
        "policy": policy.name,
        "options": policy.options,
        "budget": budget,
        "revision": policy.revision_on(array.codebook),
    }
    if policy.takes_shifters or policy.models_the_beams:
        settings["shifters"] = array.shifters
    return settings


def _check_needs(policy: Policy, array: Capabilities, budget: int) -> None:
    """The budget comes last, since a larger one is poor advice if anything else is missing."""
    needs = policy.needs_on(array.codebook)
    if needs.two_receivers:
        array.require_two_receivers()
    if needs.wide_beams:
        array.require_wide_beams()
    prior = policy.options.get("prior")
    if needs.prior and prior is None:
        raise UsageError(
            f"policy {policy.name} needs earlier sweeps", "Give --prior, or use guided"
        )
    if prior is not None and not policy.is_users:
        prior.check_beams(array.codebook)
    if budget < needs.least_budget:
        raise BudgetTooSmall.of(policy.name, array.codebook, budget, needs)
