"""The layout with one bid a row."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from fairlot.errors import ProblemError, quote
from fairlot.readers.draft import examples
from fairlot.readers.questions import Advice, Doubt, Lead
from fairlot.readers.tables.grid import item_in
from fairlot.readers.tables.marks import Marks
from fairlot.readers.tables.people import Person
from fairlot.readers.tables.reading import Reading, Wishes
from fairlot.readers.tables.roles import LISTING, MARKING
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Row
from fairlot.readers.tables.vocabulary import BLANK, word_of
from fairlot.wording import counted


def flags(shape: Shape, role: str) -> list[int]:
    """Return the columns of this role that say yes or no of the row's item, and name no others."""
    columns = shape.profiles(role)
    return [column.index for column in columns if all(word_of(c) or c in ("0", "1") for c in column.kinds)]


def is_flagged(cell: str) -> bool:
    return cell != "0" and word_of(cell) not in (BLANK, "no")


def read_bids(reading: Reading) -> Iterator[Wishes]:
    """A row for each person and item. Without a column of bids, every row is a yes."""
    shape, table, catalog = reading.shape, reading.shape.table, reading.catalog
    columns, bids = shape.having("item"), shape.having(*MARKING)
    if shape.having(*LISTING):
        raise ProblemError("columns", "beside a column of items, give marks, and no choices.")
    source = f"bids from {table.describe(bids[0])}" if bids else "every row counts as a yes"
    reading.notes.append(f"Items come from {' and '.join(map(table.describe, columns))}, and {source}.")
    barring, pinning = flags(shape, "forbidden"), flags(shape, "required")
    reading.notes.extend(f"A mark in {table.describe(column)} forbids the row's item." for column in barring)
    several = len(columns) > 1
    mentions = Counter(item_in(row, columns) for row in reading.rows()) if several else reading.tally(columns)
    del mentions[""]
    catalog.infer(mentions + reading.elsewhere, reading.notes)

    def plain_item(row: Row) -> str:
        cell = item_in(row, columns) if several else row.cells[columns[0]]
        return cell and catalog.find(cell, table, row.number)

    item_of = _in_periods(reading, plain_item) if shape.having("period") else plain_item
    marks = reading.marks(bids, table.headings[bids[0]] if bids else "")
    repeated: list[str] = []
    for person in reading.people:
        barred, pinned = (
            [
                item
                for k in flagging
                for row in person.rows
                if is_flagged(row.cells[k]) and (item := item_of(row))
            ]
            for flagging in (barring, pinning)
        )
        wishes = marks.answer(_bids_of(person, item_of, bids, marks, reading, repeated), barred)
        yield wishes | {"required": pinned} if pinned else wishes
    if repeated:
        reading.notes.append(f"Left out {counted(len(repeated), 'repeated bid')}: {examples(repeated)}.")


def _in_periods(reading: Reading, plain_item: Callable[[Row], str]) -> Callable[[Row], str]:
    columns, offered = reading.shape.having("period"), defaultdict(list)
    for row in filter(plain_item, reading.rows()):
        if not (period := item_in(row, columns)):
            raise ProblemError(reading.shape.table.place(row.number, columns[0]), "the period is missing.")
        offered[period].append(plain_item(row))
    reading.periods.offer(offered)
    return lambda row: plain_item(row) and reading.periods.names[item_in(row, columns)][plain_item(row)]


def _bids_of(
    person: Person,
    item_of: Callable[[Row], str],
    bids: list[int],
    marks: Marks,
    reading: Reading,
    repeated: list[str],
) -> dict[str, str]:
    table, keep = reading.shape.table, reading.options.repeats
    kept: dict[str, tuple[int, str]] = {}
    for row in person.rows:
        cell = row.cells[bids[0]] if bids else "yes"
        if not (item := item_of(row)):
            if bids and marks.meaning(cell) != BLANK:
                place = table.place(row.number, reading.shape.having("item")[0])
                raise ProblemError(place, "the item is missing. Fill it in.")
            continue
        number, earlier = kept.setdefault(item, (row.number, cell))
        if number == row.number:
            continue
        if keep not in ("first", "last") and marks.meaning(earlier) != marks.meaning(cell):
            raise Doubt(
                table.place(row.number),
                f"{quote(person.name)} bids {quote(cell)} on {quote(item)}, "
                f"but {quote(earlier)} in row {number}.",
                [Lead(f"the {which} bid counts", {"repeats": which}) for which in ("last", "first")],
                apart=True,
                advice=Advice("Set the option repeats.", ("repeats",)),
            )
        repeated.append(f"row {number if keep == 'last' else row.number}")
        if keep == "last":
            kept[item] = (row.number, cell)
    return {item: cell for item, (_, cell) in kept.items()}
