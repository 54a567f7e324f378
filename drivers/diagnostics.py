"""A reason to doubt a result. Code goes by its `code`, and users read its text."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from enum import Enum, auto
from typing import Self


class Code(Enum):
    NO_SOURCE = auto()
    UNSURE = auto()
    """Another beam may well be stronger."""
    UNSUITED = auto()
    """The policy or its prior does not suit this link."""
    OPTION = auto()
    """One of the policy's options does not suit the levels that it read."""
    AMBIGUOUS = auto()
    """The beam is right, but the direction has an alias or a mirror image."""
    SLOW_METER = auto()
    MAX_HOLD = auto()
    """The level never fell. That explains whatever else is wrong with the readings."""
    OUTLIER = auto()
    INSTRUMENT = auto()
    """Any other fault of the meter or the array."""
    CALIBRATION = auto()
    """It is missing, or does not fit."""
    CONTENT = auto()
    """Of what a file holds. Its layout is beyond doubt."""
    OTHER = auto()


class Diagnostic(str):
    """It is also its text, so it can stand among the plain warnings of a user's own backend."""

    code: Code

    def __new__(cls, text: str, code: Code = Code.OTHER) -> Self:
        diagnostic = super().__new__(cls, text)
        diagnostic.code = code
        return diagnostic

    @property
    def options(self) -> list[str]:
        """The flags that it advises."""
        return flags_in(self)


def flags_in(text: str) -> list[str]:
    """The flags that a text names, besides those of another command that it quotes."""
    return re.findall(r"--[a-z][a-z0-9-]*", re.sub(r"`ub3 [^`]*`", "", text))


def without_advice_of(refused_flags: Collection[str], warning: str) -> str:
    """Drop each sentence that advises one of these flags. The first is the finding, and stays.

    A warning therefore gives each remedy that only some backends have in a sentence of its own.
    """
    finding, *advice = re.split(r"(?<=[.?]) ", warning)
    kept = [each for each in advice if not any(flag in refused_flags for flag in flags_in(each))]
    return " ".join([finding, *kept])


def code_of(warning: str) -> Code:
    return warning.code if isinstance(warning, Diagnostic) else Code.OTHER


def has(warnings: Iterable[str], *codes: Code) -> bool:
    return any(code_of(warning) in codes for warning in warnings)


def texts(warnings: Iterable[str]) -> list[str]:
    """As a public result holds them: plain, and each once."""
    return list(dict.fromkeys(map(str, warnings)))


class DiagnosticCount:
    """How often each kind of trouble arose in a series of searches or slots, and its last text."""

    def __init__(self) -> None:
        self.total = 0
        self._counts: Counter[Code] = Counter()
        self._latest: dict[Code, str] = {}

    def add(self, found: Iterable[str], count: int = 1) -> None:
        self.total += count
        for code, text in {code_of(each): each for each in found}.items():
            self._counts[code] += count
            self._latest[code] = text

    def merge(self, later: "DiagnosticCount") -> None:
        self.total += later.total
        self._counts += later._counts
        self._latest |= later._latest

    def frequent(self, least_share: float) -> list[tuple[int, str]]:
        """The count and the last text of each kind that arose at least this often."""
        return [
            (count, self._latest[code])
            for code, count in self._counts.items()
            if count >= least_share * self.total
        ]

    def warnings(self, unit: str, least_share: float = 0.0) -> list[str]:
        return [
            f"{count} of {self.total} {unit} were doubtful. {text}"
            for count, text in self.frequent(least_share)
        ]
