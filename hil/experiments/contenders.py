"""The policies of a comparison, each with its own label and options."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from drivers.errors import UsageError
from hil.opening.registry import OPTIONS
from hil.policies.base import PolicyFunction
from hil.policies.chosen import choose_policy
from hil.policies.policy import Policy
from hil.policies.settings import POLICY_OPTIONS
from hil.search.priors import policy_keywords

Contender: TypeAlias = str | PolicyFunction | tuple[str | PolicyFunction, Mapping[str, Any]]
"""A policy, perhaps with options that are for it alone."""
Contenders: TypeAlias = Contender | Sequence[Contender] | Mapping[str, Any]
"""One policy or several. A mapping gives each `Contender` a label."""


def choose_policies(policies: Contenders, shared: Mapping[str, Any]) -> list[Policy]:
    """Each policy gets the `shared` options that it has. One that none of them has is refused."""
    labelled = _labelled(policies)
    plain = [choose_policy(policy) for _, policy, _ in labelled]
    if unused := [key for key in shared if not any(each.takes(key) for each in plain)]:
        for _, policy, _ in labelled:
            choose_policy(policy, {key: shared[key] for key in unused})  # which names its takers
    chosen, seen = [], Counter[str]()
    for label, policy, own in labelled:
        takes = choose_policy(policy).takes
        given = {key: value for key, value in shared.items() if takes(key)}
        each = choose_policy(policy, given | policy_keywords(own))
        name = each.name if label is None else label
        seen[name] += 1
        chosen.append(replace(each, name=f"{name} ({seen[name]})" if seen[name] > 1 else name))
    return chosen


def options_taken_by(policies: Contenders) -> set[str]:
    return {key for _, each, _ in _labelled(policies) for key in choose_policy(each).option_names}


def split_options(
    policies: Contenders, options: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of the policies, and the rest, which are the simulator's."""
    theirs = {*POLICY_OPTIONS, *(options_taken_by(policies) - OPTIONS.keys())}
    rest = {key: value for key, value in options.items() if key not in theirs}
    return policy_keywords({key: options[key] for key in options if key in theirs}), rest


def _labelled(
    policies: Contenders,
) -> list[tuple[str | None, str | PolicyFunction, Mapping[str, Any]]]:
    pairs: Iterable[tuple[object, Any]]
    if isinstance(policies, Mapping):
        pairs = policies.items()
    elif isinstance(policies, Iterable) and not _is_one(policies):
        pairs = [(None, contender) for contender in policies]
    else:
        pairs = [(None, policies)]
    labelled = []
    for label, contender in pairs:
        policy, own = contender if isinstance(contender, tuple) else (contender, {})
        if not isinstance(own, Mapping):
            raise UsageError(f"a policy's own options must be a dictionary, and not {own!r}")
        labelled.append((None if label is None else str(label), policy, own))
    return labelled


def _is_one(policies: Iterable[object]) -> bool:
    """A name is iterable too, and so is a policy with its options."""
    if isinstance(policies, tuple) and len(policies) == 2:
        return isinstance(policies[1], Mapping)
    return isinstance(policies, str)


def label_of(against: str | PolicyFunction | None, policies: Sequence[Policy]) -> str | None:
    """The label of the policy that all the others are to be tested against."""
    if against is None:
        return None
    labels = [policy.name for policy in policies]
    if against in labels:
        return str(against)
    for policy in policies:
        is_named = isinstance(against, str) and against.strip().lower() == policy.name
        if is_named or against is policy.function:
            return policy.name
    raise UsageError(
        f"--against names {against!r}, which is not one of the policies compared",
        f"Choose from: {', '.join(labels)}",
    )
