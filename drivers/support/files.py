"""Create files without replacing one unasked, or leaving half of one."""

import itertools
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeAlias

from drivers.errors import FileError, reason

PathLike: TypeAlias = str | os.PathLike[str]


def refuse_existing(path: PathLike, flag: str = "--out") -> Path:
    if os.path.lexists(path):
        raise FileError(
            f"{path} already exists, and is never overwritten", f"Choose another {flag}"
        )
    return Path(path)


def check_writable(path: PathLike) -> Path:
    """Before long work, so that its result has somewhere to go. Nothing is left behind."""
    target = refuse_existing(path)
    with failing_clearly("write", target):
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    return target


def free_name(wanted: Path) -> Path:
    """`wanted`, or if that is taken the first free one of wanted-2, wanted-3 and so on."""
    others = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([wanted], others) if not os.path.lexists(path))


@contextmanager
def new_folder(wanted: Path) -> Iterator[Path]:
    """A free name, taken at once so that no other run can take it. If left empty, it is removed."""
    had_parent = wanted.parent.exists()
    with failing_clearly("write", wanted):
        while True:
            with suppress(FileExistsError):
                (folder := free_name(wanted)).mkdir(parents=True)
                break
    try:
        yield folder
    finally:
        with suppress(OSError):
            folder.rmdir()
            if not had_parent:
                folder.parent.rmdir()


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def dated_name(stem: str, suffix: str = "") -> str:
    return f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}{suffix}"


@contextmanager
def failing_clearly(action: str, path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(f"cannot {action} {path}: {reason(error)}") from error


@contextmanager
def new_file(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """Give a scratch path to write to. It becomes `path`, whole, if the block succeeds."""
    target = Path(path) if overwrite else refuse_existing(path)
    with failing_clearly("write", target):
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".ub3-") as folder:
            scratch = Path(folder, target.name)
            yield scratch
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            if overwrite:
                scratch.replace(target)
            else:
                _move_to_a_free_name(scratch, target)


def _move_to_a_free_name(scratch: Path, target: Path) -> None:
    try:
        os.link(scratch, target)  # unlike a rename, this cannot replace anything
    except OSError:  # the name was just taken, or the file system has no links
        scratch.rename(refuse_existing(target))
