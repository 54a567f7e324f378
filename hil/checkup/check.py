"""One finding of the doctor."""

from collections.abc import Callable
from dataclasses import dataclass

from drivers.errors import HardwareError


@dataclass(frozen=True)
class Check:
    """One finding of the doctor, and what to do if it failed."""

    name: str
    ok: bool | None
    """None if it was not judged."""
    detail: str
    fix: str = ""
    warns: bool = False
    """It did not fail, but is outside its limits."""


def attempt(name: str, work: Callable[[], str]) -> Check:
    """Pass with what `work` says, or fail with what it raises."""
    try:
        return Check(name, True, work())
    except HardwareError as error:
        return failure(name, error)


def failure(name: str, error: HardwareError) -> Check:
    return Check(name, False, error.cause, error.hint or "Check its address and its power")


def judge(name: str, ok: bool, detail: str, fix: str) -> Check:
    return Check(name, bool(ok), detail, "" if ok else fix)
