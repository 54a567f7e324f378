"""All that the page shows. The bench's thread makes a new one, and never changes an old one."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from drivers.abilities import SeenSpectrum
from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.panel.controls import Controls
from hil.report.summaries import Summary

Activity = Literal["live", "holding", "aligning", "following", "ended"]


class Curve(NamedTuple):
    places: Floats
    """Angles in degrees, or the beams' numbers if they do not lie along one axis of angle."""
    levels_db: Floats
    label: str = ""


@dataclass(frozen=True, kw_only=True)
class Offer:
    """What this backend can obey. The page shows no other control."""

    title: str
    unit: str
    codebook: Codebook
    places: Floats
    """Of each beam. NaN is outside visible space."""
    has_angles: bool
    policies: list[str]
    can_compute: bool
    can_taper: bool
    can_squint: bool
    bits: list[int]
    has_spectrum: bool


@dataclass(frozen=True, kw_only=True)
class PanelView:
    controls: Controls
    activity: Activity = "live"
    pattern: Curve | None = None
    theory: Curve | None = None
    patterns: int = 0
    """How many whole patterns have been measured."""
    held: tuple[Curve, ...] = ()
    beam: int = 0
    """Where the array points between readings."""
    source_deg: float | None = None
    """Known only in the simulator."""
    history: tuple[tuple[float, float], ...] = ()
    """Times on the monotonic clock, each with the level then."""
    spectrum: SeenSpectrum | None = None

    readings: tuple[tuple[float, float], ...] = ()
    """The places and the levels that a search has read."""
    window: tuple[float, float] | None = None
    """The places between which UB3 still looks."""
    spent: int = 0
    result: Summary | None = None

    warnings: tuple[str, ...] = ()
    complaints: dict[str, str] = field(default_factory=dict)
    """By the name of the control whose value was refused."""
    failure: str | None = None
    command_line: str = ""
