"""A bench's settings in one TOML file."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from drivers.errors import UsageError, reason, unknown
from drivers.options import values as v
from drivers.pair import ENDS
from drivers.support.files import PathLike, failing_clearly
from drivers.support.text import decode
from hil.opening.registry import OPTIONS

VERSION = 1

# A key is a setting's Python name or its flag: `frequency_hz` or `frequency`.
_NAME_OF_KEY = {
    option.flag[2:].replace("-", "_"): name
    for name, option in OPTIONS.items()
    if option.flag.startswith("--")
}
_NAME_OF_KEY |= {name: name for name in OPTIONS}
_TABLES = [name for name, option in OPTIONS.items() if option.value is v.TABLE]


def read_config(path: PathLike) -> dict[str, Any]:
    """The settings by their Python names. Paths are relative to the file."""
    with failing_clearly("read", path):
        text = decode(Path(path).read_bytes()).text
    try:
        table = tomllib.loads(text.replace("\u00a0", " "))  # as pasted from a web page
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(
            f"{path} is not valid TOML: {reason(error)}",
            "Put text, paths and values with units in single quotes, like '10.525GHz'",
        ) from None
    ends = {key.lower(): table.pop(key) for key in list(table) if key.lower() in ENDS}
    settings = _parsed(table, Path(path))
    for name, end in ends.items():
        if not isinstance(end, dict):
            raise UsageError(f"{path}: {name} must be a table, under [{name}]")
        settings[name] = _parsed(end, Path(path))
    if ends and settings.setdefault("backend", "pair") != "pair":
        raise UsageError(f"{path} has both a backend and two ends", "Name one in each end's table")
    return settings


def warn_if_empty(path: PathLike, settings: Mapping[str, Any]) -> list[str]:
    """A command that failed leaves such a file, if its output was being saved."""
    return [] if settings else [f"The config file {path} is empty, so the defaults were used."]


def settings_by_name(table: Mapping[str, Any]) -> dict[str, Any]:
    """A table that was not read from a file may still have a file's keys."""
    given = {key: value for key, value in table.items() if value is not None}
    by_name = {_NAME_OF_KEY.get(_plain(key), key): value for key, value in given.items()}
    ends = {
        end: settings_by_name(by_name[end]) for end in ENDS if isinstance(by_name.get(end), Mapping)
    }
    return by_name | ends


def _plain(key: object) -> str:
    return str(key).strip().lower().replace("-", "_").replace(" ", "_")


def _parsed(table: Mapping[str, Any], path: Path) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for written, value in table.items():
        key = _plain(written)
        if key == "version":
            if str(value) != str(VERSION):
                raise UsageError(f"{path} has version {value!r}; this release reads {VERSION}")
        elif isinstance(value, dict) and (key in ENDS or _NAME_OF_KEY.get(key) not in _TABLES):
            raise UsageError(
                f"{path} has a table [{written}]",
                f"Put its keys at the top level. The only tables are [{'], ['.join(_TABLES)}]",
            )
        elif key not in _NAME_OF_KEY:
            raise unknown(f"key in {path}:", written, _NAME_OF_KEY)
        elif (name := _NAME_OF_KEY[key]) in settings:
            raise UsageError(f"{path} sets {name} twice")
        else:
            parsed = OPTIONS[name].parse(value, f"{path}, {written}")
            settings[name] = path.parent / parsed if isinstance(parsed, Path) else parsed
    module, _, name = settings.get("backend", "").rpartition(":")
    if module and (beside := path.parent / f"{module.removesuffix('.py')}.py").is_file():
        settings["backend"] = f"{beside}:{name}"
    return settings
