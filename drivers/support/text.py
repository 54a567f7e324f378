"""Turn the bytes of a user's file into text, whichever way it was saved."""

import codecs
from typing import NamedTuple

# UTF-32's marks start with UTF-16's, so they come first.
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


class Decoded(NamedTuple):
    text: str
    """With every line end made a line feed."""
    encoding: str


def decode(data: bytes) -> Decoded:
    encoding = _encoding_of(data)
    text = data.decode(encoding, errors="replace").lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text.rstrip("\x1a"), encoding)  # DOS tools end a file with Ctrl-Z


def _encoding_of(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    if start.count(0) > len(start) // 4:  # UTF-16 with no mark: every other byte of a digit is 0
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError:
        # Numbers are the same in every Windows code page, and so are ° and µ in most.
        return "cp1252"
    return "utf-8"


def readable(name: str) -> str:
    """A file's name may hold bytes that are no UTF-8. Python keeps them, but cannot write them."""
    return name.encode(errors="replace").decode()
