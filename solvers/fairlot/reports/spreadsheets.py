"""Rows to CSV and xlsx, such that text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain, islice
from typing import Any

Cell = str | int | float | None
Rows = Iterable[Sequence[Cell]]

# Where the list separator is a semicolon, a spreadsheet starts a new cell after one, quoted or not.
_FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[^\S\t\r\n]*[\"\0]*[=+\-@＝＋－＠])|^(?=[\t\r\n])")
_SHEET_ROWS = 1_048_576
_LONGEST_CELL = 32_767
_MEASURED_ROWS = 200


def without_formula(text: str) -> str:
    return _FORMULA_START.sub("'", text)


def write_csv(rows: Rows) -> bytes:
    """Return UTF-8 with the byte-order mark that Excel needs.

    Text that a spreadsheet would run as a formula gets an apostrophe before it.
    """
    safe: dict[str, str] = {}

    def shown(cell: Cell) -> Cell:
        if not isinstance(cell, str):
            return cell
        return safe[cell] if cell in safe else safe.setdefault(cell, without_formula(cell))

    text = io.StringIO()
    csv.writer(text).writerows(map(shown, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def write_xlsx(sheets: Mapping[str, Rows]) -> bytes:
    """Return a workbook. Each sheet's first row is its header; what does not fit goes on to "Name 2"."""
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        # A fixed date keeps the bytes the same for the same result.
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, given in sheets.items():
            rows, part = iter(given), 1
            header = next(rows, ())
            while (top := list(islice(rows, min(_MEASURED_ROWS, _SHEET_ROWS - 1)))) or part == 1:
                sheet = book.add_worksheet(name if part == 1 else f"{name[:27]} {part}")
                _fill(sheet, [header, *top], islice(rows, _SHEET_ROWS - 1 - len(top)), bold)
                part += 1
    return file.getvalue()


def _fill(sheet: Any, top: list[Sequence[Cell]], rest: Rows, bold: object) -> None:
    for column in range(len(top[0])):
        longest = max(len(str(row[column])) for row in top if column < len(row))
        sheet.set_column(column, column, min(max(longest + 3, 10), 70))
    sheet.freeze_panes(1, 0)
    number = 0
    for number, row in enumerate(chain(top, rest)):
        style = None if number else bold
        for column, cell in enumerate(row):
            if isinstance(cell, str):
                _write_text(sheet, number, column, cell, style)
            elif cell is not None:
                sheet.write_number(number, column, cell, style)
    if number and top[0]:
        sheet.autofilter(0, 0, number, len(top[0]) - 1)


def _write_text(sheet: Any, row: int, column: int, text: str, style: object) -> None:
    text = text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter takes such a string for its own rich-text XML, and writes it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(row, column, text.encode(errors="replace").decode(), style)
