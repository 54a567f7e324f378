"""What a backend may do besides steer and measure. To offer one, just write its methods."""

from collections.abc import Collection
from typing import Protocol, runtime_checkable

from drivers.support.numpy_types import Complexes
from drivers.support.progress import Progress


@runtime_checkable
class FindsItsSource(Protocol):
    def find_source(self, progress: Progress) -> float:
        """Tune to the source and return its frequency in Hz. Calibration and the doctor ask."""


@runtime_checkable
class DualChannelReceiver(Protocol):
    """An `ElementArray` whose two halves each feed a receiver. `monopulse` needs it."""

    def capture(self) -> Complexes:
        """One reading, as the complex amplitudes of the first half and of the second.

        Their sum has the level that `measure` would give. Their phases run the same way as the
        weights' do, and share an offset that is new in each capture.
        """


@runtime_checkable
class Settles(Protocol):
    def settle(self) -> None:
        """Wait and drop old readings, as after a steer. A pair needs it when one end moves."""


@runtime_checkable
class MovesItsSource(Protocol):
    def place_source(self, angle_deg: float, noise_stream: int) -> None:
        """Follow a campaign's table. `noise_stream` numbers the stop, to seed any noise with."""


@runtime_checkable
class KnowsItsSource(Protocol):
    def true_angle_deg(self) -> float:
        """Where the source is now. A track's report draws it, and no policy sees it."""


@runtime_checkable
class KnowsItsChannel(Protocol):
    def true_level_db(self, weights: Complexes) -> float:
        """As `true_rss_db`, for any weights. It scores results, and no policy sees it."""


@runtime_checkable
class PlaysSweeps(Protocol):
    sweeps: int | None
    """How many snapshots of the link it holds, or None if they are all of one link."""

    def play(self, sweep: int) -> None:
        """Read from this snapshot from now on. Tracking plays one in each period."""


# All that a backend may have besides `steer` and `measure`. A wrapper forwards each of them.
COMMON_MEMBERS = (
    "codebook",
    "unit",
    "reads_singly",
    "has_deadlines",
    "calibration",
    "cautions",
    "true_rss_db",
)
ARRAY_MEMBERS = (
    "elements",
    "phase_bits",
    "sets_amplitudes",
    "frequency_hz",
    "corrections",
    "receiver_of_element",
    "chip_of_element",
    "element_numbers",
)
OPTIONAL_METHODS = (
    "find_source",
    "capture",
    "settle",
    "place_source",
    "true_angle_deg",
    "true_level_db",
    "play",
)
OPTIONAL_VALUES = ("phase_sign", "sweeps", "trace", "noise_floor_db", "refused_flags")
OF_ITS_OWN_RECEIVER = ("capture", "phase_sign", "true_rss_db", "true_level_db")
"""These do not hold for what another meter reads."""


def flags_refused_by(backend: object) -> Collection[str]:
    """The other backends' flags, which no advice may name. `open_backend` notes them."""
    return getattr(backend, "refused_flags", ())
