"""Split a text file into rows of cells, whatever separates them."""

import csv
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from drivers.errors import FileError
from drivers.support.text import decode
from hil.traces.reading.body import table_of
from hil.traces.reading.cells import PLAIN, UNIT, is_list, parse_cell, parse_row
from hil.traces.reading.context import Reading
from hil.traces.reading.table import Table

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": None}
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|[,;\t])|%|//|!)+")
TRAILING_COMMENT = re.compile(r"\s#\s.*")
# Between spaces, a cell keeps its quotes, its brackets and a unit that follows it.
SPACED_CELL = re.compile(rf'"[^"]*"|\S+(?: (?:\((?![-+\d]).*?\)|\[.*?\]|(?:{UNIT})(?!\S)))?', re.I)
# In a header, names may have single spaces in them, and several before a unit.
WIDE_GAP = re.compile(r"\s{2,}(?![\s\[\](])")
PLANET_CUT = re.compile(r"^(HORIZONTAL|VERTICAL) +\d+\s*$", re.M)
SAMPLE_LINES, SAMPLE_CHARACTERS = 40, 400
OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"(?:[^"]|"")*$')
COMPLEX_PAIR = re.compile(rf"\(({PLAIN}), ?({PLAIN})\)", re.I)
LONGEST_CELL_LINES = 20
FORMATS = "JSON, .xlsx, .npy, .npz, .mat, HDF5, gzip and zip"
HEAD_BYTES = 1 << 17


def read_text(reading: Reading) -> Table:
    with reading.path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        is_long = bool(file.read(1))
    if is_long and (table := _read_clean(head, reading)) is not None:
        return table
    text, encoding = decode(reading.path.read_bytes())
    if "\0" in text.rstrip("\0"):
        raise reading.refusal("it has zero bytes in it, as no text has", f"It is none of {FORMATS}")
    if PLANET_CUT.search(text) and reading.options.unit != "loss":
        problem = "it is an antenna pattern in the Planet format, whose cuts list loss in dB"
        raise reading.unclear(problem, {"unit": "loss", "beam_column": 1})
    return _read_lines(text.rstrip("\0").split("\n"), encoding, reading)[0]


def _read_lines(lines: list[str], encoding: str, reading: Reading) -> tuple[Table, str]:
    _join_quoted_line_ends(lines)
    if reading.holds_weights:  # so that no delimiter splits (re,im)
        lines = [COMPLEX_PAIR.sub(r"\1+\2j", line) for line in lines]
    delimiter = reading.options.delimiter or _sniff(lines, reading.holds_weights)
    is_guessed = not (reading.options.delimiter or reading.holds_weights)
    if delimiter == "comma" and is_guessed and _are_decimal_commas(lines, reading):
        delimiter = "semicolon"
    reading.read_as["format"] = f"text in {encoding}, separated by {delimiter}s"
    split, rows = splitter(delimiter), []
    for number, line in enumerate(lines, 1):
        if line.strip(" "):
            comment = COMMENT.match(line)
            content = line[comment.end() :] if comment else TRAILING_COMMENT.sub("", line)
            rows.append(parse_row(number, split(content), bool(comment), reading.holds_weights))
    width = rows[len(rows) // 2].width if rows and delimiter == "space" else 0
    for index, row in enumerate(rows[:SAMPLE_LINES] if width else ()):
        names = WIDE_GAP.split(lines[row.line - 1].strip(" \r#%"))
        if row.text and row.width != width == len(names):
            rows[index] = parse_row(row.line, names, row.is_comment)
    return table_of(rows, reading), delimiter


def _join_quoted_line_ends(lines: list[str]) -> None:
    """A quoted cell may hold line ends. Empty lines take their place, to keep the numbering."""
    for start, line in enumerate(lines):
        if line.count('"') % 2 and OPEN_QUOTE.search(line):
            rest = lines[start + 1 : start + LONGEST_CELL_LINES]
            count = next((n for n, later in enumerate(rest, 1) if later.count('"') % 2), 0)
            lines[start : start + count + 1] = [" ".join([line, *rest[:count]])] + [""] * count


def _read_clean(head: bytes, reading: Reading) -> Table | None:
    """Learn the layout from the start of a long file. If the rest is plain, NumPy reads it."""
    text, encoding = decode(head)
    delimiter = reading.options.delimiter or _sniff(text.split("\n"), reading.holds_weights)
    reading.check_cells((DELIMITERS[delimiter] or "").encode())
    trial = replace(reading, read_as={}, warnings=[])
    with suppress(FileError, ValueError):
        start, delimiter = _read_lines(text.split("\n")[:-1], encoding, trial)
        if start.text or start.cell_units or start.imaginary is not None or len(start.lines) < 2:
            return None
        values = np.loadtxt(
            reading.path,
            delimiter=DELIMITERS[delimiter],
            skiprows=start.lines[0] - 1,
            comments=None,
            encoding=encoding,
            ndmin=2,
        )
        reading.check_size(values.size)
        reading.read_as.update(trial.read_as)
        reading.warnings.extend(trial.warnings)
        lines = range(start.lines[0], start.lines[0] + len(values))
        return Table(values, start.names, lines, axis_rows=start.axis_rows)
    return None


def splitter(delimiter: str) -> Callable[[str], list[str]]:
    character = DELIMITERS[delimiter]
    if character is None:
        return SPACED_CELL.findall

    def split(line: str) -> list[str]:
        if '"' in line:
            with suppress(csv.Error):
                return next(csv.reader([line], delimiter=character, skipinitialspace=True))
        return line.split(character)

    return split


def _sample(lines: list[str]) -> list[str]:
    """Long lines are judged by their start, so a wide table costs no more than a narrow one."""
    data = [line for line in lines if line.strip() and not COMMENT.match(line)]
    return [line[:SAMPLE_CHARACTERS] for line in data[:: max(1, len(data) // SAMPLE_LINES)]]


def _sniff(lines: list[str], of_weights: bool) -> str:
    """The delimiter that leaves the most digits inside cells that are numbers."""
    sample = _sample(lines)

    @cache
    def score(delimiter: str) -> tuple[int, int]:
        cells = [cell for line in sample for cell in splitter(delimiter)(line)]
        row = parse_row(0, cells, loosely=of_weights)
        numbers = [c for index, c in enumerate(cells) if index not in row.text or is_list(c)]
        return sum(map(str.isdigit, "".join(numbers))), len(numbers)

    # Words in a title can look like numbers between spaces, so spaces must win clearly.
    best = max(["tab", "semicolon", "comma", "bar"], key=score)
    header = splitter(best)(sample[0]) if sample else []
    is_named = len(header) > 2 and not parse_row(0, header).numbers
    if is_named and all(line.count(str(DELIMITERS[best])) > 1 for line in sample):
        return best
    return "space" if score(best)[0] < 0.5 * score("space")[0] or _only_spaces(sample) else best


def _only_spaces(sample: list[str]) -> bool:
    """Whether most lines are several numbers with blanks between, however they are aligned."""
    spaced = [line for line in sample if " " in line.strip() or "\t\t" not in line]
    rows = [SPACED_CELL.findall(line) for line in spaced if "\t" not in line]
    return 2 * sum(len(row) > 1 and all(map(parse_cell, row[:20])) for row in rows) > len(sample)


def _are_decimal_commas(lines: list[str], reading: Reading) -> bool:
    """Is "-61,5" one number, or two?"""
    sample = _sample(lines)
    numeric = [line.strip() for line in sample if all(map(parse_cell, line.split(",")))]
    headers = [line for line in sample if line.strip() not in numeric and line.count(",") == 1]
    if headers or not numeric or not all(map(parse_cell, numeric)):
        return False
    pairs = [line.split(",") for line in numeric if "," in line]
    if len(pairs) < len(numeric) or any(re.match(r"0\d|\d+[eE]", after) for _, after in pairs):
        return True
    counts_up = [before for before, _ in pairs[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    reading.warn(
        f"A line like {numeric[0]!r} was read as {'two numbers' if counts_up else 'one number'}. "
        "--delimiter comma makes them two, and --delimiter semicolon one."
    )
    return not counts_up
