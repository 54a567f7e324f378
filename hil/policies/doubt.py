"""A reason to doubt an answer. Code goes by its kind, and users get its text."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    NO_SOURCE = auto()
    """Nothing stands out from the noise."""
    UNSURE = auto()
    """Another beam may well be stronger."""
    INSTRUMENT = auto()
    """The meter or the array misbehaves."""
    UNSUITED = auto()
    """The policy or its prior does not suit this link."""
    AMBIGUOUS = auto()
    """The beam is right, but the direction has an alias."""


class Doubt(NamedTuple):
    kind: Kind
    text: str


def texts(doubts: Iterable[Doubt]) -> list[str]:
    return [doubt.text for doubt in doubts]


def has(doubts: Iterable[Doubt], *kinds: Kind) -> bool:
    return any(doubt.kind in kinds for doubt in doubts)
