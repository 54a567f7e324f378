"""A policy as a search sees it: its function, its options, and all that it declares."""

import inspect
import traceback
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import HilError, UsageError
from hil.policies.axes import by_axes
from hil.policies.base import InUse, PolicyFunction, Probing, Tracker
from hil.policies.needs import Capabilities, Needs, no_needs


@dataclass(frozen=True)
class Policy:
    name: str
    function: PolicyFunction
    revision: int = 1
    """It rises when a seed no longer gives the same readings, and old runs cannot repeat."""
    needs: Callable[[Codebook], Needs] = no_needs
    """What it needs on these beams. It raises `UsageError` for beams that it cannot search."""
    both_axes: bool | None = False
    """If false it is run on one axis at a time. None is a user's policy that did not say."""
    is_users: bool = False
    models_the_beams: bool = False
    """Its codebook has the weights that the shifters really make, and not the nominal ones."""
    takes_shifters: bool = False
    """It is told what weights the array can be sent, as its keyword `shifters`."""
    assumes_one_peak: bool = False
    has_error_bound: bool = False
    """The paper's Theorem 1 is about it."""
    reads_every_beam: bool = False
    """It reads every beam if the budget allows. The axes then make no difference."""
    checks_readings: bool = False
    """It sets outliers aside."""
    detects_its_source: bool = False
    """It has its own test for a source, since a handful of readings shows no contrast."""
    uses_every_slot: bool = False
    """In a track, the beams that it reads also carry the data."""
    tracker: Callable[..., Tracker] | None = None
    """In a track, this decides for itself when to look. It is called as `function` is."""
    with_memory: Callable[..., PolicyFunction] | None = None
    """From the codebook and the options, a function that starts each search from the last."""
    options: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    """The warnings that hold before any reading, such as of a prior that does not suit."""

    @property
    def option_names(self) -> list[str]:
        """The function's parameters after the codebook, the budget and the generator."""
        names = list(inspect.signature(self.function).parameters)[3:]
        return [name for name in names if not (self.takes_shifters and name == "shifters")]

    def takes(self, option: str) -> bool:
        parameters = inspect.signature(self.function).parameters.values()
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
        return takes_any or option in self.option_names

    def revision_on(self, codebook: Codebook) -> int:
        """The search of one axis at a time has changed once, for every policy that it runs."""
        return max(self.revision, 2 if codebook.axes else 1)

    def needs_on(self, codebook: Codebook) -> Needs:
        if self.both_axes or not codebook.axes:
            return self.needs(codebook)
        first, second = map(self.needs, codebook.axes)
        least_budget = first.least_budget + second.least_budget
        if self.reads_every_beam:
            least_budget = min(least_budget, codebook.beams)
        return Needs(least_budget, wide_beams=first.wide_beams or second.wide_beams)

    def start(self, array: Capabilities, budget: int, rng: np.random.Generator) -> Probing:
        codebook = self._codebook_of(array)
        is_exhaustive = self.reads_every_beam and budget >= codebook.beams
        if codebook.axes and not (self.both_axes or is_exhaustive):

            def start_on(axis: Codebook, share: int) -> Probing:
                return self.start(Capabilities(axis), share, rng)

            return by_axes(self.name, start_on, self.needs, codebook, budget, array.shifters)
        given = {"shifters": array.shifters} if self.takes_shifters else {}
        probing = self.function(codebook, budget, rng, **self.options, **given)
        if not isinstance(probing, Generator):
            raise UsageError(f"policy {self.name} is no generator", "It must `yield` its probes")
        return _naming_a_crash(self.name, probing) if self.is_users else probing

    def remembering(self, array: Capabilities) -> "Policy":
        """The same policy for a series of searches of one link."""
        if self.with_memory is None:
            return self
        return replace(self, function=self.with_memory(self._codebook_of(array), **self.options))

    def start_tracker(
        self,
        array: Capabilities,
        budget: int,
        slots: int,
        rng: np.random.Generator,
        in_snapshots: bool,
    ) -> Tracker | None:
        """None if it searches once in each period. With a memory, that suits snapshots best."""
        if self.uses_every_slot:
            return _all_in_use(self.start(array, slots + 1, rng))
        if self.tracker is None or (in_snapshots and self.with_memory):
            return None
        return self.tracker(self._codebook_of(array), budget, rng, **self.options)

    def _codebook_of(self, array: Capabilities) -> Codebook:
        return array.beams_as_made if self.models_the_beams else array.codebook


def _naming_a_crash(name: str, probing: Probing) -> Probing:
    try:
        return (yield from probing)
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


def _all_in_use(probing: Probing) -> Tracker:
    probe = next(probing)
    while True:
        probe = probing.send((yield InUse(probe)))
