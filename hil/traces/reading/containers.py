"""Unpack gzip and its kin, zip and tar into a scratch folder, within the limit on size."""

import bz2
import gzip
import lzma
import re
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from drivers.errors import HilError, reason
from drivers.support.files import failing_clearly
from hil.traces.reading.context import Reading

STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
MOST_MEMBERS = 100_000


@contextmanager
def unpacked(reading: Reading) -> Iterator[Reading]:
    """The one file inside, or a folder of them. Anything else is given back as it is."""
    if not reading.path.is_file():
        yield reading
        return
    with failing_clearly("read", reading.path), reading.path.open("rb") as file:
        start = file.read(8)
    stream = next((opener for mark, opener in STREAMS.items() if start.startswith(mark)), None)
    with damage_refused(reading):
        is_zip = start.startswith(b"PK\x03\x04") and _is_plain_zip(reading)
    if not (stream or is_zip):
        yield reading
        return
    with tempfile.TemporaryDirectory() as folder:
        with damage_refused(reading):
            members = _of_stream(stream, reading.path) if stream else _of_zip(reading.path)
            paths = _write(members, Path(folder), reading)
        reading.read_as["unpacked"] = paths[0].name if len(paths) == 1 else f"{len(paths)} files"
        shown = reading.shown or str(reading.path)
        yield replace(reading, path=paths[0] if len(paths) == 1 else Path(folder), shown=shown)


def _is_plain_zip(reading: Reading) -> bool:
    """Workbooks and NumPy's archives are zip files too."""
    with zipfile.ZipFile(reading.path) as archive:
        reading.check_bytes(sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
    is_series = reading.path.suffix.lower() == ".zip" and all(re.search(r"\d", n) for n in names)
    is_numpys = all(name.endswith(".npy") for name in names) and not is_series
    return not (is_numpys or "[Content_Types].xml" in names)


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


@contextmanager
def damage_refused(reading: Reading) -> Iterator[None]:
    try:
        yield
    except HilError:
        raise
    except Exception as error:  # these libraries raise almost anything on a damaged file
        raise reading.refusal(f"it is damaged ({reason(error)[:200]})") from error
