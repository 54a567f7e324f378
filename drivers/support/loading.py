"""Load what is optional: a package of one of our extras, or the user's own code."""

import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from drivers.errors import UsageError, reason


def import_extra(module: str, extra: str, needed_by: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise UsageError(
            f"{needed_by} needs the package {module}", f'Run: pip install "ub3-hil[{extra}]"'
        ) from None


def load_named(what: str, spec: str) -> Any:
    """`spec` is `module:name`, or `path/to/module.py:name`."""
    module, _, attribute = spec.rpartition(":")
    if (file := Path(module)).suffix == ".py":
        module = file.stem
        if str(file.parent.resolve()) not in sys.path:
            sys.path.append(str(file.parent.resolve()))
    try:
        return getattr(importlib.import_module(module), attribute)
    except Exception as error:  # the user's module may raise anything
        raise UsageError(f"cannot load {what} {spec!r}: {reason(error)}") from error
