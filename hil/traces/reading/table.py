"""Columns of numbers with names: what text files, sheets and record arrays all become."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from drivers.errors import UsageError, unknown
from drivers.support.numpy_types import Booleans, Complexes, Floats
from hil.traces.reading.context import Reading, of_amplitudes
from hil.traces.reading.kinds import Kind
from hil.traces.reading.names import Role, split_number, unit_of, words_of

NEGATED_UNIT = re.compile(r"[(\[/]\s*[-\u2212]\s*db", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    values: Floats
    names: list[str] | None = None
    lines: Sequence[int] = ()
    """Each row's line in the file."""
    text: dict[int, dict[int, str]] = field(default_factory=dict)
    """By column and then by row, the cells that are not numbers."""
    cell_units: dict[int, set[str]] = field(default_factory=dict)
    blank: frozenset[int] = frozenset()
    """Columns in which every cell is empty."""
    imaginary: Floats | None = None
    """The other part of the values, if any cell is complex."""
    axis_rows: list[tuple[str, Floats]] = field(default_factory=list)
    """Header rows that give each column's beam or angle, with their names."""
    unfit_header: str = ""
    """What is wrong with a line above the table that looks like its header."""
    kinds: Sequence[Kind] = ()
    roles: Sequence[Role] = ()
    """What each column holds, by its values and then by its name. `layouts.py` fills both in."""

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [column for column, kind in enumerate(self.kinds) if kind in kinds]

    def having(self, *roles: Role) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles]

    def with_rows(self, kept: Booleans) -> "Table":
        if kept.all():
            return self
        rows = {old: new for new, old in enumerate(np.flatnonzero(kept).tolist())}
        lines = [self.lines[row] if self.lines else row + 1 for row in rows]
        text = {
            c: {rows[r]: t for r, t in own.items() if r in rows} for c, own in self.text.items()
        }
        imaginary = None if self.imaginary is None else self.imaginary[kept]
        return replace(self, values=self.values[kept], lines=lines, text=text, imaginary=imaginary)

    def numbers(self, columns: Sequence[int]) -> Floats | Complexes:
        whole = len(columns) == self.width and list(columns) == sorted(columns)
        real = self.values if whole else self.values[:, columns]
        return real if self.imaginary is None else real + 1j * self.imaginary[:, columns]

    def power(self, columns: Sequence[int], reading: Reading) -> tuple[Floats, frozenset[str]]:
        """These columns, and the units that the file states for them."""
        self.check_numbers(columns, reading)
        name = self.name(columns[0]) if self.names else "The table"
        values, was_complex = of_amplitudes(self.numbers(columns), name, reading)
        if NEGATED_UNIT.search(name) and not was_complex and not (values < 0).any():
            reading.read_as["sign"] = f"reversed, since the header says {name}"
            values = np.where(values == reading.options.missing, values, 0 - values)
        return values, frozenset({"linear"}) if was_complex else self.units(columns)

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def name(self, column: int) -> str:
        return (self.names and self.names[column]) or f"column {column + 1}"

    def is_named(self, column: int) -> bool:
        return bool(self.names and self.names[column])

    def label(self, column: int) -> str:
        """What to call it in an option."""
        name = self.name(column)
        return name if (self.names or []).count(name) == 1 and "," not in name else str(column + 1)

    def typed(self, *columns: int) -> str:
        """The same for several, as they are typed in a shell."""
        return shlex.quote(",".join(map(self.label, columns)))

    def is_text(self, column: int) -> bool:
        """Whether the column holds labels, and not numbers with a few bad cells among them."""
        texts = len(self.text.get(column, ()))
        return bool(texts and texts > np.count_nonzero(~np.isnan(self.values[:, column])))

    def with_numbers_for_names(self, column: int) -> "Table":
        """Beams written as 0x1F, or as B7, become their numbers. Other text stays as it is."""
        cells, values = self.text[column], self.values.copy()
        split = [found for cell in cells.values() if (found := split_number(cell))]
        is_one_pattern = len(split) == len(cells) and len({pattern for pattern, _ in split}) == 1
        if all(re.fullmatch(r"0[xX][\da-fA-F]{1,8}", cell) for cell in cells.values()):
            values[list(cells), column] = [int(cell, 16) for cell in cells.values()]
        elif self.is_text(column) and is_one_pattern:
            values[list(cells), column] = [number for _, number in split]
        else:
            return self
        text = {other: own for other, own in self.text.items() if other != column}
        return replace(self, values=values, text=text)

    def units(self, columns: Sequence[int]) -> frozenset[str]:
        in_cells = {unit for column in columns for unit in self.cell_units.get(column, ())}
        return frozenset(in_cells or {unit_of(self.name(column)) for column in columns} - {""})

    def where(self, row: int, column: int) -> str:
        return f"line {self.lines[row] if self.lines else row + 1}, column {column + 1}"

    def check_numbers(self, columns: Sequence[int], reading: Reading) -> None:
        bad = [(min(self.text[column]), column) for column in columns if self.text.get(column)]
        if bad:
            row, column = min(bad)
            cell = self.text[column][row][:40]
            raise reading.unclear(f"{self.where(row, column)}: {cell!r} is not a number")

    def find_all(self, wanted: str | None) -> list[int]:
        """Names with commas between, unless one column has that whole name."""
        if not wanted:
            return []
        is_one = wanted.lower() in [name.lower() for name in self.names or ()]
        return [self.find(name.strip()) for name in ([wanted] if is_one else wanted.split(","))]

    def find(self, wanted: str) -> int:
        """A column by its name, in any case and with or without its unit, or by number from 1."""
        names = [self.name(column) for column in range(self.width)]
        for matches in (
            [name == wanted for name in names],
            [name.lower() == wanted.lower() for name in names],
            [wanted.isdecimal() and int(wanted) == column + 1 for column in range(self.width)],
            [words_of(name) == [*words_of(wanted), unit_of(name)] for name in names],
        ):
            if sum(matches) > 1:
                problem = f"several columns are called {wanted!r}"
                raise UsageError(problem, "Give its number, from 1")
            if any(matches):
                return matches.index(True)
        raise unknown("column", wanted, names[:30])
