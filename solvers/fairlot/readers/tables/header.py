"""Which rows hold the headings, if any do: those that are unlike the rows below them."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import NamedTuple

from fairlot.errors import ProblemError
from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import whole
from fairlot.readers.tables.exports import joined_headings, survey_headings
from fairlot.readers.tables.headings import NAMING, Hint, hint_of
from fairlot.readers.tables.table import Row, Table, fold
from fairlot.readers.tables.vocabulary import BLANK, is_mark, word_of
from fairlot.wording import counted

_TOP_ROWS = 50
_MOST_COLUMNS = 60
_LISTED = re.compile(r"\S[;|]|[{\[]")
_CLASS = re.compile(r"\d\d? ?[^\W\d]{1,3}")
_CLEAR = 1.5


class Frame(NamedTuple):
    """A table with its headings split off."""

    table: Table
    notes: list[str]
    options: dict[str, int]
    """What selects it. Empty if it is the only one."""


def frames(
    whole: Table, header_row: int | None, heading_rows: int | None, known: Container[str]
) -> list[Frame]:
    """Return the ways in which the table may be headed, the likeliest first."""
    if header_row in (None, 0) and 0 < len(rows := _without_comments(whole.rows)) < len(whole.rows):
        note = f"Left out {counted(len(whole.rows) - len(rows), 'line')} of comments or sizes."
        found = frames(replace(whole, rows=rows), header_row, heading_rows, known)
        return [each._replace(notes=[note, *each.notes]) for each in found]
    if header_row is None and heading_rows is None and (export := survey_headings(whole)):
        return [_frame(export[0], export[0].rows[0].number, 1, [export[1]])]
    spans = [(header_row, heading_rows or 1)] if header_row is not None else _spans(whole, known)
    if header_row is None and heading_rows:
        spans = [(spans[0][0] or whole.rows[0].number, heading_rows)]
    found = [_frame(whole, *span, []) for span in spans]
    if len(found) == 1:
        return found
    return [
        frame._replace(options={"header_row": first} | ({"heading_rows": size} if size > 1 else {}))
        for frame, (first, size) in zip(found, spans, strict=True)
    ]


def _without_comments(rows: list[Row]) -> list[Row]:
    """One line that starts with "# " may hold the headings, as in "# of courses, 1st choice"."""
    if _gives_sizes(rows):
        return rows[1:]
    if not rows[0].cells[0].startswith("#"):
        return rows
    kept = [row for row in rows if not row.cells[0].startswith("# ") and row.filled != ["#"]]
    return kept if len(rows) - len(kept) > 1 or len(rows[0].filled) == 1 else rows


def _gives_sizes(rows: list[Row]) -> bool:
    """A program's input may start with its numbers of people and items."""
    sizes = rows[0].filled
    if len(rows) < 5 or len(sizes) > 3 or not all(size.isdecimal() and len(size) < 9 for size in sizes):
        return False
    wider = 2 * sum(len(row.filled) > len(sizes) for row in rows[1:_TOP_ROWS]) >= min(len(rows), _TOP_ROWS)
    return wider and len(rows) - 1 in (*map(int, sizes), sum(map(int, sizes)))


def _frame(whole: Table, first: int, size: int, notes: list[str]) -> Frame:
    if titles := sum(row.number < first for row in whole.rows[:_TOP_ROWS]):
        notes.append(f"The headings are in row {first}; {counted(titles, 'row')} above them left out.")
    if first and size > 1:
        heads = [row for row in whole.rows[: first + size] if first <= row.number < first + size]
        if len(heads) < size:
            raise ProblemError(whole.place(first), f"expected {size} rows of headings, none of them empty.")
        body = [row for row in whole.rows if row.number >= first + size]
        whole = replace(whole, rows=[Row(first, joined_headings(heads)), *body])
        notes.append(f"Rows {first} to {first + size - 1} are headings, and were joined.")
    if not first:
        notes.append("There are no headings.")
    return Frame(whole.below(first).without_footer(notes), notes, {})


def _spans(table: Table, known: Container[str]) -> list[tuple[int, int]]:
    """Return the first row and the number of rows of each likely header."""
    top = table.rows[:_TOP_ROWS]
    at = _first_spanning(top)
    unlike = _unlikeness(top[at], top[at + 1 :], known)
    # Rows of answers may be longer than their headings, and than each other.
    while at and len(top[at - 1].filled) > 1 and unlike <= 0 and top[at - 1].number == top[at].number - 1:
        at -= 1
        unlike = _unlikeness(top[at], top[at + 1 :], known)
    for above in reversed(range(at)):
        if 3 * len(top[above].filled) > 2 * len(top[at].filled):
            more = _unlikeness(top[above], top[above + 1 :], known)
            at, unlike = (above, more) if more > unlike + 2 else (at, unlike)
    if not at and _lists_the_items(top):
        return [(top[0].number, 1)]
    headless = [(0, 1)] if not at else [(top[at - 1].number, 1), (0, 1)]
    if unlike <= -_CLEAR:
        return headless[:1] if not at or top[at - 1].number < top[at].number - 1 else headless
    first = last = at
    while first and last - first < 2 and _spans_columns(top[first - 1], top[first : last + 1]):
        first -= 1
    while last - first < 2 and top[last + 2 :] and _is_subheading(top[last], top[last + 1], top[last + 2 :]):
        last += 1
    headed = [(top[first].number, last - first + 1)]
    wide = max(2, len(top[at].filled) // 2)
    headed += [(row.number, 1) for row in top[:first] if len(row.filled) > wide][-1:]
    if unlike > 0 or last > first or len(top) == 1:
        return headed
    numeric = all(cell.isdecimal() for cell in top[at].filled) and len(top[at].filled) < 6
    return headless[:1] + headed if unlike < 0 or numeric else headed + headless[:1]


def _lists_the_items(top: list[Row]) -> bool:
    """Whether the first row only names what is chosen below, where every other row starts with a name."""
    names, chosen = {row.cells[0] for row in top[1:]}, {cell for row in top[1:] for cell in row.filled[1:]}
    return (
        len(top) > 3
        and chosen.issuperset(top[0].filled)
        and names.isdisjoint(chosen)
        and not is_mark(top[0].cells[0])
    )


def _first_spanning(top: list[Row]) -> int:
    """Return the first row that reads like headings or spans the table. Those above it may be titles."""
    widest = max(len(row.filled) for row in top)
    margin = min(row.cells.index(row.filled[0]) for row in top)

    def heads(row: Row) -> bool:
        blank_corner = not row.cells[margin] and widest > 2
        if len(row.filled) + blank_corner >= widest:
            return True
        # A key such as "1 = first choice" is no heading.
        hints = [hint_of(cell) for cell in row.filled[:_TOP_ROWS] if "=" not in cell]
        named = any(hint in NAMING for hint in hints)
        return len(hints) > 1 and ((named and len(hints) > 2) or Hint.CHOICE in hints)

    first = next(at for at, row in enumerate(top) if heads(row))
    # A stray comma widens one answer. The rows above it are then answers too, and no titles.
    alike = [at for at in range(first) if len(top[at].filled) >= max(widest - 1, 3)]
    plain = all(hint_of(cell) is Hint.OTHER for cell in top[first].filled[:_TOP_ROWS])
    below = {cell for row in top[first:] for cell in row.filled[:_MOST_COLUMNS] if not is_mark(cell)}
    alike += [
        at
        for at in range(first)
        if len(below.intersection(top[at].filled[:_MOST_COLUMNS])) > 1 and at not in alike
    ]
    return min(alike) if len(alike) > 2 and plain else first


def _unlikeness(row: Row, body: Sequence[Row], known: Container[str]) -> float:
    """Weigh the signs that a row holds headings (above 0) against those that it is one more answer."""
    body = [other for other in body if other.cells != row.cells]
    columns = [
        list(filter(None, cells)) for cells in zip(*(r.cells[:_MOST_COLUMNS] for r in body), strict=True)
    ]
    pool = Counter(fold(cell) for cells in columns for cell in cells)
    series = _series(row.cells[:_MOST_COLUMNS])
    weights = []
    for column, (cell, cells) in enumerate(zip(row.cells, columns, strict=False)):
        if not cell:
            corner = not any(columns[:column]) and len(cells) == len(body)
            weights.append(4.0 if corner and len(row.filled) > 1 else 0.0)
        elif cells:
            weight = _weight(cell, cells, pool, known)
            weights.append(max(weight, 0.0 if weight else 1.0) if column in series else weight)
    # One heading such as "Name" outweighs any number of items that are called 1, 2 and 3.
    plain = sum(weight for weight in weights if weight < 4)
    return sum(weights) if max(weights, default=0) < 4 else max(plain, 0) + 4


def _weight(cell: str, cells: list[str], pool: Counter[str], known: Container[str]) -> float:
    folded, hint = fold(cell), hint_of(cell)
    if hint is Hint.CHOICE and labels.share([cell, *cells], _CLASS.fullmatch) > 0.9:
        # Such as the class 5a, above 5b and 6a.
        return -1.0
    if labels.share(cells, is_mark) >= 0.7:
        if not is_mark(cell):
            return 0.0 if folded in pool else 4.0 if hint is not Hint.OTHER else 2.0
        if not word_of(cell) and labels.share(cells, word_of) > 0.9 and len(cells) > 2:
            return 1.0
        number, others = whole(cell), [other for other in map(whole, cells) if other is not None]
        if (number is None) != (2 * len(others) < len(cells)) and word_of(cell) not in (BLANK, "conflict"):
            return 0.0 if folded in pool else 1.0
        if (
            number is not None
            and len(others) > 3
            and not min(others) / 5 - 9 <= number <= 5 * max(others) + 9
        ):
            return 1.0
        return -1.0 if folded in pool or number is None or len(others) > 2 else -0.5
    if (hint is not Hint.OTHER and folded not in pool and not is_mark(cell)) or hint is Hint.CHOICE:
        return 4.0
    for test in (labels.is_email, labels.is_moment):
        if labels.share(cells, test) > 0.7:
            return -2.0 if test(cell) else 4.0
    if folded in pool or (folded in known and labels.share(cells, lambda other: fold(other) in known) > 0.5):
        return -1.5
    if labels.share(cells, _LISTED.search) > 0.7 and not labels.share(
        cells, lambda other: other.count(" ") > 8
    ):
        return -2.0 if _LISTED.search(cell) else 1.0
    outline = labels.outline_of(cell)
    usual, times = Counter(map(labels.outline_of, cells)).most_common(1)[0]
    if "9" in usual and (times >= 0.7 * len(cells) or (outline == usual and times > 1)):
        return -1.0 if outline == usual else 1.0
    if labels.is_person(cell) and labels.peopleness(cells) > 0:
        return -1.0
    closed = len(cells) > 1 and labels.share(cells, lambda other: pool[fold(other)] > 1) > 0.7
    return 1.0 if closed else 0.0


def _series(cells: list[str]) -> set[int]:
    """Return the columns of a run such as "Wish 1", "Wish 2", which may be a first row of answers too."""
    found: set[int] = set()
    run, last = list[int](), 0
    for column, cell in enumerate(cells):
        number = re.search(r"(\d{1,4})\D*$", cell[-60:])
        alike = run and labels.outline_of(cell) == labels.outline_of(cells[run[0]])
        if number and alike and 0 < int(number[1]) - last <= (10_000 if cell.isdecimal() else 1):
            run.append(column)
            counts = int(number[1]) in (len(run) - 1, len(run))
            found.update(run if len(run) > (1 + cell.isdecimal() if counts else 3) else ())
        else:
            run = [column] if number else []
        last = int(number[1]) if number else 0
    return found


def _spans_columns(upper: Row, heads: Sequence[Row]) -> bool:
    """Whether a row tells apart the equal headings below it, or heads columns that they leave bare."""
    if upper.number != heads[0].number - 1 or len(upper.filled) < 2:
        return False
    own, joined = (list(filter(None, joined_headings(rows))) for rows in (heads, [upper, *heads]))
    if len(set(own)) < len(own):
        return len(set(joined)) > len(set(own))
    bare = [cell for cell, below in zip(upper.cells, heads[0].cells, strict=True) if cell and not below]
    return any(hint_of(cell) in NAMING for cell in bare) or all(map(labels.is_time, upper.filled))


def _is_subheading(upper: Row, row: Row, body: Sequence[Row]) -> bool:
    """Whether a row is nobody's, and fills the gaps in the headings; or holds text above all numbers."""
    if row.number != upper.number + 1:
        return False
    columns = list(zip(*(below.cells[:_TOP_ROWS] for below in body), strict=True))
    full = [column for column, cells in enumerate(columns) if all(cells)]
    first = next((column for column in full if len(set(columns[column])) > len(body) / 2), [*full, 0][0])
    gaps = any(cell and not above for cell, above in zip(row.cells, upper.cells, strict=True))
    if gaps and all(row.cells[column] in ("", "?") for column in {first, *full[:1]}):
        return True
    if not row.cells[first] and len(row.filled) > 1 and all(map(labels.is_time, row.filled[:_TOP_ROWS])):
        return True
    above = [
        cell
        for cell, cells in zip(row.cells, columns, strict=False)
        if sum(map(bool, cells)) > 1 and all(whole(below) is not None for below in filter(None, cells))
    ]
    return len(above) > 1 and all(cell and not is_mark(cell) for cell in above)
