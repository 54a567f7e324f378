"""The errors that users meet, and the checks that raise the commonest one."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real


class HilError(Exception):
    """Every error of ours is one of these. Its one line gives the cause, and then what to do."""

    def __init__(self, cause: str, hint: str = "") -> None:
        super().__init__(cause, hint)
        self.cause = cause
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.cause}. {self.hint}" if self.hint else self.cause


class UsageError(HilError, ValueError):
    """An argument, option or setting is wrong."""


class FileError(HilError):
    """A file cannot be read or written."""


class HardwareError(HilError):
    """An instrument is absent, silent, or not in a state to be trusted."""


class CalibrationError(HardwareError):
    """The array answers, but what it receives is no use."""


def check_range(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` if it is a finite number from `low` to `high`. Nothing is ever clamped."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise UsageError(f"{name} must be a finite number, not {value!r}")
    number = float(value)
    if not low <= number <= high:
        allowed = f"at least {low:.10g}" if high == math.inf else f"from {low:.10g} to {high:.10g}"
        raise UsageError(f"{name} must be {allowed}, not {number:.10g}")
    return number


def check_count(name: str, value: object, low: int = 1, high: float = math.inf) -> int:
    """Return `value` if it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise UsageError(f"{name} must be a whole number, not {value!r}")
    check_range(name, value, low, high)
    return int(value)


def unknown(what: str, name: object, known: Iterable[str]) -> UsageError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    typed = str(name).lower()
    close = sorted(difflib.get_close_matches(typed, names), key=names.index)  # ties: the first
    nearest = sorted(close, key=lambda near: -difflib.SequenceMatcher(None, near, typed).ratio())
    hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}"
    return UsageError(f"unknown {what} {name!r}", hint if names else "There are none")


def reason(error: BaseException) -> str:
    """Another library's error as a few words on one line."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(text.split()).rstrip(".") or type(error).__name__


def require_narrow_band(is_narrow_band: bool, what: str) -> None:
    if not is_narrow_band:
        raise UsageError(
            f"{what} needs a narrow band, and a channel model adds its clusters in power",
            "Leave out --channel-model",
        )
