"""An Excel workbook's sheet as rows of cells. Formulas give their stored value, and never run."""

import warnings
from typing import Any

from drivers.errors import unknown
from hil.traces.reading.body import table_of
from hil.traces.reading.cells import CellRow, parse_row
from hil.traces.reading.context import Reading, some
from hil.traces.reading.table import Table

BELIEVED_FROM_CELLS = 250_000  # a sheet that has shown this many may be as large as it says


def read_sheet(reading: Reading) -> Table:
    import openpyxl

    wanted = reading.options.variable
    with reading.path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # about styles
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = [s for s in book.worksheets if wanted is None or s.title.lower() == wanted.lower()]
        if not sheets:
            raise unknown("sheet", wanted, book.sheetnames)
        rows = {sheet.title: _rows(sheet, reading) for sheet in sheets}
    sizes = {title: sum(row.numbers for row in found) for title, found in rows.items()}
    chosen = max(sizes, key=sizes.__getitem__)
    rivals = [title for title, size in sizes.items() if size and 4 * size > sizes[chosen]]
    if len(rivals) > 1:
        guesses = ({"variable": title} for title in rivals)
        raise reading.unclear(f"several sheets hold numbers: {some(rivals)}", *guesses)
    if sum(map(bool, sizes.values())) > 1:
        reading.warn(f"Sheet {chosen} was read, as the largest. --variable picks another.")
    reading.read_as["format"] = f"Excel workbook, sheet {chosen}"
    return table_of(rows[chosen], reading)


def _rows(sheet: Any, reading: Reading) -> list[CellRow]:
    declared = (sheet.max_row or 0) * (sheet.max_column or 0)
    sheet.reset_dimensions()  # the declared ones may be wrong
    lines, width = {}, 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        texts = ["" if cell is None else str(cell) for cell in cells]
        if any(texts):
            lines[number] = texts
            width = max(width, max(index for index, text in enumerate(texts, 1) if text))
        is_large = len(lines) * width > BELIEVED_FROM_CELLS
        reading.check_size(max(number * max(width, 1), declared * is_large))
    # Sheets store no empty cell, so a row's missing readings at its end are put back here.
    rows = {number: (texts + [""] * width)[:width] for number, texts in lines.items()}
    loosely = reading.holds_weights
    return [parse_row(n, cells, cells[0].startswith("# "), loosely) for n, cells in rows.items()]
