"""Walk a MATLAB 5 file before SciPy does: its compiled reader crashes on some damaged ones."""

import math
import struct
import zlib
from collections.abc import Iterator

from hil.traces.reading.context import MAX_FILE_BYTES, Reading

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15
PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
TEXT_CLASS, SPARSE_CLASS, NUMERIC_CLASSES, OPAQUE_CLASS = 4, 5, range(6, 16), 17
COMPLEX_FLAG = 0x800


def check_mat(reading: Reading) -> dict[str, tuple[int, ...]]:
    """Returns each variable's shape, leaving out MATLAB's objects."""
    data = memoryview(reading.path.read_bytes())
    if 0 in data[:4]:  # version 4, which SciPy reads in plain Python
        return {}
    order = "<" if bytes(data[HEADER_BYTES - 2 : HEADER_BYTES]) == b"IM" else ">"
    unpacked, shapes = 0, {}
    for kind, body in _elements(data[HEADER_BYTES:], order):
        variables = [(kind, body)]
        if kind == COMPRESSED:
            whole = zlib.decompressobj().decompress(body, MAX_FILE_BYTES + 1)
            reading.check_bytes(unpacked := unpacked + len(whole))
            variables = list(_elements(memoryview(whole), order))
        for _, matrix in variables:
            if (shape := _check_matrix(matrix, order, reading)) is not None:
                name = bytes(list(_elements(matrix, order))[2][1]).decode("latin-1")
                shapes[name or "__function_workspace__"] = shape
    return shapes


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data) >= 8:
        kind, size = struct.unpack_from(order + "II", data)
        start, end = 8, 8 + size + (0 if kind == COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes of data share the tag's eight
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if kind not in {*PLAIN_TYPES, MATRIX, COMPRESSED} or start + size > min(end, len(data)):
            raise ValueError("an element has no valid type or size")
        yield kind, data[start : start + size]
        data = data[end:]


def _check_matrix(body: memoryview, order: str, reading: Reading) -> tuple[int, ...] | None:
    parts, shape = list(_elements(body, order)), None
    if not parts:
        return None
    (flags,) = struct.unpack_from(order + "I", parts[0][1])
    kind = flags & 0xFF
    if len(parts[0][1]) != 8:
        raise ValueError("an array's flags are cut")
    if kind != OPAQUE_CLASS:
        shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
        # A large array is judged if it is wanted. One that its own bytes cannot hold is a lie.
        if kind != SPARSE_CLASS and abs(math.prod(shape)) > len(body):
            reading.check_size(abs(math.prod(shape)))
    if kind in (TEXT_CLASS, SPARSE_CLASS, *NUMERIC_CLASSES):
        needed = 4 + 2 * (kind == SPARSE_CLASS) + bool(flags & COMPLEX_FLAG)
        if len(parts) < needed or any(part not in PLAIN_TYPES for part, _ in parts):
            raise ValueError("an array lacks its data")
    for part, inner in parts:
        if part == MATRIX:
            _check_matrix(inner, order, reading)
    return shape
