"""A reason to doubt a result. Code goes by its `code`, and users read its text."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from typing import Self


class Code(Enum):
    NO_SOURCE = auto()
    UNSURE = auto()
    """Another beam may well be stronger."""
    UNSUITED = auto()
    """The policy or its prior does not suit this link."""
    AMBIGUOUS = auto()
    """The beam is right, but the direction has an alias."""
    SLOW_METER = auto()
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
        return re.findall(r"--[a-z][a-z-]*", self)


def code_of(warning: str) -> Code:
    return warning.code if isinstance(warning, Diagnostic) else Code.OTHER


def has(warnings: Iterable[str], *codes: Code) -> bool:
    return any(code_of(warning) in codes for warning in warnings)


def texts(warnings: Iterable[str]) -> list[str]:
    """As a public result holds them: plain, and each once."""
    return list(dict.fromkeys(map(str, warnings)))
