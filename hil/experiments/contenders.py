"""The policies of a comparison, each with its own label and options."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from drivers.errors import UsageError
from hil.policies.base import Policy
from hil.policies.catalogue import POLICY_OPTIONS
from hil.policies.chosen import ChosenPolicy, choose_policy, options_of
from hil.search.priors import with_prior
from hil.settings.options import SETTINGS

Contender: TypeAlias = str | Policy | tuple[str | Policy, Mapping[str, Any]]
"""A policy, perhaps with options that are for it alone."""
Contenders: TypeAlias = Sequence[Contender] | Mapping[str, Contender]
"""A mapping's keys are the labels."""


def choose_policies(policies: Contenders, shared: Mapping[str, Any]) -> list[ChosenPolicy]:
    """Each policy gets the `shared` options that it has. One that none of them has is refused."""
    labelled = _labelled(policies)
    if unused := [key for key in shared if key not in options_taken_by(policies)]:
        for _, policy, _ in labelled:
            choose_policy(policy, {key: shared[key] for key in unused})  # which names its takers
    chosen, seen = [], Counter[str]()
    for label, policy, own in labelled:
        accepted = options_of(choose_policy(policy).entry)
        given = {key: value for key, value in shared.items() if key in accepted}
        each = choose_policy(policy, given | with_prior(own))
        name = each.name if label is None else label
        seen[name] += 1
        chosen.append(replace(each, name=f"{name} ({seen[name]})" if seen[name] > 1 else name))
    return chosen


def options_taken_by(policies: Contenders) -> set[str]:
    return {
        key for _, each, _ in _labelled(policies) for key in options_of(choose_policy(each).entry)
    }


def split_options(
    policies: Contenders, options: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of the policies, and the rest, which are the simulator's."""
    theirs = {*POLICY_OPTIONS, *(options_taken_by(policies) - SETTINGS.keys())}
    rest = {key: value for key, value in options.items() if key not in theirs}
    return with_prior({key: options[key] for key in options if key in theirs}), rest


def _labelled(policies: Contenders) -> list[tuple[str | None, str | Policy, Mapping[str, Any]]]:
    if isinstance(policies, str) or callable(policies):
        policies = [policies]
    pairs = policies.items() if isinstance(policies, Mapping) else [(None, p) for p in policies]
    labelled = []
    for label, contender in pairs:
        policy, own = contender if isinstance(contender, tuple) else (contender, {})
        if not isinstance(own, Mapping):
            raise UsageError(f"a policy's own options must be a dictionary, and not {own!r}")
        labelled.append((None if label is None else str(label), policy, own))
    return labelled
