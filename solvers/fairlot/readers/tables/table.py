"""A rectangle of text cells that remembers where each one stood."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.limits import Limits
from fairlot.readers.questions import Advice, Mendable
from fairlot.wording import counted

_SPACES = re.compile(r"[^\S\n]+")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u00ad"))
_DIRECTION_MARKS = "\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_ALIKE = str.maketrans("‘’ʼ“”„‐‑–—", "'''\"\"\"----", _DIRECTION_MARKS)
_RULE = re.compile(r":?[-=_]{3,}:?|:-+:")
"""A line that only frames the table, as when it is copied from a message."""
_TOTALS = re.compile(
    "totals?|grand total|sum|summe|average|count|gesamt|totale|totaal|toplam|итого|合計|合计|コメント"
)
_SPAN = re.compile(r"([0-9]{1,9})(?: ?[-:] ?([0-9]{1,9}))?")
_FOOTNOTE = re.compile(r"[*†]|(notes?|source|nb):|(\S+ ){6}", re.IGNORECASE)
_OTHER_COLUMNS = 1_000
_LEAST_WIDTH = 5
"""A row costs as much memory as several cells, so a narrow table counts as this wide."""


def tidy(cell: str) -> str:
    """Remove what nobody sees: stray spaces, zero-width marks, and the difference between Unicode forms."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        if not cell.translate(_ALIKE).strip():
            return ""
    return _SPACES.sub(" ", cell).strip()


def fold(name: str) -> str:
    """Return what all spellings of a name share, whatever their case, spacing, quotes and last full stop."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name.translate(_INVISIBLE).translate(_ALIKE))
    name = " ".join(name.casefold().split())
    return name.removesuffix(".") or name


def letter(column: int) -> str:
    """Return a spreadsheet's name for the column at this position: A, B, …, AA."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it, from 1."""
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Table:
    """Rows of one width, none of them blank. `headings` is empty until a header row is split off."""

    label: str
    rows: list[Row]
    title: str = ""
    """The sheet's name, in a workbook."""
    headings: list[str] = field(default_factory=list)
    header_row: int = 0
    commas: bool = False
    """Whether commas separate the cells, which makes a point the likely decimal mark."""
    typed: frozenset[str] = frozenset()
    """Cells that a workbook stores as numbers, so that their decimal mark is not in doubt."""
    turned_from: list[int] | None = None
    """After `transposed`, the row of the file that each column was."""
    faults: Mapping[int, ProblemError] = field(default_factory=dict)
    """For each column of a workbook that has a cell without a value, the first such."""
    origins: Mapping[int, str] = field(default_factory=dict)
    """For each column that was made out of others, where in the file its cells stood."""

    def refuse_faults(self, ignored: Iterable[int] = ()) -> None:
        """A cell with an error matters only on a sheet that is used, in a column that is not left out."""
        if faulty := self.faults.keys() - set(ignored):
            raise self.faults[min(faulty)]

    @property
    def file_name(self) -> str:
        """The label without its folders, whose names say nothing of the table."""
        return self.label.rpartition("/")[2]

    @property
    def width(self) -> int:
        return len(self.headings or self.rows[0].cells)

    def column(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def below(self, header_row: int) -> "Table":
        """Split off the headings. Copies of them further down, as in joined exports, are dropped."""
        if not header_row:
            return replace(self, headings=[""] * self.width)
        headings = next((row.cells for row in self.rows if row.number == header_row), None)
        if headings is None:
            raise ProblemError(self.place(header_row), "this row is empty, so it cannot hold the headings.")
        rows = [row for row in self.rows if row.number > header_row and row.cells != headings]
        return replace(self, rows=rows, headings=headings, header_row=header_row)

    def without(self, given: str | None, notes: list[str]) -> "Table":
        """Leave out the rows that the option `ignore_rows` names."""
        if given is None or fold(given) == "none":
            return self
        spans = []
        for part in given.split(","):
            if not (span := _SPAN.fullmatch(part.strip())) or int(span[1]) > int(span[2] or span[1]):
                raise ProblemError("ignore_rows", f"expected rows such as 2,40:45, but found {quote(part)}.")
            spans.append((int(span[1]), int(span[2] or span[1])))
        spans.sort()
        rows, at = [], 0
        for row in self.rows:
            while at < len(spans) and spans[at][1] < row.number:
                at += 1
            if at == len(spans) or row.number < spans[at][0]:
                rows.append(row)
        if not rows:
            raise ProblemError("ignore_rows", "this leaves no rows.")
        notes.append(
            f"Left out {counted(len(self.rows) - len(rows), 'row')}, as the option ignore_rows says."
        )
        return replace(self, rows=rows)

    def without_footer(self, notes: list[str]) -> "Table":
        """Leave out remarks that stand alone below a blank row, and then a last row of totals."""
        rows, first = self.rows, len(self.rows)
        while first > 1 and len(cells := rows[first - 1].filled) == 1 and _FOOTNOTE.match(cells[0]):
            first -= 1
        if first < len(rows) and self.width > 1 and rows[first].number > rows[first - 1].number + 1:
            notes.append(f"{self.place(rows[first].number)} starts remarks, which were left out.")
            rows = rows[:first]
        if rows and _TOTALS.fullmatch(fold(rows[-1].filled[0]).rstrip(":")):
            notes.append(f"{self.place(rows[-1].number)} holds totals, and was left out.")
            rows = rows[:-1]
        return replace(self, rows=rows)

    def transposed(self, kept: list[int]) -> "Table":
        """Swap rows and columns. The first of the `kept` columns becomes the headings."""
        if len(kept) < 2:
            raise ProblemError(self.label, "expected a column of items, and then a column for each person.")
        head, *rows = (Row(column + 1, [self.headings[column], *self.column(column)]) for column in kept)
        turned_from = [self.header_row, *(row.number for row in self.rows)]
        return replace(self, rows=rows, headings=head.cells, header_row=head.number, turned_from=turned_from)

    def where(self, row: int) -> str:
        return f"column {letter(row - 1)}" if self.turned_from else f"row {row}"

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.label}, {self.where(row)}" + ("" if column is None else f", {self.describe(column)}")

    def describe(self, column: int) -> str:
        if column in self.origins:
            return self.origins[column]
        position = f"row {self.turned_from[column]}" if self.turned_from else f"column {letter(column)}"
        heading = self.headings[column] if self.headings else ""
        return f"{position} ({quote(heading)})" if heading else position

    def find_column(self, given: str, option: str) -> int:
        """Return the column with this heading or letter. A match in the same case comes first."""
        names = [*self.headings, *map(letter, range(self.width))]
        for wanted, known in ((given.strip(), names), (fold(given), list(map(fold, names)))):
            if wanted in known:
                return known.index(wanted) % self.width
        raise Mendable(
            self.label,
            f"the option {option} names {quote(given)}, which is not a column."
            f"{suggestion(given, self.headings)}",
            Advice("", (option,)),
        )


class TableBuilder:
    """Gathers rows, and stops once they cover more cells than a problem may have entries."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.rows: list[Row] = []
        self.width = 0
        self.spent = 0
        # A column is an item or a person, and costs far more than a cell.
        self._widest = max(limits.items, limits.agents) + _OTHER_COLUMNS
        # Equal cells share one string, which also bounds what a workbook's shared strings expand to.
        self.tidy = cache(tidy)

    def add(self, number: int, raw: list[str], label: str) -> None:
        cells = list(map(self.tidy, raw))
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (_RULE.fullmatch(cells[-1]) and all(map(_RULE.fullmatch, filter(None, cells)))):
            self.rows.append(Row(number, cells))
            self.width = max(self.width, len(cells), _LEAST_WIDTH)
            if self.width > self._widest:
                self.limits.enforce("items", self.width, f"{label}, row {number}", "columns")
            if (area := self.spent + len(self.rows) * self.width) > self.limits.entries:
                self.limits.enforce("entries", area, f"{label}, row {number}", "cells")

    def take(self) -> list[Row]:
        """Return the rows so far, padded to one width, and start on the next table."""
        rows, width = self.rows, max((len(row.cells) for row in self.rows), default=0)
        for row in rows:
            row.cells.extend([""] * (width - len(row.cells)))
        self.spent += len(rows) * self.width
        self.rows, self.width = [], 0
        return rows
