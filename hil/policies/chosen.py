"""Turn a policy's name, or a user's own function, into a `Policy` with its options."""

import inspect
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from drivers.errors import UsageError, check_range, unknown
from drivers.support.loading import load_function
from hil.policies.base import PolicyFunction, averager
from hil.policies.catalogue import POLICIES
from hil.policies.policy import Policy

Declared = TypeVar("Declared", bound=PolicyFunction)
BOTH_AXES = "ub3_both_axes"  # the attribute in which `policy` leaves its word


def policy(*, both_axes: bool) -> Callable[[Declared], Declared]:
    """Declare how your policy searches a planar array or a pair, as `@hil.policy(both_axes=True)`.

    If `both_axes` is true, the policy is given the whole grid of beams. If it is false, the policy
    is run on one axis at a time, and is given only that axis's beams.
    """

    def declare(function: Declared) -> Declared:
        setattr(function, BOTH_AXES, bool(both_axes))
        return function

    return declare


def choose_policy(given: str | PolicyFunction, options: Mapping[str, Any] | None = None) -> Policy:
    """`given` is a built-in name, `module:name`, or a generator function."""
    found = _find(given)
    options = {key: value for key, value in (options or {}).items() if value is not None}
    for key in options:
        if not found.takes(key):
            takers = [name for name, other in POLICIES.items() if key in other.option_names]
            hint = f"It belongs to: {', '.join(takers)}" if takers else ""
            if found.is_users and found.option_names:
                hint = f"It has: {', '.join(found.option_names)}"
            raise UsageError(f"policy {found.name} has no option {key!r}", hint)
    if not found.is_users:
        _check_values(options)
    return replace(found, options=options)


def _check_values(options: Mapping[str, Any]) -> None:
    averager(options.get("average", "db"))
    check_range("noise_db", options.get("noise_db", 0), 0, 100)
    if "confidence" in options:
        check_range("confidence", options["confidence"], 0.5, 0.9999)
    range_db = options.get("reward_range_db", (0, 1))
    if np.shape(range_db) != (2,) or not range_db[0] < range_db[1]:
        raise UsageError(f"the reward range must be a low and a high level, not {range_db}")


def _find(given: str | PolicyFunction) -> Policy:
    if callable(given):
        return _of_a_user(_name_of(given), given)
    name = str(given).strip()
    if ":" in name:
        return _of_a_user(name, load_function("policy", name))
    if name.lower() not in POLICIES:
        raise unknown("policy", name, POLICIES)
    return POLICIES[name.lower()]


def _of_a_user(name: str, function: PolicyFunction) -> Policy:
    try:
        inspect.signature(function).bind_partial("codebook", "budget", "rng")
    except TypeError:
        raise UsageError(f"policy {name} must take (codebook, budget, rng)") from None
    return Policy(name, function, both_axes=_declared_axes(function), is_users=True)


def _declared_axes(function: PolicyFunction) -> bool | None:
    if hasattr(function, BOTH_AXES):
        return bool(getattr(function, BOTH_AXES))
    inner = (
        function.func if isinstance(function, partial) else getattr(function, "__wrapped__", None)
    )
    return None if inner is None else _declared_axes(inner)


def _name_of(function: PolicyFunction) -> str:
    if isinstance(function, partial):
        given = ", ".join(f"{key}={reprlib.repr(v)}" for key, v in function.keywords.items())
        return f"{_name_of(function.func)}({given})"
    module = getattr(function, "__module__", "user")
    return f"{module}:{getattr(function, '__name__', type(function).__name__)}"
