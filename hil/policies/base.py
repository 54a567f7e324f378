"""What a policy is: a generator that yields probes, is sent readings, and returns a beam."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from drivers.diagnostics import Diagnostic
from drivers.errors import unknown
from drivers.support.numpy_types import Complexes, Floats

GOOD_ENOUGH_DB = 1.0  # derived: the definition of success
"""A pick this close to the best beam is a success."""
WATCH_SLOTS = 10  # derived
"""The level in use is the mean of this many slots, which brings 2 dB of noise down to 0.6."""


class Probe(NamedTuple):
    """A probe asks for `count` readings of one beam."""

    beam: int
    count: int = 1  # type: ignore[assignment]  # hides tuple.count, which nobody needs here
    in_play: Sequence[int] | None = None
    """The beams that may still win, for display only."""
    weights: Complexes | None = None
    """Read these element weights instead: a wide beam, with `beam` at its centre."""


class Capture(Probe):
    """One reading that keeps the array's two halves apart. It is answered with `Captured`."""


class Captured(np.ndarray[Any, np.dtype[np.float64]]):
    """An ordinary reading, the level of the halves' sum, that also carries their amplitudes."""

    halves: Complexes

    @classmethod
    def of(cls, halves: Complexes) -> "Captured":
        amplitude = abs(complex(halves.sum()))
        reading = np.array([20 * math.log10(amplitude) if amplitude else math.nan]).view(cls)
        reading.halves = halves
        return reading


@dataclass(frozen=True)
class Direction:
    """This is where the source is, with a 95% interval from `low_deg` up to `high_deg`."""

    angle_deg: float
    low_deg: float
    high_deg: float
    aliases_deg: tuple[float, ...] = ()
    """Directions that look just the same to this array."""


class Expected(NamedTuple):
    """This is what a model expects of each beam's true level, for a figure."""

    level_db: Floats
    deviation_db: Floats

    def rounded(self) -> dict[str, list[float]]:
        """Return both arrays as short lists, for a run file."""
        return {name: values.round(2).tolist() for name, values in self._asdict().items()}


@dataclass(frozen=True)
class Answer:
    """A policy may return an answer in place of a bare beam. Give the other fields by name."""

    beam: int
    direction: Direction | None = None
    confidence: float | None = None
    """The policy's own probability that the beam is within 1 dB of the best."""
    diagnostics: tuple[Diagnostic, ...] = ()
    """What only the policy knows to warn of, as texts."""
    weights: Complexes | None = None
    """Leave the array on these element weights, and score them, instead of the beam."""
    expected: Expected | None = None
    """Each beam's expected level and its deviation, for the report's figure."""
    policy: str | None = None
    """The name of the policy that answered, if this one ran another."""
    handover: int | None = None
    """The readings that were spent before that one took over."""


class InUse(NamedTuple):
    """Slots that carry data. Their readings are free."""

    probe: Probe
    diagnostics: tuple[Diagnostic, ...] = ()


Tracker: TypeAlias = Generator[Probe | InUse, Floats, None]
"""A search that never ends. It may be sent fewer readings than it asked for."""
Probing: TypeAlias = Generator[Probe, Floats, int | Answer]
"""A policy that has been started."""
PolicyFunction: TypeAlias = Callable[..., Probing]
"""Called as `policy(codebook, budget, rng, **options)`."""
T = TypeVar("T")
Average: TypeAlias = Callable[[Floats], float]


def as_answer(returned: int | Answer) -> Answer:
    return returned if isinstance(returned, Answer) else Answer(returned)


def mean_db(readings: Floats) -> float:
    """The mean of what was detected. With nothing detected it ranks below every real level."""
    values = readings.tolist()  # for a handful of numbers, plain Python beats NumPy
    total = sum(values)
    if total == total:  # no NaN
        return float(total / len(values))
    detected = [value for value in values if not math.isnan(value)]
    return sum(detected) / len(detected) if detected else -math.inf


def mean_power_db(readings: Floats) -> float:
    """As `mean_db`, but averaged in linear power."""
    detected = readings[~np.isnan(readings)]
    if not len(detected):
        return -math.inf
    peak = detected.max()
    if peak == math.inf:
        return math.inf
    return float(peak + 10 * np.log10(np.mean(10 ** ((detected - peak) / 10))))


AVERAGES: dict[str, Average] = {"db": mean_db, "linear": mean_power_db}


def averager(name: str) -> Average:
    if name not in AVERAGES:
        raise unknown("average", name, AVERAGES)
    return AVERAGES[name]


def relayed(
    search: Generator[Probe, Floats, T], read: Callable[[Probe], Generator[Probe, Floats, Floats]]
) -> Generator[Probe, Floats, T]:
    """Run another search, with `read` getting the readings for each of its probes."""
    try:
        probe = next(search)
        while True:
            probe = search.send((yield from read(probe)))
    except StopIteration as end:
        result: T = end.value
        return result


def read_each(
    beams: Sequence[int], count: int, average: Average, in_play: Sequence[int] | None = None
) -> Generator[Probe, Floats, list[float]]:
    """Read each beam `count` times, and return their levels."""
    levels = []
    for beam in beams:
        levels.append(average((yield Probe(beam, count, in_play))))
    return levels


def strongest(beams: Sequence[int], levels: list[float]) -> int:
    """The first beam with the highest level."""
    return beams[levels.index(max(levels))]
