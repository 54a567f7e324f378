"""Parse values as people type them, on the command line and in the config file alike.

Each parser takes text or an already typed value, and raises ValueError with the cause.
"""

import math
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

Parser: TypeAlias = Callable[[Any], Any]

MINUS_SIGNS = "\u2212\u2013\u2012\u2010\u2011\uff0d"
ODD_SPACES = "\u00a0\u202f\u2009"
PLAIN_SIGNS = str.maketrans(
    MINUS_SIGNS + ODD_SPACES, "-" * len(MINUS_SIGNS) + " " * len(ODD_SPACES)
)
NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?"
MAX_STEPS = 100_000


def tidy(value: object) -> str:
    return str(value).translate(PLAIN_SIGNS).strip()


def quantity(**units: float) -> Parser:
    """A finite number, perhaps followed by one of these units, each worth its factor."""
    factors = {"": 1.0} | {unit.lower(): factor for unit, factor in units.items()}
    if "deg" in factors:
        factors |= {"°": 1.0, "º": 1.0, "degrees": 1.0}

    def parse(value: object) -> float:
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
        match = re.fullmatch(rf"({NUMBER})\s*(\S*)", tidy(value))
        if not match or match[2].lower() not in factors:
            suffix = f" (units: {', '.join(units)})" if units else ""
            raise ValueError(f"{value!r} is not a number{suffix}")
        digits, unit = match[1], match[2].lower()
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits) and unit != "ghz":
            raise ValueError(f"{value!r} may have a decimal or a thousands comma: write a point")
        result = float(Decimal(digits.replace(",", ".")) * Decimal(str(factors[unit])))
        if not math.isfinite(result):
            raise ValueError(f"{value!r} is too large")
        return result

    return parse


number = quantity()
hertz = quantity(Hz=1, kHz=1e3, MHz=1e6, GHz=1e9)
degrees = quantity(deg=1)
decibels = quantity(dB=1, dBm=1, dBFS=1)
metres = quantity(m=1, cm=1e-2, mm=1e-3, km=1e3)
volts = quantity(V=1, mV=1e-3)
seconds = quantity(s=1, ms=1e-3)
milliseconds = quantity(ms=1, s=1e3)
fraction = quantity(**{"%": 0.01})


def whole(value: object) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if re.fullmatch(r"[-+]?\d{1,19}", tidy(value)):
        return int(tidy(value))
    if re.fullmatch(r"[1-9]\d{0,2}\.000", tidy(value)):
        raise ValueError(f"{value!r} may have a decimal or a thousands point: write only digits")
    if not number(value).is_integer():
        raise ValueError(f"{value!r} is not a whole number")
    return int(number(value))


def switch(value: object) -> bool:
    answers = {"true": True, "yes": True, "on": True, "1": True}
    answers |= {"false": False, "no": False, "off": False, "0": False}
    if tidy(value).lower() not in answers:
        raise ValueError(f"{value!r} is neither true nor false")
    return answers[tidy(value).lower()]


def text(value: object) -> str:
    if not isinstance(value, str | int) or isinstance(value, bool) or not str(value).strip():
        raise ValueError(f"{value!r} is not a name or text")
    return str(value).strip()


def path(value: object) -> Path:
    if "\0" in str(value):
        raise ValueError(f"{value!r} is not a path")
    return Path(value if isinstance(value, os.PathLike) else text(value)).expanduser()


def template_or_path(value: object) -> str | Path:
    """Text with a field is a template, and its line end is kept. Any other names a file."""
    if isinstance(value, list | tuple):
        return "\n".join(map(command, value))
    if isinstance(value, str) and "{" in value:
        return value.strip(" ")
    return path(value.removeprefix("@") if isinstance(value, str) else value)


def command(value: object) -> str:
    """Text whose line end is kept."""
    return text(value) and str(value).strip(" ")


def replies(value: object) -> str:
    """Text, or a list in which an empty one stands for no reply."""
    if isinstance(value, list | tuple):
        return "\n".join(item and text(item) for item in value)
    return value if isinstance(value, str) and "\n" in value.rstrip() else text(value)


def lines(value: object) -> str:
    """Text, or a list of lines."""
    return "\n".join(map(text, value if isinstance(value, list | tuple) else [value]))


def names(value: object) -> str:
    """One name, or several with commas between."""
    return ",".join(map(text, value if isinstance(value, list | tuple) else [value]))


def grid(value: object) -> tuple[int, int]:
    parts = re.split(r"[xX×*,]", tidy(value)) if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != 2 or min(map(whole, parts)) < 1:
        raise ValueError(f"{value!r} is not two numbers of beams, such as 10x7")
    return whole(parts[0]), whole(parts[1])


def one_of(*choices: str) -> Parser:
    def parse(value: object) -> str:
        if tidy(value).lower() not in choices:
            raise ValueError(f"{value!r} is not one of {', '.join(choices)}")
        return tidy(value).lower()

    return parse


def several(item: Parser) -> Parser:
    """A list, or text with commas between items. With semicolons, commas are decimal."""

    def parse(value: object) -> tuple[Any, ...]:
        if isinstance(value, str):
            value = tidy(value).rstrip(",;").split(";" if ";" in value else ",")
        parts = value if isinstance(value, list | tuple | range | np.ndarray) else [value]
        if len(parts) == 0:
            raise ValueError("the list is empty")
        return tuple(item(part) for part in parts)

    return parse


def rows_of_whole(value: object) -> tuple[tuple[int, ...], ...]:
    """A list of lists, or text like 1,2;3,4."""
    rows = value.split(";") if isinstance(value, str) else value
    if not isinstance(rows, list | tuple) or not rows:
        raise ValueError(f"{value!r} is not rows of numbers")
    return tuple(map(several(whole), rows))


def field(value: object) -> int | str:
    """A number's place in a reply, or a way to combine them all."""
    if (word := tidy(value).lower()) in ("max", "magnitude"):
        return word
    if not word.isdecimal() or int(word) < 1:
        raise ValueError(f"{value!r} is not a place from 1, max or magnitude")
    return int(word)


def taper(value: object) -> str | tuple[float, ...]:
    """A window's name, or amplitudes."""
    is_name = isinstance(value, str) and tidy(value)[:1].isalpha()
    return tidy(value) if is_name else tuple(several(number)(value))


def index_range(value: object) -> tuple[int, int]:
    """FIRST:LAST or FIRST-LAST, with LAST included."""
    parts = re.split(r"[:,-]|\.\.", tidy(value)) if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise ValueError(f"{value!r} is not FIRST:LAST")
    return whole(parts[0]), whole(parts[1])


def count(value: object) -> int:
    if whole(value) < 0:
        raise ValueError(f"{value!r} is negative")
    return whole(value)


def angle_list(value: object) -> tuple[float, ...]:
    """START:STOP:STEP with STOP included, or a list of angles."""
    if not isinstance(value, str) or ":" not in value:
        return tuple(several(degrees)(value))
    if value.count(":") != 2:
        raise ValueError(f"{value!r} is not START:STOP:STEP")
    start, stop, step = (degrees(part) for part in value.split(":"))
    if step == 0 or (stop - start) / step < 0:
        raise ValueError(f"steps of {step:g} do not lead from {start:g} to {stop:g}")
    if (stop - start) / step >= MAX_STEPS:
        raise ValueError(f"steps of {step:g} make too many angles: the limit is {MAX_STEPS:,}")
    steps = math.floor((stop - start) / step + 1e-9)
    return tuple(round(start + index * step, 9) for index in range(steps + 1))


def table(value: object) -> dict[str, Any]:
    """A mapping, or a list of NAME=VALUE. Each such value is read as TOML, or else as text."""
    if isinstance(value, Mapping):
        return {str(name): item for name, item in value.items()}
    parsed: dict[str, Any] = {}
    for entry in value if isinstance(value, list | tuple) else [value]:
        name, equals, written = (part.strip() for part in str(entry).partition("="))
        if not (name and equals):
            raise ValueError(f"{entry!r} is not NAME=VALUE")
        if name in parsed:
            raise ValueError(f"{name} is given twice")
        try:
            parsed[name] = tomllib.loads(f"value = {written}")["value"]
        except tomllib.TOMLDecodeError:
            parsed[name] = written
    return parsed
