"""What reads the level for an array that cannot: the settings, and what every meter does."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from drivers.errors import UsageError, check_count, check_range
from drivers.receivers.pluto import GAIN_RANGE_DB

USUAL_TIMEOUT_S = 5.0
METER_NEEDS = {
    "pluto": ("sdr_uri", "if_hz"),
    "scpi": ("meter_port",),
    "lines": ("meter_port",),
    "zmq": ("meter_port",),
    "none": (),
}


@dataclass(frozen=True, kw_only=True)
class MeterSettings:
    meter: str
    meter_port: str = ""
    meter_baud: int = 115_200
    meter_query: str = "READ?"
    meter_setup: str = ""
    meter_timeout_s: float = USUAL_TIMEOUT_S
    meter_watts: bool = False
    sdr_uri: str = ""
    if_hz: float = 0.0
    rx_gain_db: float = 6
    settle_s: float = 0.0
    discard: int = 0

    def __post_init__(self) -> None:
        check_range("rx_gain_db", self.rx_gain_db, *GAIN_RANGE_DB)
        check_range("meter_timeout_s", self.meter_timeout_s, 0.01, 3600)
        check_range("settle_s", self.settle_s, 0, 600)
        check_count("discard", self.discard, 0, 1000)
        if absent := [name for name in METER_NEEDS[self.meter] if not getattr(self, name)]:
            raise UsageError(f"the {self.meter} meter needs {' and '.join(absent)}")
        if self.meter == "pluto":
            check_range("if_hz", self.if_hz, 75e6, 6e9)
        if self.meter_setup and self.meter != "scpi":
            raise UsageError("only the scpi meter takes --meter-setup")

    @property
    def is_prompt(self) -> bool:
        """Whether a reading is over so soon that Ctrl-C may wait for it."""
        return self.meter_timeout_s <= USUAL_TIMEOUT_S


class Meter(ABC):
    unit = "dBm"

    @abstractmethod
    def read_db(self) -> float: ...

    @abstractmethod
    def close(self) -> None: ...

    def flush(self) -> None:  # noqa: B027  # a meter that is asked each time has none
        """Called after each steer."""

    def take_warnings(self) -> list[str]:
        return []
