"""The lines of a run file. docs/formats.md describes them."""

from typing import Any, Literal

import msgspec
import numpy as np

from drivers.codebook import Codebook
from drivers.support.text import readable

FORMAT = "ub3-run"
VERSION = 1

Status = Literal["finished", "interrupted", "failed"]


class Line(msgspec.Struct, tag_field="type", frozen=True, omit_defaults=True):
    pass


class Header(Line, tag="header", frozen=True):
    format: str
    version: int
    kind: str
    started: str
    settings: dict[str, Any]
    seed: int
    backend: dict[str, Any]
    unit: str
    codebook: Codebook
    calibration: dict[str, Any] | None
    versions: dict[str, str]
    true_rss_db: list[float | None] | None = None

    @property
    def is_simulated(self) -> bool:
        """Of a pair, it is the receiver that gives the readings."""
        return bool(self.backend.get("receiver", self.backend).get("name") == "sim")


class Readings(Line, tag="readings", frozen=True):
    t_s: float
    beam: int
    rss_db: list[float | None]
    weights: list[tuple[float, float]] | None = None
    """The real and imaginary parts of a wide beam's weights."""
    in_use: bool = False
    """These are a track's data slots."""
    halves: list[tuple[float, float]] | None = None
    """The complex amplitudes of the array's two halves, whose sum has the level."""
    states: list[int] | None = None
    """In tuning, the phase shifters' states take the place of `weights`."""
    window: tuple[int, int] | None = None
    """The first and the last of the beams that the search was then looking among."""

    @property
    def is_wide(self) -> bool:
        """Whether the array was on weights of their own, and not on the codebook's `beam`."""
        return self.weights is not None or self.states is not None


class Mark(Line, tag="mark", frozen=True):
    """A step of a longer experiment, such as a tracking period or a campaign's angle."""

    name: str
    values: dict[str, Any]


class End(Line, tag="end", frozen=True):
    status: Status
    reason: str | None = None
    result: dict[str, Any] | None = None


def to_json(value: object) -> bytes:
    """One line of strict JSON, with null for NaN."""
    try:
        return msgspec.json.encode(value, enc_hook=_plain)
    except UnicodeEncodeError:  # it holds a file's name that is no UTF-8
        return msgspec.json.encode(_readable(msgspec.to_builtins(value, enc_hook=_plain)))


def _readable(value: object) -> object:
    match value:
        case str():
            return readable(value)
        case dict():
            return {_readable(key): _readable(item) for key, item in value.items()}
        case list() | tuple():
            return [_readable(item) for item in value]
    return value


def _plain(value: object) -> object:
    if hasattr(value, "describe"):
        return value.describe()
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
