"""The layout with one bid a row."""

from collections.abc import Iterator

from fairlot.errors import ProblemError, quote
from fairlot.readers.draft import examples
from fairlot.readers.tables.headings import Role
from fairlot.readers.tables.marks import BLANK, Marks, word_of
from fairlot.readers.tables.people import Person
from fairlot.readers.tables.reading import Answer, Reading
from fairlot.wording import counted


def read_bids(reading: Reading) -> Iterator[Answer]:
    """A row for each person and item. Without a column of bids, every row is a yes."""
    shape, table, catalog = reading.shape, reading.shape.table, reading.catalog
    bids = [column for column in shape.having(Role.BID, Role.RANKING) if shape.marked(column)]
    if not shape.having(Role.ITEM):
        bids = [column for column in bids if shape.roles[column] is Role.BID] or bids
    others = [column for column in shape.having(Role.ITEM) + shape.open() if column not in bids[:1]]
    if not others or len(bids) > 1:
        found = f"both {table.describe(bids[0])} and {table.describe(bids[1])} hold bids" if others else ""
        raise ProblemError(
            table.label,
            f"{found}. Name one in the option ignore_columns." if found else 'no column is headed "Item".',
        )
    item_column = shape.claim(others[0])
    bids = bids or shape.having(Role.BID, Role.RANKING)[:1] or shape.open()[:1]
    bids = [shape.claim(column) for column in bids]
    source = f"bids from {table.describe(bids[0])}" if bids else "every row counts as a yes"
    reading.notes.append(f"Items come from {table.describe(item_column)}, and {source}.")
    flags = [shape.claim(column) for column in shape.having(Role.FORBIDDEN)]
    reading.notes.extend(f"A mark in {table.describe(column)} forbids the row's item." for column in flags)
    mentions = reading.tally([item_column])
    del mentions[""]
    catalog.infer(mentions + reading.barred, reading.notes)
    marks = reading.marks(bids, table.headings[bids[0]] if bids else "")
    repeated: list[str] = []
    for person in reading.people:
        marked = _bids_of(person, item_column, bids, marks, reading, repeated)
        flagged = [
            catalog.find(row.cells[item_column], table, row.number)
            for column in flags
            for row in person.rows
            if row.cells[item_column] and word_of(row.cells[column]) not in (BLANK, "no")
        ]
        yield marks.answer(marked, flagged)
    if repeated:
        reading.notes.append(f"Left out {counted(len(repeated), 'repeated bid')}: {examples(repeated)}.")


def _bids_of(
    person: Person, item_column: int, bids: list[int], marks: Marks, reading: Reading, repeated: list[str]
) -> dict[str, str]:
    table, keep = reading.shape.table, reading.options.repeats
    kept: dict[str, tuple[int, str]] = {}
    for row in person.rows:
        cell = row.cells[bids[0]] if bids else "yes"
        if not row.cells[item_column]:
            if bids and marks.meaning(cell) != BLANK:
                raise ProblemError(table.place(row.number, item_column), "the item is missing. Fill it in.")
            continue
        item = reading.catalog.find(row.cells[item_column], table, row.number)
        number, earlier = kept.setdefault(item, (row.number, cell))
        if number == row.number:
            continue
        if keep not in ("first", "last") and marks.meaning(earlier) != marks.meaning(cell):
            raise ProblemError(
                table.place(row.number),
                f"{quote(person.name)} bids {quote(cell)} on {quote(item)}, "
                f"but {quote(earlier)} in row {number}. "
                "Set the option repeats to first or last to keep one.",
            )
        repeated.append(f"row {number if keep == 'last' else row.number}")
        if keep == "last":
            kept[item] = (row.number, cell)
    return {item: cell for item, (_, cell) in kept.items()}
