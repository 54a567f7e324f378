"""What reads the level for an array that cannot: the settings, and what every meter does."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from drivers.diagnostics import Code, Diagnostic
from drivers.errors import UsageError, check_count, check_range
from drivers.false_levels import HIGHEST_DBM
from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option, built
from drivers.receivers.pluto import GAIN_RANGE_DB
from drivers.receivers.replies import ReplyFormat

USUAL_TIMEOUT_S = 5.0
DETECTOR_RANGE_V = (0.0, 5.0)
METER_NEEDS = {
    "pluto": ("sdr_uri", "if_hz"),
    "scpi": ("meter_port",),
    "lines": ("meter_port",),
    "zmq": ("meter_port",),
    "none": (),
}


@dataclass(frozen=True, kw_only=True)
class MeterSettings(ReplyFormat):
    title: ClassVar[str] = "Meters"

    meter: Annotated[
        str,
        Option(
            "--meter",
            v.one_of("pluto", "scpi", "lines", "zmq", "none"),
            "What reads the level.",
            "NAME",
        ),
    ]
    meter_port: Annotated[
        str,
        Option(
            "--meter-port",
            v.URL,
            "A serial port, socket://HOST:PORT or VISA resource; for zmq, tcp://HOST:PORT.",
        ),
    ] = ""
    meter_baud: Annotated[int, Option("--meter-baud", v.WHOLE, "A serial port's baud rate.")] = (
        115_200
    )
    meter_query: Annotated[
        str,
        Option(
            "--meter-query", v.COMMAND, "The SCPI query. End it in \\r if the meter's lines must."
        ),
    ] = "READ?"
    meter_setup: Annotated[
        str, Option("--meter-setup", v.LINES, "SCPI commands to send once, at the start.")
    ] = ""
    meter_timeout_s: Annotated[
        float,
        Option(
            "--meter-timeout", v.SECONDS, "How long to wait for a reading, or the array's reply."
        ),
    ] = USUAL_TIMEOUT_S
    sdr_uri: Annotated[str, shared.SDR_URI] = ""
    if_hz: Annotated[float, shared.IF] = 0.0
    rx_gain_db: Annotated[float, shared.RX_GAIN] = 6
    settle_s: Annotated[
        float,
        Option(
            "--settle",
            v.SECONDS,
            "Wait this long after each change of beam. `ub3 doctor` finds it.",
        ),
    ] = 0.0
    discard: Annotated[int, shared.DISCARD] = 0

    def __post_init__(self) -> None:
        super().__post_init__()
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
        if self.meter_field and self.meter not in ("scpi", "lines"):
            raise UsageError("only the scpi and lines meters take --meter-field")
        if self.meter_scale != 1 and self.meter in ("pluto", "zmq"):
            raise UsageError(f"--meter-scale does not apply to the {self.meter} meter")

    @property
    def is_prompt(self) -> bool:
        """Whether a reading is over so soon that Ctrl-C may wait for it."""
        return self.meter_timeout_s <= USUAL_TIMEOUT_S


def optional_meter(values: Mapping[str, Any]) -> MeterSettings:
    """For a backend that can read for itself, and so has no meter unless one is named."""
    return built(MeterSettings, {"meter": "none", **values}, "the meter")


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


class TextMeter(Meter):
    """It answers in numbers, which may be anything but dBm."""

    def __init__(self, settings: MeterSettings) -> None:
        self._settings = settings
        if abs(settings.meter_scale) != 1 or settings.meter_field == "magnitude":
            self.unit = "dB"
        self._lowest, self._highest = math.inf, -math.inf

    @abstractmethod
    def _read_db(self) -> float: ...

    def read_db(self) -> float:
        if math.isfinite(level_db := self._read_db()):
            self._lowest, self._highest = min(self._lowest, level_db), max(self._highest, level_db)
        return level_db

    def take_warnings(self) -> list[str]:
        lowest, highest = self._lowest, self._highest
        self._lowest, self._highest = math.inf, -math.inf
        settings = self._settings
        is_volts = DETECTOR_RANGE_V[0] < lowest < highest < DETECTOR_RANGE_V[1]
        if settings.meter_field == "magnitude" or not (is_volts or highest > HIGHEST_DBM):
            return []
        read = f"The meter read from {lowest:.4g} to {highest:.4g}"
        if abs(settings.meter_scale) != 1:
            text = (
                f"{read} after its scale, which no receiver gives in dBm. If this is a detector "
                "whose volts fall as the power rises, the weakest beam has won: give "
                f"--meter-scale={-settings.meter_scale:g}."
            )
            return [Diagnostic(text, Code.INSTRUMENT)]
        remedies = [
            "For a lost minus sign or a detector's volts give --meter-scale",
            "for a code that means no reading --missing",
            "for another number of the reply --meter-field",
            "and for watts --meter-watts",
        ]
        text = f"{read}, which no receiver gives in dBm. {', '.join(remedies)}."
        return [Diagnostic(text, Code.INSTRUMENT)]
