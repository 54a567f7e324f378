"""What a backend may do besides steer and measure. To offer one, just write its methods."""

from collections.abc import Collection
from inspect import get_annotations
from typing import NamedTuple, Protocol, runtime_checkable

from drivers.codebook import Codebook
from drivers.support.numpy_types import Complexes, Floats
from drivers.support.progress import Progress


class Ability(Protocol):
    """A wrapper passes on the members of each of these, if the backend inside it has them."""


@runtime_checkable
class FindsItsSource(Ability, Protocol):
    def find_source(self, progress: Progress) -> float:
        """Tune to the source and return its frequency in Hz. Calibration and the doctor ask."""


@runtime_checkable
class DualChannelReceiver(Ability, Protocol):
    """An `ElementArray` whose two halves each feed a receiver. `monopulse` needs it."""

    def capture(self) -> Complexes:
        """One reading, as the complex amplitudes of the first half and of the second.

        Their sum has the level that `measure` would give. Their phases run the same way as the
        weights' do, and share an offset that is new in each capture.
        """


@runtime_checkable
class Settles(Ability, Protocol):
    def settle(self) -> None:
        """Wait and drop old readings, as after a steer. A pair needs it when one end moves."""


@runtime_checkable
class MovesItsSource(Ability, Protocol):
    def place_source(self, angle_deg: float, noise_stream: int) -> None:
        """Follow a campaign's table. `noise_stream` numbers the stop, to seed any noise with."""


@runtime_checkable
class KnowsItsSource(Ability, Protocol):
    def true_angle_deg(self) -> float:
        """Where the source is now. A track's report draws it, and no policy sees it."""


@runtime_checkable
class KnowsItsChannel(Ability, Protocol):
    def true_level_db(self, weights: Complexes) -> float:
        """As `true_rss_db`, for any weights. It scores results, and no policy sees it."""


@runtime_checkable
class PlaysSweeps(Ability, Protocol):
    sweeps: int | None
    """How many snapshots of the link it holds, or None if they are all of one link."""

    def play(self, sweep: int) -> None:
        """Read from this snapshot from now on. Tracking plays one in each period."""


class SeenSpectrum(NamedTuple):
    """One capture, for a person to look at. Its frequencies rise."""

    frequencies_hz: Floats
    levels_dbfs: Floats
    ours_hz: float | None
    """The tone that is read. None if it has not been heard."""
    others_hz: list[float]
    clips: bool
    is_in_hz: bool = True
    """If the sample rate is unknown, the frequencies are shares of it."""


@runtime_checkable
class ShowsItsSpectrum(Ability, Protocol):
    def spectrum(self) -> SeenSpectrum:
        """One capture through the beam that is set. The panel and the doctor's report draw it."""


@runtime_checkable
class JudgesBeams(Ability, Protocol):
    def warnings_of(self, codebook: Codebook) -> list[str]:
        """Reasons why it cannot make these beams as they are meant."""


class PlaysATrace(Ability, Protocol):
    trace: object


class KnowsItsNoise(Ability, Protocol):
    noise_floor_db: float


class KnowsItsPhaseSign(Ability, Protocol):
    phase_sign: int
    """-1 if the phase between its two receivers runs against the shifters', and otherwise 1."""


class RefusesFlags(Ability, Protocol):
    refused_flags: Collection[str]


def members_of(*kinds: type) -> set[str]:
    """The public names that these classes themselves declare."""
    names = {name for kind in kinds for name in (*vars(kind), *get_annotations(kind))}
    return {name for name in names if not name.startswith("_")}


OF_ITS_OWN_RECEIVER = members_of(
    DualChannelReceiver, ShowsItsSpectrum, KnowsItsPhaseSign, KnowsItsChannel
)
OF_ITS_OWN_RECEIVER.add("true_rss_db")
"""These do not hold for what another meter reads."""


def flags_refused_by(backend: object) -> Collection[str]:
    """The other backends' flags, which no advice may name. `open_backend` notes them."""
    return getattr(backend, "refused_flags", ())
