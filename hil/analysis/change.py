"""One figure of an array, before and after."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Change:
    """A change is one figure, before and after. It is `ok` if they are within `limit`."""

    name: str
    old: float | None
    """None for the level of something dead, as is `new`."""
    new: float | None
    limit: float
    ok: bool
    unit: str


def change_of(name: str, old: float, new: float, limit: float, unit: str) -> Change:
    is_ok = bool(old == new or abs(new - old) <= limit)
    before, after = (float(value) if math.isfinite(value) else None for value in (old, new))
    return Change(name, before, after, float(limit), is_ok, unit)
