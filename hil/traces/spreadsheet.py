"""Write CSV in which text stays text."""

import csv
import math
from collections.abc import Iterable, Sequence

from drivers.support.files import PathLike, new_file

FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with (
        new_file(path) as scratch,
        scratch.open("w", newline="", encoding="utf-8", errors="replace") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    if isinstance(value, str) and (
        value[:1] in "\t\r" or value.lstrip().startswith(FORMULA_STARTS)
    ):
        return f"'{value}" if value else value
    return value
