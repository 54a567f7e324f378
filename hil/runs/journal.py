"""An append-only file of whole lines, which reserves disk space for the end record."""

import math
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from drivers.errors import FileError, reason
from drivers.support.files import failing_clearly

# Set aside beside the file and given up when the disk fills, so the run can still end properly.
RESERVE_BYTES = 64 * 1024
LAST_LINE_BYTES = 512
# Syncing every line would be too slow on a Raspberry Pi's SD card.
SYNC_EVERY_S = 1.0
FAR_PAST_THE_END = (1 << 31) - 2


class Journal:
    def __init__(self, path: Path, size: int | None = None) -> None:
        """Create `path`, or go on after the last whole line of one that has this `size`."""
        self.path = path
        self._file = path.open("xb" if size is None else "r+b", buffering=0)
        try:
            lock(self._file, path)
            written = b"" if size is None else self._file.read()
            if len(written) != (size or 0):
                raise FileError(f"another program has just written to {path}", "Try again")
        except BaseException:
            self._file.close()
            raise
        self._size = written.rfind(b"\n") + 1
        self._cut_torn_line()
        self._synced_s = time.monotonic()
        self._limit_bytes = _file_size_limit()
        self._reserve = None
        with suppress(OSError):
            self._reserve = tempfile.TemporaryFile(dir=path.parent, buffering=0)  # noqa: SIM115
            self._reserve.write(os.urandom(RESERVE_BYTES))  # random, so it cannot be compressed

    def write(self, line: bytes) -> None:
        """Append a line. If the disk is full, spend the reserve on it, and then raise."""
        try:
            self._append(line + b"\n")
        except OSError as error:
            self._release_reserve()
            with suppress(OSError):
                self._append(line + b"\n")
            raise self._no_room(reason(error)) from error
        # No reserve helps against a limit on the file's size, so stop while the last lines fit.
        if self._size + 2 * len(line) + LAST_LINE_BYTES > self._limit_bytes:
            self._limit_bytes = math.inf
            raise self._no_room("the limit on file size is reached")

    def _no_room(self, cause: str) -> FileError:
        return FileError(f"cannot write {self.path}: {cause}", "Make room, or choose another --out")

    def close(self) -> None:
        self._release_reserve()
        with failing_clearly("write", self.path), self._file:
            os.fsync(self._file.fileno())
        if self._size == 0:  # not even a header fitted
            self.path.unlink()

    def _append(self, data: bytes) -> None:
        try:
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
        except BaseException:
            self._cut_torn_line()
            raise
        self._size += len(data)
        if time.monotonic() - self._synced_s > SYNC_EVERY_S:
            self._synced_s = time.monotonic()
            with suppress(OSError):  # the line is written; `close` reports a disk that cannot sync
                os.fsync(self._file.fileno())

    def _cut_torn_line(self) -> None:
        self._file.truncate(self._size)
        self._file.seek(self._size)

    def _release_reserve(self) -> None:
        if self._reserve is not None:
            self._reserve.close()


def lock(file: IO[bytes], path: Path) -> None:
    """One writer at a time. The system lets go when the file is closed, even by a crash."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(FAR_PAST_THE_END)  # a lock there keeps no reader out
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            file.seek(0)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise FileError(
            f"{path} is being written by a run that is still going", "Wait for it, or stop it"
        ) from None
    except OSError:  # some network drives have no locks, and a capture matters more
        file.seek(0)


def _file_size_limit() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    return math.inf if limit == resource.RLIM_INFINITY else limit
