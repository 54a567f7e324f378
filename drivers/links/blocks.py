"""IEEE 488.2 blocks: `#`, one digit n, n digits of length, and then text or binary floats."""

import re

import numpy as np

HEADER = re.compile(rb"\s*#(?:([1-9])(\d*)|\Z)")
TEXT = re.compile(rb"[-+\d.eE,;: \t\r\nNAINFnaif]*")
TEXT_KNOWN_FROM_BYTES = 16
FLOAT_FORMATS = (">f4", "<f4", ">f8", "<f8")
USUAL_DECADE = 1  # of a level in dB


def with_block_as_text(buffer: bytes) -> bytes | None:
    """If the bytes start with a block, make that a line of numbers. None if more is to come.

    A binary block may hold the byte of a line feed, so only its length says where it ends.
    """
    if not (header := HEADER.match(buffer)):
        return buffer
    digits = int(header[1] or 1)
    if len(header[2] or b"") < digits:
        return None if header.end() == len(buffer) else buffer
    start = header.start(2) + digits
    length = int(buffer[header.start(2) : start])
    data = buffer[start : start + length]
    if TEXT.fullmatch(data) and len(data) >= min(length, TEXT_KNOWN_FROM_BYTES):
        return buffer[start:]  # its line end is surer than its length
    if len(data) < length:
        return None
    if length % 4:
        return buffer
    line = ",".join(f"{value:.7g}" for value in _floats_in(data))
    return line.encode() + b"\n" + buffer[start + length :]


def _floats_in(data: bytes) -> list[float]:
    """Nothing states the format. In any but the right one, the exponents are anything at all."""

    def oddness(values: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            decades = np.log10(np.abs(values.astype(float)))
        return float(np.nan_to_num(np.abs(decades - USUAL_DECADE), nan=40).clip(max=40).mean())

    fitting = (each for each in FLOAT_FORMATS if len(data) % np.dtype(each).itemsize == 0)
    return list(min((np.frombuffer(data, each) for each in fitting), key=oddness).tolist())
