"""One cell, and one row of cells: a number, nothing, or text."""

import math
import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from drivers.options.parsers import tidy

DB_UNITS = ("dbfs", "dbm", "dbw", "dbi", "dbc", "dbr", "db")
LINEAR_UNITS = ("mw", "uw", "µw", "μw", "nw", "pw", "watts", "watt", "w", "linear", "lin")
ANGLE_UNITS = ("degrees", "degree", "deg", "°", "º", "˚")
TIME_UNITS = ("sec", "ms", "s")
UNIT = "|".join([*DB_UNITS, *LINEAR_UNITS, *ANGLE_UNITS, *TIME_UNITS])
NUMBER = r"[-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[ed][-+]?\d+)?"
PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
NOTHING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "—", "-∞", "∞", "<na>"}

_LIST = re.compile(rf"\[\s*({PLAIN}|nan|-inf|none|null)[,; ][-+\w.,; ]*\]?", re.I)
_CELL = re.compile(rf"({NUMBER}|[-+]?(?:nan|inf(?:inity)?)) ?({UNIT})?")


class CellRow(NamedTuple):
    line: int
    values: "array[float]"
    """NaN where a cell is empty, missing or text."""
    text: dict[int, str]
    units: dict[int, str]
    empty: frozenset[int]
    is_comment: bool = False
    imaginary: dict[int, float] | None = None
    is_dashes: bool = False

    @property
    def width(self) -> int:
        return len(self.values)

    @property
    def numbers(self) -> int:
        """Cells that hold a number or a list of them, or spell out that there is none."""
        return self.width - len(self.empty) - sum(not is_list(cell) for cell in self.text.values())

    def spelling(self, column: int) -> str:
        if column >= self.width or column in self.empty:
            return ""
        return self.text.get(column) or f"{self.values[column]:.12g}{self.units.get(column, '')}"


def is_list(cell: str) -> bool:
    return cell[:1] == "[" and bool(_LIST.fullmatch(cell))


def split_list(cell: str) -> list[str]:
    return re.findall(r"[^][,;\s]+", cell)


def parse_cell(cell: str) -> tuple[float, str] | None:
    """The value and its unit, or None for text."""
    plain = tidy(cell).strip("'\"").lower()
    if plain in NOTHING:
        return math.nan, ""
    if match := _CELL.fullmatch(plain):
        digits = match[1] if "n" in match[1] else match[1].replace(",", ".").replace("d", "e")
        return float(digits), match[2] or ""
    return None


def parse_complex(cell: str, loosely: bool) -> complex | None:
    """As Python, MATLAB and Excel write it. `loosely` also takes one part alone, as in 1j."""
    plain = re.sub(r"[\"' ]", "", tidy(cell)).lower().replace("+-", "-").replace("++", "+")
    plain = re.sub(r"^\((.*)\)$", r"\1", plain.replace(",", ".")).replace("i", "j")
    is_whole = re.fullmatch(rf"{PLAIN}(?=[-+]){PLAIN}j", plain)
    is_part = loosely and re.fullmatch(rf"{PLAIN}(j|[-+]j)|[-+]j", plain)
    return complex(plain) if is_whole or is_part else None


def parse_row(
    line: int, cells: Sequence[str], is_comment: bool = False, loosely: bool = False
) -> CellRow:
    if "_" not in "".join(cells):  # float() would take the label 1_2 for twelve
        with suppress(ValueError):
            return CellRow(line, array("d", map(float, cells)), {}, {}, frozenset(), is_comment)
    values, text, units, imaginary = array("d"), {}, {}, {}
    for column, cell in enumerate(cells):
        parsed = parse_cell(cell)
        if parsed is None and (number := parse_complex(cell, loosely)) is not None:
            parsed, imaginary[column] = (number.real, ""), number.imag
        values.append(math.nan if parsed is None else parsed[0])
        if parsed is None:
            text[column] = tidy(cell)
        elif parsed[1]:
            units[column] = parsed[1]
    is_dashes = all(tidy(cell) == "-" for cell in cells)
    empty = frozenset(column for column, cell in enumerate(cells) if not tidy(cell))
    return CellRow(line, values, text, units, empty, is_comment, imaginary, is_dashes)
