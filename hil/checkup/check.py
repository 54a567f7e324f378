"""One finding of the doctor."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from drivers.errors import HardwareError
from drivers.support.numpy_types import Floats


@dataclass(frozen=True)
class Check:
    """A check is one finding of the doctor, with what to do if it failed."""

    name: str
    ok: bool | None
    """None if it was not judged."""
    detail: str
    fix: str = ""
    warns: bool = False
    """It did not fail, but is outside its limits."""
    value: float | None = None
    """What was measured, in `unit`. It should lie from `low` to `high`, where those are set."""
    unit: str | None = None
    low: float | None = None
    high: float | None = None
    values: tuple[float, ...] = ()
    """The same for each element, or each link, of which `value` is the worst."""

    def measured(
        self,
        value: float | Floats,
        unit: str,
        low: float | None = None,
        high: float | None = None,
    ) -> "Check":
        each = np.array(value, dtype=float, ndmin=1).tolist()
        worst, several = max(each, key=abs), tuple(each) if len(each) > 1 else ()
        return replace(self, value=worst, unit=unit, low=low, high=high, values=several)


def attempt(name: str, work: Callable[[], str | Check]) -> Check:
    """Pass with what `work` says, or fail with what it raises."""
    try:
        return found if isinstance(found := work(), Check) else Check(name, True, found)
    except HardwareError as error:
        return failure(name, error)


def failure(name: str, error: HardwareError) -> Check:
    return Check(name, False, error.cause, error.hint or "Check its address and its power")


def judge(name: str, ok: bool, detail: str, fix: str) -> Check:
    return Check(name, bool(ok), detail, "" if ok else fix)


def within(
    name: str, value: float, unit: str, limits: tuple[float, float], detail: str, fix: str
) -> Check:
    return judge(name, limits[0] <= value <= limits[1], detail, fix).measured(value, unit, *limits)
