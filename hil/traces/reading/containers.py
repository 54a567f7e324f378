"""Unpack gzip and its kin, zip and tar into a scratch folder, within the limit on size."""

import bz2
import gzip
import lzma
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from hil.traces.reading.context import Reading
from hil.traces.reading.files import kind_of

STREAMS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
MOST_MEMBERS = 100_000


@contextmanager
def unpacked(reading: Reading) -> Iterator[Reading]:
    """The one file inside, or a folder of them. Anything else is given back as it is."""
    if not reading.path.is_file() or (kind := kind_of(reading)) not in ("zip", *STREAMS):
        yield reading
        return
    members = _of_zip(reading.path) if kind == "zip" else _of_stream(STREAMS[kind], reading.path)
    with tempfile.TemporaryDirectory() as folder:
        with reading.damage_refused():
            paths = _write(members, Path(folder), reading)
        reading.read_as["unpacked"] = paths[0].name if len(paths) == 1 else f"{len(paths)} files"
        shown = reading.shown or str(reading.path)
        yield replace(reading, path=paths[0] if len(paths) == 1 else Path(folder), shown=shown)


def _of_zip(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if not member.is_dir():
                with archive.open(member) as file:
                    yield member.filename, file


def _of_stream(stream: Callable[..., Any], path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with stream(path) as file:
        is_tar = file.read(262)[257:] == b"ustar"
        file.seek(0)
        if not is_tar:
            yield path.stem, file
            return
        with tarfile.open(fileobj=file, mode="r|") as archive:
            for member in archive:
                if member.isfile() and (inner := archive.extractfile(member)):
                    yield member.name, inner


def _write(members: Iterator[tuple[str, IO[bytes]]], folder: Path, reading: Reading) -> list[Path]:
    """Only a member's last name is used, so none can land outside the folder."""
    paths: list[Path] = []
    written = 0
    for name, source in members:
        last = PurePosixPath(name.replace("\\", "/").replace(":", "_")).name
        if "__MACOSX" in name or (last.startswith(".") and name != reading.path.stem) or not last:
            continue
        if (folder / last).exists() or len(paths) >= MOST_MEMBERS:
            raise reading.refusal("it holds several folders", "Unpack it, and name one of them")
        paths.append(folder / last)
        with paths[-1].open("wb") as target:
            while chunk := source.read(1 << 20):
                reading.check_bytes(written := written + target.write(chunk))
    if not paths:
        raise reading.refusal("it holds no files")
    return paths
