"""Read one of our own JSON files, which each declare a format and a version."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from drivers.errors import FileError, reason
from drivers.support.files import failing_clearly
from drivers.support.text import decode

T = TypeVar("T")


Upgrade = Callable[[dict[str, Any]], dict[str, Any]]
"""Turns the fields of any older version into those of the newest."""


def read_versioned(
    path: Path, name: str, version: int, kind: type[T], upgrade: Upgrade = dict
) -> T:
    with failing_clearly("read", path):
        return parse_versioned(decode(path.read_bytes()).text, path, name, version, kind, upgrade)


def parse_versioned(
    text: str, path: Path, name: str, version: int, kind: type[T], upgrade: Upgrade = dict
) -> T:
    try:
        fields = msgspec.json.decode(text, type=dict[str, Any])
        if fields.get("format") != name:
            raise ValueError(f"its format is {fields.get('format')!r}")
        if not isinstance(fields.get("version"), int):
            raise ValueError("its version is not a whole number")
        if not 1 <= fields["version"] <= version:
            raise FileError(
                f"{path} has format version {fields['version']}, and the newest here is {version}",
                "Upgrade ub3-hil",
            )
        return msgspec.convert(upgrade(fields), kind)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise FileError(f"{path} is not a valid {name} file: {reason(error)}") from None
