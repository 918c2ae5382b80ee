"""The three layouts. Each turns a person's rows into their ranking or values."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.readers.draft import count, examples
from fairlot.readers.options import Options
from fairlot.readers.tables.catalog import Catalog
from fairlot.readers.tables.decimals import read_column
from fairlot.readers.tables.headings import Role, choice_number, split_question
from fairlot.readers.tables.marks import BLANK, Marks, word_of
from fairlot.readers.tables.people import Person, split_list
from fairlot.readers.tables.shape import Shape, series
from fairlot.readers.tables.table import Row, fold, letter

Answer = dict[str, Any]


@dataclass(frozen=True)
class Reading:
    """What every layout works from."""

    shape: Shape
    people: list[Person]
    catalog: Catalog
    barred: Counter[str]
    """The items that columns of forbidden items mention."""
    supply: Row | None
    """A grid's row of copies."""
    options: Options
    notes: list[str]

    def rows(self) -> Iterator[Row]:
        return (row for person in self.people for row in person.rows)

    def tally(self, columns: list[int]) -> Counter[str]:
        return Counter(row.cells[column] for row in self.rows() for column in columns)

    def marks(self, columns: list[int], heading: str) -> Marks:
        def place_of(cell: str) -> str:
            row, column = next((row, k) for row in self.rows() for k in columns if row.cells[k] == cell)
            return self.shape.table.place(row.number, column)

        cells = self.tally(columns) if columns else Counter({"yes": len(self.shape.table.rows)})
        marks = Marks(cells, self.shape.table, place_of, self.options, self.notes)
        marks.settle(heading, len(self.catalog.names))
        return marks


def read_choices(reading: Reading) -> Iterator[Answer]:
    """Columns in order of preference, whose cells name items; or one column that lists them all."""
    shape, table, catalog = reading.shape, reading.shape.table, reading.catalog
    in_one_cell = [] if shape.having(Role.CHOICE) else shape.having(Role.RANKING)[:1]
    columns = [shape.claim(column) for column in in_one_cell or _choice_columns(shape, reading.options)]
    reading.notes.append(f"Choices, best first, come from {_span(shape, columns)}.")

    def chosen(row: Row) -> list[str]:
        cells = [row.cells[column] for column in columns]
        return split_list(cells[0], catalog.folded) if in_one_cell else cells

    mentions = Counter(cell for row in reading.rows() for cell in chosen(row))
    blanks = {cell for cell in mentions if word_of(cell) == BLANK and fold(cell) not in catalog.folded}
    if said := sorted(blanks - {""}):
        reading.notes.append(f"Read as no choice: {examples([quote(cell) for cell in said])}.")
    catalog.infer(
        Counter({k: n for k, n in mentions.items() if k not in blanks}) + reading.barred, reading.notes
    )
    _refuse_stray_choices(reading)
    twice = []
    for [row] in (person.rows for person in reading.people):
        ranking: list[Any] = []
        seen = set()
        for cell in chosen(row):
            item = () if cell in blanks else catalog.find(cell, table, row.number)
            if item in seen:
                twice.append(f"row {row.number} ({quote(item)})")
            # An empty place keeps a third choice third.
            ranking.append(() if item in seen else item)
            seen.add(item or None)
        while ranking and not ranking[-1]:
            ranking.pop()
        yield {"ranking": ranking} if ranking else {}
    if twice:
        reading.notes.append(f"An item that someone chose twice keeps its higher place: {examples(twice)}.")


def _choice_columns(shape: Shape, options: Options) -> list[int]:
    table, numbered = shape.table, dict[int, int]()
    for column in shape.having(Role.CHOICE):
        number = choice_number(split_question(table.headings[column])[1]) or 0
        if numbered.setdefault(number, column) != column:
            raise ProblemError(
                table.place(table.header_row, column),
                f"{table.describe(numbered[number])} is choice {number} too. "
                "Name one of the two in the option ignore_columns.",
            )
    columns = [numbered[number] for number in sorted(numbered)] or series(shape) or shape.open()
    if not columns:
        raise ProblemError(table.label, 'no column holds choices. Head them "1st choice", "2nd choice"…')
    if not numbered and options.header_row is None:
        cells = {fold(cell) for column in columns for cell in shape.sample(column)}
        if any(fold(table.headings[column]) in cells for column in columns):
            raise ProblemError(
                table.place(table.header_row),
                "this row reads like someone's choices. "
                "Set the option header_row, to 0 if there are no headings.",
            )
    return columns


def _refuse_stray_choices(reading: Reading) -> None:
    """A column with a misspelt or missing heading must not be lost."""
    table = reading.shape.table
    for column in reading.shape.open():
        cells = reading.shape.sample(column)
        named = sum(fold(cell) in reading.catalog.folded for cell in cells)
        if cells and (2 * named >= len(cells) or (named and not table.headings[column])):
            raise ProblemError(
                f"{table.label}, {table.describe(column)}",
                'this column names items, but is not headed as a choice. Head it such as "4th choice", '
                "or name it in the option ignore_columns.",
            )


def read_grid(reading: Reading) -> Iterator[Answer]:
    """A column for each item, whose cells hold ranks, scores or bids."""
    shape, table, catalog = reading.shape, reading.shape.table, reading.catalog
    parts = {column: split_question(table.headings[column]) for column in shape.open()}
    questions = Counter(question for question, _ in parts.values() if question)
    question = next((asked for asked, times in questions.most_common(1) if times > 1), "")
    names: dict[int, str] = {}
    for column, (asked, part) in parts.items():
        name = part if asked and question else table.headings[column]
        if fold(name) in catalog.folded or (bool(asked) if question else shape.marked(column)):
            names[shape.claim(column)] = name if table.header_row else f"Column {letter(column)}"
        elif not question and len(shape.sample(column)) < 3 and _mostly_short(shape.sample(column)):
            names[shape.claim(column)] = name
    if not names:
        raise ProblemError(table.label, "no column holds ranks, scores, or yes, maybe, no and conflict.")
    _refuse_unclear_headings(shape, names)
    catalog.take_headings(list(names.values()))
    advice = " Add it to the table of items, or name it in the option ignore_columns."
    items = {k: catalog.find(name, table, table.header_row, k, advice) for k, name in names.items()}
    reading.notes.append(f"The items' marks come from {_span(shape, list(items))}.")
    if reading.supply:
        _read_supply(reading, reading.supply, items)
    marks = reading.marks(list(items), question)
    for [row] in (person.rows for person in reading.people):
        yield marks.answer({item: row.cells[column] for column, item in items.items() if row.cells[column]})


def _read_supply(reading: Reading, supply: Row, items: dict[int, str]) -> None:
    table = replace(reading.shape.table, rows=[supply])
    if reading.catalog.listed:
        raise ProblemError(table.place(supply.number), "there is a table of items. Give the copies there.")
    for column, item in items.items():
        for copies in read_column(table, column, reading.options.decimal, reading.notes).values():
            reading.catalog.copies[item] = copies


def _mostly_short(cells: list[str]) -> bool:
    """Whether these may be mistyped marks, which must be refused, and not remarks to leave out."""
    return all(len(cell) <= 8 for cell in cells)


def _refuse_unclear_headings(shape: Shape, names: dict[int, str]) -> None:
    table, seen = shape.table, dict[str, int]()
    for column, name in names.items():
        if not name:
            row = next(row for row in table.rows if row.cells[column])
            raise ProblemError(
                table.place(row.number, column),
                f"{quote(row.cells[column])} stands under no heading. Head the column with an item's name, "
                "or put quotes around a cell that holds a comma.",
            )
        if seen.setdefault(fold(name), column) != column:
            raise ProblemError(
                table.place(table.header_row, column),
                f"{table.describe(seen[fold(name)])} has this item too. Give each item one column, "
                "or name one in the option ignore_columns.",
            )


def read_bids(reading: Reading) -> Iterator[Answer]:
    """A row for each person and item. Without a column of bids, every row is a yes."""
    shape, table, catalog = reading.shape, reading.shape.table, reading.catalog
    bids = [column for column in shape.having(Role.BID, Role.RANKING) if shape.marked(column)]
    if len(bids) > 1:
        bids = [
            column for column in bids if shape.roles[column] is Role.BID or shape.having(Role.ITEM)
        ] or bids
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
    mentions = reading.tally([item_column])
    del mentions[""]
    catalog.infer(mentions + reading.barred, reading.notes)
    marks = reading.marks(bids, table.headings[bids[0]] if bids else "")
    repeated: list[str] = []
    for person in reading.people:
        yield marks.answer(_bids_of(person, item_column, bids, marks, reading, repeated))
    if repeated:
        reading.notes.append(f"Left out {count(len(repeated), 'repeated bid')}: {examples(repeated)}.")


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


def _span(shape: Shape, columns: list[int]) -> str:
    first, last = shape.table.describe(columns[0]), shape.table.describe(columns[-1])
    return first if len(columns) == 1 else f"{first} to {last}"
