"""Turn a policy's name, or a user's own function, into something that can be run."""

import inspect
import reprlib
import traceback
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import HilError, UsageError, unknown
from drivers.shifters import Shifters
from drivers.support.loading import load_function
from hil.policies.axes import by_axes
from hil.policies.base import InUse, Policy, Search, Tracker
from hil.policies.catalogue import POLICIES, Entry


@dataclass(frozen=True)
class ChosenPolicy:
    """A policy with its options settled."""

    name: str
    entry: Entry
    options: Mapping[str, Any] = field(default_factory=dict)

    def revision(self, codebook: Codebook) -> int:
        """The search of one axis at a time has changed once, for every policy that it runs."""
        return max(self.entry.revision, 2 if codebook.axes else 1)

    def remembering(self, codebook: Codebook) -> "ChosenPolicy":
        """For a series of searches of one link."""
        if self.entry.with_memory is None:
            return self
        function = self.entry.with_memory(codebook, **self.options)
        return replace(self, entry=replace(self.entry, function=function))

    def tracker(
        self,
        codebook: Codebook,
        budget: int,
        slots: int,
        rng: np.random.Generator,
        in_snapshots: bool,
    ) -> Tracker | None:
        """None if it searches once in each period. With a memory, that suits snapshots best."""
        if self.entry.uses_every_slot:
            return _all_in_use(self.start(codebook, slots + 1, rng))
        if self.entry.tracker is None or (in_snapshots and self.entry.with_memory):
            return None
        return self.entry.tracker(codebook, budget, rng, **self.options)

    def start(
        self,
        codebook: Codebook,
        budget: int,
        rng: np.random.Generator,
        shifters: Shifters | None = None,
    ) -> Search:
        is_exhaustive = self.entry.reads_every_beam and budget >= codebook.beams
        if codebook.axes and not (self.entry.searches_both_axes or is_exhaustive):
            return by_axes(self.name, partial(self.start, rng=rng), codebook, budget, shifters)
        given = {"shifters": shifters} if self.entry.takes_shifters else {}
        search = self.entry.function(codebook, budget, rng, **self.options, **given)
        if not isinstance(search, Generator):
            raise UsageError(f"policy {self.name} is no generator", "It must `yield` its probes")
        return _naming_a_crash(self.name, search) if self.entry.is_users else search


def _naming_a_crash(name: str, search: Search) -> Search:
    try:
        return (yield from search)
    except HilError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own_file = frames[:2][-1].filename  # the first frame is this one
        place = [frame for frame in frames if frame.filename == own_file][-1]
        error.add_note(
            f"That came from the policy {name}, at line {place.lineno} of {place.filename}"
        )
        raise


def _all_in_use(search: Search) -> Tracker:
    probe = next(search)
    while True:
        probe = search.send((yield InUse(probe)))


def choose_policy(policy: str | Policy, options: Mapping[str, Any] | None = None) -> ChosenPolicy:
    """`policy` is a built-in name, `module:name`, or a generator function."""
    name, entry = _find(policy)
    try:
        inspect.signature(entry.function).bind_partial("codebook", "budget", "rng")
    except TypeError:
        raise UsageError(f"policy {name} must take (codebook, budget, rng)") from None
    given = {key: value for key, value in (options or {}).items() if value is not None}
    for key in given:
        if key not in options_of(entry):
            takers = [other for other, known in POLICIES.items() if key in options_of(known)]
            hint = f"It belongs to: {', '.join(takers)}" if takers else ""
            raise UsageError(f"policy {name} has no option {key!r}", hint)
    return ChosenPolicy(name, entry, given)


def options_of(entry: Entry) -> list[str]:
    """The parameters after the codebook, the budget and the generator."""
    names = list(inspect.signature(entry.function).parameters)[3:]
    return [name for name in names if not (entry.takes_shifters and name == "shifters")]


def _find(policy: str | Policy) -> tuple[str, Entry]:
    if callable(policy):
        return _name_of(policy), Entry(policy, is_users=True)
    name = str(policy).strip()
    if ":" not in name:
        if name.lower() not in POLICIES:
            raise unknown("policy", name, POLICIES)
        return name.lower(), POLICIES[name.lower()]
    return name, Entry(load_function("policy", name), is_users=True)


def _name_of(function: Policy) -> str:
    if isinstance(function, partial):
        given = ", ".join(f"{key}={reprlib.repr(v)}" for key, v in function.keywords.items())
        return f"{_name_of(function.func)}({given})"
    module = getattr(function, "__module__", "user")
    return f"{module}:{getattr(function, '__name__', type(function).__name__)}"
