"""Rows among the answers that are none: totals, the titles of sections, a key or a second table below."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import groupby, pairwise

from fairlot.errors import quote_some
from fairlot.readers.questions import Advice, Doubt, Lead
from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import is_permutation
from fairlot.readers.tables.decimals import readings
from fairlot.readers.tables.grid import supply_row
from fairlot.readers.tables.headings import words
from fairlot.readers.tables.lists import split_list
from fairlot.readers.tables.roles import MARKING, WISHING
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Row, fold
from fairlot.readers.tables.vocabulary import BLANK, is_mark, word_of

_ROWS, _COLUMNS, _LAST = 60, 60, 3
_COUNTED = re.compile(
    r"(?:totals?|sum|count|average|mean|number of|anzahl|summe|nombre de|totale?s?|media|итого)\b"
)
_SIGNS = re.compile(r"[-–—_=.…]*")
_FEWEST = 3
"""So many answers show what an answer is like."""


def check_rows(shape: Shape) -> None:
    """Raise a `Doubt` if some rows are unlike the answers, since each would become a person or an item."""
    table = shape.table
    supply = supply_row(shape) if shape.layout == "grid" else None
    rows = [row for row in table.rows if row is not supply] if supply else table.rows
    if len(rows) <= _FEWEST:
        return
    below = _below(shape, rows)
    rows = rows[: len(rows) - len(below)] if below else rows
    found = {
        row.number: row
        for row in (
            *_titles(shape, rows),
            *_figures(shape, rows),
            *_summary(shape, rows),
            *_signs(rows),
            *below,
        )
    }
    if not found:
        return
    numbers = sorted(found)
    named = quote_some([found[number].filled[0] for number in numbers])
    kind = "item" if shape.layout == "transposed" else "answer"
    unlike, out, kept = (
        ("this row is unlike the others. What is it?", "is left out", f"it is an {kind}")
        if len(found) == 1
        else (
            f"{len(found):,} rows are unlike the others. What are they?",
            "are left out",
            f"each is an {kind}",
        )
    )
    raise Doubt(
        table.place(numbers[0]),
        unlike,
        [
            Lead(f"{named} {out}", {"ignore_rows": _spelt(numbers)}),
            Lead(f"{kept} like the others", {"ignore_rows": "none"}),
        ],
        apart=True,
        advice=Advice("Set the option ignore_rows.", ("ignore_rows",)),
    )


def _spelt(numbers: list[int]) -> str:
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0]))
    return ",".join(f"{run[0]}:{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _wishes(shape: Shape) -> list[int]:
    return shape.having(*WISHING)[:_COLUMNS]


def _after_gap(rows: Sequence[Row], at: int) -> bool:
    """Some programs write a blank line after every row, which parts nothing."""
    if not at or rows[at].number == rows[at - 1].number + 1:
        return False
    return any(below.number == row.number + 1 for row, below in pairwise(rows[:_ROWS]))


def _below(shape: Shape, rows: Sequence[Row]) -> Sequence[Row]:
    """Return the rows after a blank one, if none from there on says what the answers above say."""
    marking, columns = set(shape.having(*MARKING, "person")), _wishes(shape)
    if shape.layout == "transposed" and shape.having("item"):
        columns = [column for column in columns if column in marking]

    def said(row: Row) -> list[str]:
        """Marks are alike whatever their value."""
        cells = ((column, row.cells[column]) for column in columns if row.cells[column])
        return [
            name
            for column, cell in cells
            for name in ([""] if column in marking and is_mark(cell) else map(fold, split_list(cell, ())))
        ]

    for start in range(max(len(rows) - _ROWS, _FEWEST), len(rows)):
        if not _after_gap(rows, start):
            continue
        above = [said(row) for row in rows[max(start - _ROWS, 0) : start]]
        usual = Counter(name for line in above for name in set(line))
        fewest = min(map(len, filter(None, above)), default=0)
        if sum(times > 1 for times in usual.values()) * 4 < len(usual):
            continue
        # One word or number in common is chance, where every answer has several.
        shared = (sum(name in usual for name in said(row)) for row in rows[start:])
        if not any(count >= min(max(fewest, 1), 2) for count in shared):
            return rows[start:]
    return []


def _titles(shape: Shape, rows: Sequence[Row]) -> list[Row]:
    """Return the rows of one cell, unless they read like the names of people who did not answer."""
    blanks, naming = shape.table.width - 1, shape.having("name")
    lone = [at for at, row in enumerate(rows) if row.cells.count("") == blanks]
    if not lone or not naming or shape.layout == "transposed":
        return []
    names = [row.cells[naming[0]] for row in rows[:_ROWS] if row.cells.count("") < blanks]
    outlines = set(map(labels.outline_of, names))
    numbered = {bool(re.search(r"\d", name)) for name in names}

    def is_title(at: int) -> bool:
        [cell] = rows[at].filled
        if len(names) < _FEWEST or labels.is_email(cell):
            return False
        odd = bool(re.search(r"\d", cell)) not in numbered or cell.endswith(":")
        odd |= len(outlines) == 1 and labels.outline_of(cell) not in outlines
        return odd or _after_gap(rows, at)

    titles: list[Row] = []
    # A title may take several lines, and the first section has no blank row above it.
    for _, run in groupby(enumerate(lone), lambda at: at[1] - at[0]):
        lines = [at for _, at in run]
        first = next((k for k, at in enumerate(lines) if is_title(at)), len(lines))
        titles += [rows[at] for at in lines[first : first + 2]]
    opening = [rows[at] for k, at in enumerate(lone[:2]) if at == k]
    return opening + titles if titles else []


def _signs(rows: Sequence[Row]) -> list[Row]:
    """Return the first or last row, if it holds only dashes and the like, and so names nobody."""
    edge = (row for row in (rows[0], rows[-1]) if len(row.filled) > 1)
    return [row for row in edge if all(_SIGNS.fullmatch(cell) for cell in row.cells)]


def _figures(shape: Shape, rows: Sequence[Row]) -> list[Row]:
    """Return the first or last rows whose numbers no answer comes near, or that add up the answers."""
    columns, number = _wishes(shape), cache(_number)
    edge = [rows[0], *rows[max(len(rows) - _LAST, _FEWEST) :]]
    inner = [row for row in rows[:_ROWS] if row not in edge]
    found: list[Row] = []
    for row in edge:
        cells = {k: value for k in columns if (value := number(row.cells[k])) is not None}
        if len(cells) < 2:
            continue
        # The last rows may be several lines of figures, so each is held against those before it.
        others = [other for other in edge if other not in found and other.number < row.number]
        others = inner + (others if row is not rows[0] else edge[1:])
        lines = {k: [n for other in others if (n := number(other.cells[k])) is not None] for k in cells}
        values = [n for other in others for k in columns if (n := number(other.cells[k])) is not None]
        if sum(any(other.cells[k] for k in columns) for other in others) < _FEWEST:
            continue
        most, whole = max(values, default=None), all(n.is_integer() for n in values)
        odd = sum(
            most is None
            or (value > most and (len(values) > 20 or value > 2 * most))
            or (whole and len(values) > 8 and not value.is_integer())
            or (len(set(line)) > 1 < len(line) - 1 and max(line) < value and abs(value - sum(line)) < 0.01)
            for value, line in zip(cells.values(), lines.values(), strict=True)
        )
        filled = sum(word_of(row.cells[k]) != BLANK for k in columns)
        if odd > 1 and 2 * odd > filled:
            found.append(row)
    return found


def _summary(shape: Shape, rows: Sequence[Row]) -> list[Row]:
    """Return a grid's last rows, if they are named for a count or alone lack a running number."""
    top, found = rows[: min(len(rows) - _LAST, _ROWS)], list[Row]()
    serial = len(top) > 2 and all(row.cells[0].rstrip(".") == str(k) for k, row in enumerate(top, 1))
    for row in reversed(rows[max(len(rows) - _LAST, _FEWEST) :]) if shape.layout == "grid" else ():
        cells = [row.cells[column] for column in _wishes(shape) if row.cells[column]]
        figures = all(map(readings, cells)) and not is_permutation(cells)
        if not figures or not (_COUNTED.match(words(row.filled[0])) or (serial and not row.cells[0])):
            break
        found.append(row)
    return found


def _number(cell: str) -> float | None:
    found = [float(value) for value in readings(cell).values() if abs(value) < 10**18]
    return min(found, key=abs, default=None)
