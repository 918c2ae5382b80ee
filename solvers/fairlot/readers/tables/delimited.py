"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from fairlot.errors import ProblemError
from fairlot.limits import Limits
from fairlot.readers.options import DELIMITERS
from fairlot.readers.tables.headings import Hint, hint_of
from fairlot.readers.tables.table import Row, Table, TableBuilder
from fairlot.readers.tables.vocabulary import is_mark

_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t| ]*\n', re.IGNORECASE)
_NAMES = {sign: name for name, sign in DELIMITERS.items()}
_NAME_AND_SEATS = re.compile(r"(.*?[^\W\d]\S*)( \d\d?(?: \S*\d\S*)*)")
_GAP = re.compile(" {2,}")
_AFTER_NAME = re.compile(": | -+>? | = ")
_SAMPLE_ROWS = 60
_SAMPLE_LETTERS = 200_000


def read_delimited(text: str, label: str, delimiter: str | None, notes: list[str], limits: Limits) -> Table:
    # Excel obeys a first line such as "sep=;", and does not count it as a row.
    declared = _DECLARED.match(text)
    text = text[declared.end() :] if declared else text
    sign = DELIMITERS[delimiter] if delimiter else declared[1] if declared else _likeliest(text)
    if not delimiter and not declared and (tabbed := _aligned(text, sign)):
        notes.append("Cells are lined up with spaces.")
        return _table(tabbed, label, "\t", limits)
    if sign != ",":
        notes.append(f"Cells are separated by {_NAMES[sign]}{'es' if sign == '#' else 's'}.")
    try:
        return _table(text, label, sign, limits)
    except ProblemError:
        closed_up = re.sub(rf'" ++(?=[{re.escape(sign)}\n]|\Z)', '"', text)
        if sign == "," and not delimiter and re.match(r'"[^"\n]*" "', text):
            notes.append("Cells are separated by spaces.")
            return _with_corner(_table(text, label, " ", limits))
        if closed_up == text:
            raise
    return _table(closed_up, label, sign, limits)


def _aligned(text: str, sign: str) -> str:
    """Return the text with tabs, if wide gaps part its cells and names hold single spaces."""
    lines = [line.strip() for line in text[:_SAMPLE_LETTERS].split("\n", _SAMPLE_ROWS)[:-1] if line.strip()]
    gaps = [_GAP.split(line) for line in lines]
    if len(lines) < 3 or any(sign in line for line in lines) or min(map(len, gaps)) < 2:
        return ""
    worded = any(re.search(r"[^\W\d] [^\W\d]", cell) for cells in gaps for cell in cells)
    return "\n".join(_GAP.sub("\t", line.strip()) for line in text.split("\n")) if worded else ""


def _with_corner(table: Table) -> Table:
    """Where spaces part the cells, nothing shows that the names have no heading."""
    head, *body = table.rows[:_SAMPLE_ROWS]
    short = len(body) > 1 and {len(row.filled) for row in body} == {len(head.filled) + 1}
    if not short or any(map(is_mark, head.filled)) or not all(is_mark(row.filled[-1]) for row in body):
        return table
    return replace(table, rows=[Row(head.number, ["", *head.cells[:-1]]), *table.rows[1:]])


def _table(text: str, label: str, sign: str, limits: Limits) -> Table:
    builder, number = TableBuilder(limits), 0
    # Strictly, because a quote left open would otherwise swallow the people in the rows below it.
    records = csv.reader(io.StringIO(text), delimiter=sign, skipinitialspace=True, strict=True)
    try:
        for number, cells in enumerate(records, 1):
            builder.add(number, cells, label)
    except csv.Error as error:
        cause = (
            "a cell is far too long, or its opening quote is never closed."
            if "limit" in str(error)
            else 'a cell opens with a quote that does not close at its end. Write a quote inside one as "".'
        )
        raise ProblemError(f"{label}, row {number + 1}", cause) from None
    return Table(label, builder.take(), commas=sign == ",")


def _likeliest(text: str) -> str:
    """Return the delimiter that splits the most rows, most evenly.

    Commas also stand in names and numbers, so they lose a tie.
    """
    sample = text.lstrip("\n")[:_SAMPLE_LETTERS]

    def evenness(sign: str) -> tuple[int, int]:
        records = filter(None, csv.reader(io.StringIO(sample), delimiter=sign, skipinitialspace=True))
        widths: Counter[int] = Counter()
        try:
            for cells in islice(records, _SAMPLE_ROWS):
                widths[len(cells)] += len(cells) > 1
        except csv.Error:
            pass
        split = widths.total()
        return split + max(widths.values(), default=0), bool(split) ^ (sign == ",")

    # A "#" is common in headings and names, so it counts only where every row has several.
    lines = sample.split("\n", _SAMPLE_ROWS)[:-1]
    rare = ["#"] if len(lines) > 1 and all(line.count("#") > 2 for line in lines) else []
    sign = max(("\t", ";", "|", ",", *rare), key=evenness)
    return "," if sign in ";|" and _lists_after_names(lines, sign) else sign


def _lists_after_names(lines: list[str], sign: str) -> bool:
    """In "Ana,6;2;3" the semicolons stand inside the second cell, whose first part is like its others."""
    parts = [line.split(sign) for line in lines if line]
    later = {cell for cells in parts for cell in cells[1:]}
    firsts = [cells[0].rpartition(",") for cells in parts]
    named = all(name and not name.isdecimal() for name, *_ in firsts)
    return named and 2 * sum(item in later for *_, item in firsts) > len(parts) > 1


def whole_lines(table: Table, text: str, limits: Limits) -> Table:
    """A typed list, with a name on each line, may have a comma and a space in some of them."""
    plain = not re.search(r',(?! *[^\W\d])|,[^ ]|["@\t]', text) and table.commas
    if table.width == 1 or not plain or all(len(row.filled) > 1 for row in table.rows):
        return table
    if len(table.rows[0].filled) > 1 and hint_of(table.rows[0].filled[0]) is not Hint.OTHER:
        return table
    builder = TableBuilder(limits)
    for row in table.rows:
        builder.add(row.number, [", ".join(row.filled)], table.label)
    return replace(table, rows=builder.take())


def _split_at_colons(table: Table, limits: Limits) -> Table:
    """In "Ana: Clay, Film" the first cell holds the first choice too, which others name elsewhere."""
    top = [row for row in table.rows[:_SAMPLE_ROWS] if not row.cells[0].startswith("#")]
    firsts = ["".join(_AFTER_NAME.split(row.cells[0], maxsplit=1)[1:]) for row in top]
    later = {cell for row in top for cell in row.cells[1:_SAMPLE_ROWS] if cell}
    if firsts.count("") > 1 or 2 * sum(first in later for first in firsts) <= len(top):
        return table
    builder = TableBuilder(limits)
    for number, [first, *rest] in table.rows:
        builder.add(number, [*_AFTER_NAME.split(first, maxsplit=1), *rest], table.label)
    return replace(table, rows=builder.take())


def split_at_spaces(table: Table, notes: list[str], limits: Limits) -> Table:
    """A table of one column holds no preferences, unless spaces separate them, as in "u1: t1 t3"."""
    rows = [row for row in table.rows[:_SAMPLE_ROWS] if not row.cells[0].startswith("# ")]
    if table.width > 1 and any(any(row.cells[1:]) for row in rows):
        return _split_at_colons(table, limits)
    if 2 * sum(" " in row.cells[0] for row in rows) <= len(rows):
        return table
    builder = TableBuilder(limits)
    for row in table.rows:
        line = ", ".join(row.filled)
        name, colon, rest = line.partition(": ")
        cells = [line] if line.startswith("# ") else [name, *_words(rest)] if colon else _words(line)
        builder.add(row.number, cells, table.label)
    notes.append("Cells are separated by spaces.")
    return _with_corner(replace(table, rows=builder.take() or table.rows))


def _words(line: str) -> list[str]:
    """Brackets hold a tie together."""
    return re.findall(r"\((?:[^\s()]+ )+[^\s()]+\)(?!\S)|\S+", line)


def split_off_numbers(table: Table, notes: list[str], limits: Limits) -> Table:
    """A list of items may give seats after a space. "Room 1" and "Room 2" stay whole, and so do codes."""
    rows = [row for row in table.rows if not row.cells[0].startswith("# ")]
    if table.width > 1 or len(rows) < 4:
        return table
    lines = [_NAME_AND_SEATS.fullmatch(row.cells[0][:300]) for row in rows]
    found = [[line[1], *line[2].split()] for line in lines if line]
    words = [row.cells[0].split() for row in rows]
    if len(found) < len(rows) and all(
        len(cells) > 1 and cells[-1].isdecimal() and len(cells[-1]) < 3 for cells in words[1:]
    ):
        # The names may be numbers, or the first row headings.
        found = words
    if len({name for name, *_ in found}) < len(rows) or len(set(map(len, found))) > 1:
        return table
    builder, (number, [comment]) = TableBuilder(limits), table.rows[0]
    if len(comment.split()) == len(found[0]) + 1 and comment.startswith("# "):
        builder.add(number, comment.split()[1:], table.label)
    for row, cells in zip(rows, found, strict=True):
        builder.add(row.number, cells, table.label)
    notes.append(f"{table.label}: what follows each name, from its first number, is split at spaces.")
    return replace(table, rows=builder.take())
