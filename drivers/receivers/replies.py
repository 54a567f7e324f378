"""The one way from a reply to a level, for meters and for the clients of `ub3 serve`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple

from drivers.errors import UsageError, check_count, check_range
from drivers.levels import OVERFLOW, with_range_codes
from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option

NO_MEASUREMENT_UNDER_DB = -900.0  # Anritsu's analysers answer -999.0
DIGITS = r"(?:\d+(?:[.]\d*)?|[.]\d+)(?:e[-+]?\d+)?"
NOTHING = r"nan(?:\(\w*\))?|ninf|none|null"  # as C, SCPI, Python and JSON spell it
VALUE = rf"([-+]?(?:{DIGITS}|{NOTHING}|inf(?:inity)?))(?:\s*(dbm|dbfs|db|w)\b)?"
LEVEL = re.compile(rf"(?:(?:rssi?|power|pwr|level)\s*[:=]?\s*)?{VALUE}", re.IGNORECASE)
ANY_NUMBER = re.compile(rf"(?<![\w.]){VALUE}", re.IGNORECASE)
# An older tinySA prints 10 as the character after 9, so that -100 is -:.000000e+01.
TEN_AS_ONE_DIGIT = re.compile(r"(?<![\w:]):(?=\.\d+e[-+]\d)")
LOWEST_FREQUENCY_HZ = 9e3  # where analysers start
CHOOSE_FIELD = "Give --meter-field: the level's place from 1, max for a trace, or magnitude for S21"


class Number(NamedTuple):
    value: float
    unit: str = ""


def _number(match: re.Match[str]) -> Number:
    is_nothing = re.search(NOTHING, match[1], re.IGNORECASE)
    return Number(math.nan if is_nothing else float(match[1]), (match[2] or "").lower())


def _plain(text: str) -> str:
    return TEN_AS_ONE_DIGIT.sub("10", text.replace("\u2212", "-"))


def _without_frequencies(numbers: Sequence[Number], per_point: int) -> Sequence[Number]:
    """A trace may give each point's frequency in hertz before its `per_point` values."""
    is_hertz = [LOWEST_FREQUENCY_HZ <= number.value < OVERFLOW for number in numbers]
    points = len(numbers) // (per_point + 1)
    if is_hertz != ([True] + [False] * per_point) * points:
        return numbers
    return [number for number, skipped in zip(numbers, is_hertz, strict=True) if not skipped]


def lone_number(text: str) -> Number | None:
    """None unless the text is one level, such as `RSSI: -61,5 dBm`."""
    match = LEVEL.fullmatch(_plain(text).replace(",", ".").strip())
    return match and _number(match)


def numbers_in(text: str) -> list[Number]:
    """All of them, whatever stands between. A comma separates."""
    return [_number(match) for match in ANY_NUMBER.finditer(_plain(text))]


@dataclass(frozen=True, kw_only=True)
class ReplyFormat:
    """The steps are in this order: the code for no reading, the scale, watts, and the field."""

    title: ClassVar[str] = "Meters"

    meter_field: Annotated[
        int | str | None,
        Option(
            "--meter-field",
            v.FIELD,
            "The level's place among a reply's numbers, from 1; max for a trace; magnitude for "
            "a complex reply.",
        ),
    ] = None
    meter_scale: Annotated[
        float,
        Option(
            "--meter-scale",
            v.NUMBER,
            "Multiply each reading, as by -1 for an RSSI with no sign.",
            "FACTOR",
        ),
    ] = 1.0
    missing: Annotated[float | None, shared.MISSING] = None
    meter_watts: Annotated[
        bool, Option("--meter-watts", v.SWITCH, "The meter answers in watts, not dBm.")
    ] = False

    def __post_init__(self) -> None:
        if isinstance(self.meter_field, int):
            check_count("meter_field", self.meter_field)
        if check_range("meter_scale", self.meter_scale) == 0:
            raise UsageError("meter_scale must not be 0")

    def level_of_line(self, line: str) -> float | None:
        """NaN for nothing detected, inf for over range, and None if the line holds no level."""
        if self.meter_field is not None:
            return self.level_among(numbers_in(line))
        number = lone_number(line)
        return None if number is None else self.level_db(number)

    def level_among(self, numbers: Sequence[Number]) -> float | None:
        """By `meter_field`. None if the reply has no such field."""
        if isinstance(self.meter_field, int):
            numbers = numbers[self.meter_field - 1 : self.meter_field]
        if self.meter_field == "max":
            numbers = _without_frequencies(numbers, 1)
        if self.meter_field == "magnitude":
            numbers = _without_frequencies(numbers, 2)
            parts = [self._scaled(number.value) for number in numbers] * (len(numbers) % 2 == 0)
            sizes = map(math.hypot, parts[::2], parts[1::2])
            levels_db = [20 * math.log10(size) if size > 0 else math.nan for size in sizes]
        else:
            levels_db = [self.level_db(number) for number in numbers]
        detected_db = [level_db for level_db in levels_db if not math.isnan(level_db)]
        return max(detected_db, default=math.nan) if levels_db else None

    @property
    def field_advice(self) -> str:
        """For a reply that holds numbers, but no level by this format."""
        if self.meter_field == "magnitude":
            return "A magnitude needs pairs of real and imaginary parts: check the query"
        if isinstance(self.meter_field, int):
            return f"It has no number {self.meter_field}: count again from 1"
        return CHOOSE_FIELD

    def level_db(self, number: Number) -> float:
        value = self._scaled(number.value)
        if number.unit == "w" if number.unit else self.meter_watts:  # a unit that is stated wins
            return 10 * math.log10(value) + 30 if value > 0 else math.nan
        return math.nan if value < NO_MEASUREMENT_UNDER_DB else value

    def _scaled(self, value: float) -> float:
        coded = math.nan if value == self.missing else float(with_range_codes(value))
        return coded if coded == math.inf else coded * self.meter_scale
