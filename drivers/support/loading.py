"""Load what is optional: a package of one of our extras, or the user's own code."""

import hashlib
import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from drivers.errors import UsageError, reason

_USERS_FOLDERS: set[Path] = set()


def import_extra(module: str, extra: str, needed_by: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise UsageError(
            f"{needed_by} needs the package {module}", f'Run: pip install "ub3-hil[{extra}]"'
        ) from None


def load_named(what: str, spec: str) -> Any:
    """`spec` is `module:name`, or `path/to/module.py:name`."""
    module, _, name = spec.rpartition(":")
    try:
        if module.endswith(".py"):
            return getattr(SourceFile.read(module).module(), name)
        return getattr(importlib.import_module(module), name)
    except Exception as error:  # the user's module may raise anything
        raise UsageError(f"cannot load {what} {spec!r}: {reason(error)}") from error


def load_function(what: str, spec: str) -> Callable[..., Any]:
    """As `load_named`, for a function that may be sent to other processes."""
    function: Callable[..., Any] = load_named(what, spec)
    if not callable(function):
        raise UsageError(f"{what} {spec!r} is not a function")
    module, _, name = spec.rpartition(":")
    return FunctionInFile(SourceFile.read(module), name) if module.endswith(".py") else function


@dataclass(frozen=True)
class SourceFile:
    """A user's Python file. It is known by its path and its text, and never by its name alone."""

    path: Path
    text: bytes

    @classmethod
    def read(cls, path: str) -> "SourceFile":
        return cls(Path(path).resolve(), Path(path).read_bytes())

    def module(self) -> ModuleType:
        """Run the file, unless this very text has been run from this path before."""
        checksum = hashlib.sha256(bytes(self.path) + self.text).hexdigest()
        name = f"{self.path.stem}_{checksum[:12]}"
        if name in sys.modules:
            return sys.modules[name]
        _import_from(self.path.parent)
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(self.path)
        try:
            exec(compile(self.text, self.path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        found = PathFinder.find_spec(self.path.stem)
        is_built_in = self.path.stem in sys.builtin_module_names
        if found and found.origin == str(self.path) and not is_built_in:
            sys.modules.setdefault(
                self.path.stem, module
            )  # so that an import does not run it again
        return module


class FunctionInFile:
    """It carries its file's text, so a worker runs the same code even if the file is edited."""

    def __init__(self, file: SourceFile, name: str) -> None:
        self._file = file
        self._name = name
        self.__wrapped__ = getattr(file.module(), name)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__wrapped__(*arguments, **keywords)

    def __reduce__(self) -> tuple[type, tuple[SourceFile, str]]:
        return FunctionInFile, (self._file, self._name)


def _import_from(folder: Path) -> None:
    """Let a file import those beside it, and not their namesakes beside an earlier file.

    The folder comes after Python's own, so that a `random.py` in it can replace nothing.
    """
    others = _USERS_FOLDERS - {folder}
    for file in folder.glob("*.py"):
        loaded_from = getattr(sys.modules.get(file.stem), "__file__", None)
        if loaded_from and Path(loaded_from).parent in others:
            del sys.modules[file.stem]
    behind = [entry for entry in sys.path if Path(entry) in others]
    ahead = [entry for entry in sys.path if entry not in behind]
    sys.path[:] = dict.fromkeys([*ahead, str(folder), *behind])
    importlib.invalidate_caches()
    _USERS_FOLDERS.add(folder)
