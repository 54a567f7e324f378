"""Find the table among a file's rows: under its titles and header, and above its trailer."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from hil.traces.reading.cells import UNIT, CellRow
from hil.traces.reading.context import Reading
from hil.traces.reading.header import filled_forward, find_axis_rows, is_header_of_numbers
from hil.traces.reading.names import role_of, split_number
from hil.traces.reading.table import Table

LABELS_JUDGED = 50
SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|avg|median|max|min|std|end)\W*", re.I)
UNIT_CELL = re.compile(rf"[(\[]?({UNIT}|-|nan|#)?[)\]]?", re.I)
ACCOUNTANTS_MINUS = re.compile(r"\(\d+\.?\d*\)|\d[\d.,]*-")
HEADER_WITHIN_ROWS = 3  # markers such as BEGIN may stand between a header and its data


def table_of(all_rows: list[CellRow], reading: Reading) -> Table:
    axis_rows = [] if reading.holds_weights else find_axis_rows(all_rows, reading)
    all_rows = [row for row in all_rows if all(row is not other for other in axis_rows)]
    rows = [row for row in all_rows if row.width > len(row.empty) and not row.is_comment]
    width, labels = _commonest_shape(rows, reading)
    fitting = [index for index, row in enumerate(rows) if _fits(row, width, labels)]
    if not fitting:
        raise reading.unclear("its rows make no table")
    first, last = fitting[0], fitting[-1]
    # A damaged row at either end must be reported, and not mistaken for a title or a trailer.
    while first > 0 and _is_damaged_data(rows[first - 1], width, labels):
        first -= 1
    while last + 1 < len(rows) and (
        _is_damaged_data(rows[last + 1], width, labels) or not rows[last + 1].text
    ):
        last += 1
    while last > first and SUMMARY.fullmatch(rows[last].text.get(0, "")):
        last -= 1
    body = rows[first : last + 1]
    above = [row for row in all_rows if row.line < body[0].line and row.width > len(row.empty)]
    names, header_line = _header(above, body, width, reading)
    if len(body) > 1 and is_header_of_numbers(body[0], body[1:], labels, reading):
        names, header_line = _spellings(body[0], width), body[0].line
        body = body[1:]
    body = [row for row in body if not (row.text and _spellings(row, width) == names)]
    damaged = [r for r in rows[last + 1 :] if width > 2 and r.width == width and not r.empty]
    if len(damaged) >= max(len(body), 2):  # no trailer outweighs its table
        line, column = damaged[0].line, max(damaged[0].text, default=0)
        cell = damaged[0].spelling(column)[:40]
        raise reading.unclear(f"line {line}, column {column + 1}: {cell!r} is not a number")
    if not body:
        raise reading.unclear("it holds only headers")
    if names and body[0].is_dashes:
        reading.warn(
            f"Line {body[0].line} is all dashes, read as nothing detected. If they are units, "
            "start that line with #."
        )
    _account_for(rows[:first] + rows[last + 1 :], header_line, width, reading)
    table = _assemble(_with_empty_rows(body, all_rows, width, reading), names, width, reading)
    if not header_line and reading.options.header is None:
        table = replace(table, unfit_header=_unfit_header(rows[:first], width, reading))
    for row in axis_rows:
        keys = row.values if row is axis_rows[-1] else filled_forward(row.values)
        table.axis_rows.append((" ".join(row.text.values()), np.r_[keys, [np.nan] * width][:width]))
    return table


def _commonest_shape(rows: list[CellRow], reading: Reading) -> tuple[int, frozenset[int]]:
    """The width and the text columns of the rows that hold most of the numbers."""
    shapes: Counter[tuple[int, frozenset[int]]] = Counter()
    for row in rows:
        shapes[row.width, frozenset(row.text)] += row.numbers
    if not shapes or not max(shapes.values()):
        raise reading.unclear("it has no numbers in cells of their own")
    width, labels = shapes.most_common(1)[0][0]
    # In a short file, one bad cell can outvote the rest. A column with real numbers is no label.
    same_width = [row for row in rows if row.width == width and 2 * row.numbers > width]
    texts = Counter(column for row in same_width for column in row.text)
    return width, frozenset(column for column in labels if 2 * texts[column] >= len(same_width))


def _overhangs(row: CellRow, width: int) -> bool:
    return any(column not in row.empty for column in range(width, row.width))


def _fits(row: CellRow, width: int, labels: frozenset[int]) -> bool:
    is_as_wide = row.width >= width and not _overhangs(row, width)
    return is_as_wide and row.text.keys() <= labels and row.numbers > 0


def _is_damaged_data(row: CellRow, width: int, labels: frozenset[int]) -> bool:
    if row.numbers and any(map(ACCOUNTANTS_MINUS.fullmatch, row.text.values())):
        return True
    is_dated = 0 in labels and row.width == width and _starts_like_data(row)
    is_named = row.text.get(0, "").endswith((":", "="))
    is_setting = is_named or (0 in row.text and row.numbers <= 1 and not is_dated)
    has_number = not np.isnan(row.values).all() or not row.text
    return has_number and not is_setting and 2 * row.numbers >= max(width - len(labels), 1)


def _starts_like_data(row: CellRow) -> bool:
    return bool(re.match(r"[-+]?\d", row.spelling(0)))


def _spellings(row: CellRow, width: int) -> list[str]:
    return [row.spelling(column) for column in range(width)]


def _header(
    above: list[CellRow], body: list[CellRow], width: int, reading: Reading
) -> tuple[list[str] | None, int]:
    if reading.options.header == "no":
        return None, 0
    first = body[0]
    units = [""] * width
    for row in above[: -HEADER_WITHIN_ROWS - 1 : -1]:
        names, filled = _spellings(row, width), row.width - len(row.empty)
        if _lacks_its_last_name(row, body):
            last = _filled_width(first)
            text = (
                f"The header has no name for column {last}. If it is the first column that has "
                "none, put a delimiter before the header."
            )
            reading.warn(Diagnostic(text, Code.CONTENT))
            return names, row.line
        is_sparse = filled < max(width - 1, min(width, 2)) - (0 in row.empty)
        if _overhangs(row, width) or (is_sparse and (row.width, row.empty) != (width, first.empty)):
            continue
        if row.width == width - 1:  # R leaves the column of row names without a cell
            if row.numbers or not _has_row_labels(body):
                continue
            names = ["", *names[:-1]]
        if width > 1 and not any(units) and all(map(UNIT_CELL.fullmatch, names)):
            units = [name if name not in ("-", "nan", "#") else "" for name in names]
        elif 0 not in row.text or row.numbers != 1:  # which would be a setting
            return [" ".join(both).strip() for both in zip(names, units, strict=True)], row.line
    return (units, above[-1].line) if any(units) else (None, 0)


def _filled_width(row: CellRow) -> int:
    return max(set(range(row.width)) - row.empty, default=-1) + 1


def _lacks_its_last_name(row: CellRow, body: list[CellRow]) -> bool:
    """A header that is one name short starts on the left, unless the first column labels the rows.

    Only names that say what their columns hold count, since a title may have as many words.
    """
    names = list(row.text.values())
    if not len(names) == _filled_width(row) == _filled_width(body[0]) - 1 >= 2:
        return False
    is_understood = 2 * sum(role_of(name) != "unknown" for name in names) >= len(names)
    return is_understood and not split_number(names[-1]) and not _has_row_labels(body)


def _has_row_labels(body: list[CellRow]) -> bool:
    """Text, or a count of the rows."""
    firsts = [row.values[0] for row in body[:LABELS_JUDGED]]
    return 0 in body[0].text or (firsts[0] in (0, 1) and bool((np.diff(firsts) > 0).all()))


def _unfit_header(above: list[CellRow], width: int, reading: Reading) -> str:
    """The last line of words, if it has about as many as the rows have cells."""
    worded = [row for row in above[-2:] if len(row.text) > 2 and not row.numbers]
    if not worded or width < 3 or not width / 2 < (cells := len(worded[-1].text)) <= 2 * width:
        return ""
    said = f"line {worded[-1].line} looks like a header, but has"
    if width < cells <= width + 2:
        raise reading.unclear(f"{said} more cells than the data. If it is a title, start it with #")
    said += f" {cells} cells where the data has {width}"
    reading.warn(f"{said.capitalize()}, and was not used. --header no confirms that.")
    return said


def _account_for(outside: list[CellRow], header_line: int, width: int, reading: Reading) -> None:
    skipped = [row for row in outside if row.line != header_line]
    if skipped:
        lines = ", ".join(str(row.line) for row in skipped[:12]) + ", ..." * (len(skipped) > 12)
        reading.read_as["skipped"] = f"line {lines}, outside the table"
    for row in skipped:
        is_full = 2 * row.numbers >= max(width, 3) and not SUMMARY.fullmatch(row.spelling(0))
        if not row.text or is_full or (_starts_like_data(row) and (width == 1 or row.numbers)):
            text = f"Line {row.line} looks like data, but was left out."
            reading.warn(Diagnostic(text, Code.CONTENT) if row.text else text)
            return


def _with_empty_rows(
    body: list[CellRow], rows: list[CellRow], width: int, reading: Reading
) -> list[CellRow]:
    """A row of empty cells is a spacer, or else a sweep in which nothing was detected."""
    choice = reading.options.empty_rows
    empty = [r for r in rows if r.width == len(r.empty) >= max(width, 2) and not r.is_comment]
    if choice != "keep":
        empty = [row for row in empty if body[0].line < row.line < body[-1].line]
    if empty and choice is None:
        has_gaps = any(column < width - 1 for row in body for column in row.empty)
        choice = "keep" if has_gaps else "skip"
        reading.warn(
            f"Line {empty[0].line} has only empty cells. Such rows were "
            f"{'kept, as nothing detected' if has_gaps else 'skipped'}; --empty-rows settles it."
        )
    return sorted(body + empty, key=lambda row: row.line) if choice == "keep" else body


def _assemble(body: list[CellRow], names: list[str] | None, width: int, reading: Reading) -> Table:
    reading.check_size(len(body) * width)
    blank = frozenset.intersection(*(row.empty for row in body))
    table = Table(np.empty((len(body), width)), names, [row.line for row in body], blank=blank)
    imaginary = np.zeros_like(table.values) if any(row.imaginary for row in body) else None
    for index, row in enumerate(body):
        if row.width < width or _overhangs(row, width):
            raise reading.unclear(
                f"line {row.line}, column {min(row.width, width) + 1}: the row has {row.width} "
                f"cells, where the others have {width}"
            )
        table.values[index] = row.values[:width]
        for column, cell in row.text.items():
            table.text.setdefault(column, {})[index] = cell
        for column, unit in row.units.items():
            table.cell_units.setdefault(column, set()).add(unit)
        if imaginary is not None and row.imaginary:
            imaginary[index, list(row.imaginary)] = list(row.imaginary.values())
    return replace(table, imaginary=imaginary)
