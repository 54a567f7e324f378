"""What every turntable does: check the limits, move, wait for arrival, and stop on any trouble."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from statistics import fmean, median
from typing import Annotated, ClassVar, Self, TypeVar

from drivers.errors import HardwareError, UsageError, check_range
from drivers.links.lines import LineLink, NoReply
from drivers.options import values as v
from drivers.options.option import Option
from drivers.support.signals import uninterrupted

POLL_EVERY_S = 0.2  # as often as Grbl likes to be asked
# k3ng controllers ignore moves for 5 s after they boot, so a move is repeated and given longer.
REPEAT_MOVE_AFTER_S = 1.5
STALLED_AFTER_S = 10.0
REPLY_WITHIN_S = 1.0
ATTEMPTS = 3
OVERSHOOT_DEG = 2.0  # besides the tolerance. A rotator may run on this far, and come back

Answer = TypeVar("Answer")


def ask_patiently(ask: Callable[[], Answer]) -> Answer:
    """Ask again after a lost reply. Queries and moves to an angle are harmless to repeat."""
    for _ in range(ATTEMPTS - 1):
        with suppress(NoReply):
            return ask()
    return ask()


@dataclass(frozen=True)
class TableSettings:
    title: ClassVar[str] = "Turntable"

    port: Annotated[
        str, Option("--port", v.URL, "The table's serial port, or socket://HOST:PORT.")
    ] = ""
    baud: Annotated[
        int | None, Option("--baud", v.WHOLE, "Its baud rate (Grbl 115200, GS-232 9600).")
    ] = None
    table_limits_deg: Annotated[
        tuple[float, ...],
        Option(
            "--table-limits",
            v.several(v.DEGREES),
            "The source's lowest and highest angle, so that no cable is wound up.",
            "LOW,HIGH",
        ),
    ] = (-90.0, 90.0)
    table_zero_deg: Annotated[
        float | None,
        Option(
            "--table-zero",
            v.DEGREES,
            "What the controller reads at boresight (GS-232 180, else 0).",
        ),
    ] = None
    table_at_deg: Annotated[
        float | None,
        Option("--table-at", v.DEGREES, "The source's angle now, in place of --table-zero."),
    ] = None
    table_reversed: Annotated[
        bool, Option("--table-reversed", v.SWITCH, "The controller counts the other way.")
    ] = False
    table_speed_deg_per_s: Annotated[
        float, Option("--table-speed", v.DEGREES, "Grbl's speed per second.")
    ] = 5.0
    table_tolerance_deg: Annotated[
        float | None,
        Option("--table-tolerance", v.DEGREES, "How near counts as arrived (Grbl 0.1, else 1)."),
    ] = None

    def __post_init__(self) -> None:
        limits = self.table_limits_deg
        if len(limits) != 2 or limits[0] > limits[1]:
            raise UsageError(f"the table's limits must be a low and a high angle, not {limits}")
        if self.table_zero_deg is not None and self.table_at_deg is not None:
            raise UsageError("give either --table-zero or --table-at, not both")
        check_range("table_speed_deg_per_s", self.table_speed_deg_per_s, 0.01, 360)
        if self.table_tolerance_deg is not None:
            check_range("table_tolerance_deg", self.table_tolerance_deg, 0.001, 10)


class Turntable(ABC):
    """A turntable turns the array. Its angles are the source's, from boresight."""

    zero_deg = 0.0
    """What the controller reads with the source at boresight."""
    tolerance_deg = 1.0
    has_restarted = False
    """Opening its port made the controller forget its position."""

    def __init__(self, settings: TableSettings) -> None:
        self.settings = settings

    @property
    def position_is_assumed(self) -> bool:
        """The controller restarted, and nobody has said where the table stands."""
        return self.has_restarted and self.settings.table_at_deg is None

    def check(self, angle_deg: float) -> None:
        """Raise if the table may not, or cannot, go there."""
        check_range("the table's angle", angle_deg, *self.settings.table_limits_deg)

    @abstractmethod
    def move_to(self, angle_deg: float) -> float:
        """Turn to this angle, wait for the table to arrive, and return the angle reached."""

    def angle_now_deg(self) -> float | None:
        """Return where the table stands, or None if it cannot tell."""
        return None

    def confirm_still(self) -> None:  # noqa: B027
        """Raise if the table is no longer where it arrived."""

    def close(self) -> None:  # noqa: B027
        """Stop the table and release its port. Closing twice is harmless."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class SerialTable(Turntable):
    """A subclass speaks the protocol, in its controller's own degrees."""

    baud: int
    terminator: str
    range_deg = (-math.inf, math.inf)
    reports_headings = True
    """Its position may be off by whole turns, as 345 is for -15."""

    def __init__(self, settings: TableSettings) -> None:
        super().__init__(settings)
        self._sign = -1 if settings.table_reversed else 1
        self._arrived_deg: float | None = None
        self.tolerance_deg = settings.table_tolerance_deg or self.tolerance_deg
        self.link = LineLink(
            "turntable", settings.port, settings.baud or self.baud, self.terminator
        )
        try:
            self.greet()
            reading_deg = self._median_reading()
        except BaseException:
            self.close()
            raise
        if settings.table_at_deg is not None:
            self.zero_deg = reading_deg - self._sign * settings.table_at_deg
        elif settings.table_zero_deg is not None:
            self.zero_deg = settings.table_zero_deg

    def greet(self) -> None:
        """Make the controller ready."""

    @abstractmethod
    def read(self) -> tuple[float, bool]:
        """The position, and whether the controller says that it is moving."""

    @abstractmethod
    def start(self, target_deg: float) -> None: ...

    @abstractmethod
    def stop(self) -> None: ...

    def target_of(self, angle_deg: float) -> float:
        return self.zero_deg + self._sign * angle_deg

    def check(self, angle_deg: float) -> None:
        super().check(angle_deg)
        check_range(
            f"the controller's position for {angle_deg:g}°",
            self.target_of(angle_deg),
            *self.range_deg,
        )

    def move_to(self, angle_deg: float) -> float:
        self.check(angle_deg)
        try:
            self.confirm_still()
            start_deg, self._arrived_deg = self._position(), None
            self._arrived_deg = self._travel(start_deg, self.target_of(angle_deg))
        except BaseException as error:
            with uninterrupted():
                try:
                    self.stop()
                except HardwareError:
                    error.add_note("The turntable could not be stopped, and may still be moving")
            raise
        return self._angle_of(self._arrived_deg)

    def angle_now_deg(self) -> float:
        return self._angle_of(self._position())

    def _angle_of(self, position_deg: float) -> float:
        return self._sign * (position_deg - self.zero_deg) + 0.0

    def confirm_still(self) -> None:
        arrived_deg, now_deg = self._arrived_deg, self._position()
        if arrived_deg is not None and abs(now_deg - arrived_deg) > self.tolerance_deg:
            raise HardwareError(
                f"{self.link.name} went from {arrived_deg:g}° to {now_deg:g}° by itself",
                "It was reset or pushed, so its position cannot be trusted",
            )

    def close(self) -> None:
        self.link.close()

    def _median_reading(self) -> float:
        """A noisy line or potentiometer gives an absurd position now and then."""
        return median(ask_patiently(self.read)[0] for _ in range(ATTEMPTS))

    def _position(self) -> float:
        """A heading is taken to be where the table last arrived, or else nearest to its limits."""
        reading_deg = self._median_reading()
        if self._arrived_deg is not None:
            return self._unwrapped(reading_deg, self._arrived_deg)
        if not self._beyond_limits_deg(reading_deg):
            return reading_deg
        return self._unwrapped(reading_deg, self.target_of(fmean(self.settings.table_limits_deg)))

    def _unwrapped(self, reading_deg: float, near_deg: float) -> float:
        turns = round((reading_deg - near_deg) / 360) if self.reports_headings else 0
        return reading_deg - 360 * turns

    def _beyond_limits_deg(self, position_deg: float) -> float:
        low_deg, high_deg = sorted(map(self.target_of, self.settings.table_limits_deg))
        return max(low_deg - position_deg, position_deg - high_deg, 0)

    def _stray(
        self, now_deg: float, start_deg: float, target_deg: float, nearest_deg: float
    ) -> str:
        """What is wrong with this position. A table that starts beyond its limits may come back."""
        if abs(now_deg - target_deg) > nearest_deg + self.tolerance_deg + OVERSHOOT_DEG:
            return "moved away from it"
        allowed_deg = self._beyond_limits_deg(start_deg) + self.tolerance_deg
        return "left its limits" if self._beyond_limits_deg(now_deg) > allowed_deg else ""

    def _travel(self, start_deg: float, target_deg: float) -> float:
        """One position may be absurd, so only two in a row are believed."""
        last_deg, start, has_strayed = start_deg, partial(self.start, target_deg), False
        nearest_deg, nearer_at_s = abs(last_deg - target_deg), time.monotonic()
        ask_patiently(start)
        sent_at_s = nearer_at_s
        while True:
            time.sleep(POLL_EVERY_S)
            (reading_deg, moving), now_s = ask_patiently(self.read), time.monotonic()
            halfway_deg = target_deg + math.copysign(nearest_deg / 2, start_deg - target_deg)
            now_deg = self._unwrapped(reading_deg, halfway_deg)
            stray = self._stray(now_deg, start_deg, target_deg, nearest_deg)
            if stray and has_strayed:
                raise HardwareError(
                    f"{self.link.name} was sent to {target_deg:g}°, but {stray}, to {now_deg:g}°",
                    "It may have no negative angles, or an end stop on the way. Mount it so that "
                    "boresight is in the middle of its travel, and give that as --table-zero",
                )
            has_strayed = bool(stray)
            off_deg, is_still = abs(now_deg - target_deg), now_deg == last_deg and not moving
            # A slow table shows the same whole degree twice, so being near is not yet being there.
            settled = off_deg < self.tolerance_deg / 2 or now_s - nearer_at_s > REPEAT_MOVE_AFTER_S
            if is_still and off_deg <= self.tolerance_deg and settled:
                return now_deg
            surely_within_deg = max(off_deg, abs(last_deg - target_deg))  # by two polls running
            if surely_within_deg < nearest_deg:
                nearest_deg, nearer_at_s, sent_at_s = surely_within_deg, now_s, now_s
            elif now_s - nearer_at_s > STALLED_AFTER_S:
                raise HardwareError(
                    f"{self.link.name} is at {now_deg:g}°, and comes no nearer to {target_deg:g}°",
                    "Check that it can turn freely, or raise --table-tolerance",
                )
            elif is_still and not stray and now_s - sent_at_s > REPEAT_MOVE_AFTER_S:
                ask_patiently(start)
                sent_at_s = now_s
            last_deg = now_deg
