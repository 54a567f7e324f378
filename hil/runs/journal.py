"""An append-only file of whole lines, which keeps room for its last words."""

import math
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from drivers.errors import FileError, reason
from drivers.support.files import failing_clearly

# Set aside beside the file and given up when the disk fills, so the run can still end properly.
RESERVE_BYTES = 64 * 1024
LAST_LINE_BYTES = 512
# Syncing every line would be too slow on a Raspberry Pi's SD card.
SYNC_EVERY_S = 1.0


class Journal:
    def __init__(self, path: Path, append: bool = False) -> None:
        """Create `path`, or with `append` go on after its last whole line."""
        self.path = path
        self._file = path.open("r+b" if append else "xb", buffering=0)
        self._size = self._file.read().rfind(b"\n") + 1 if append else 0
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


def _file_size_limit() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    return math.inf if limit == resource.RLIM_INFINITY else limit
