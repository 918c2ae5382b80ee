"""The layout with a column for each item."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from fairlot.errors import ProblemError, quote, quote_some
from fairlot.readers.tables.decimals import read_column
from fairlot.readers.tables.headings import split_question
from fairlot.readers.tables.reading import Answer, Reading
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Row, fold, letter

_MOST_ITEMS_NAMED = 12


def read_grid(reading: Reading) -> Iterator[Answer]:
    """A column for each item, whose cells hold ranks, scores or bids."""
    shape, table, catalog = reading.shape, reading.shape.table, reading.catalog
    parts = {column: split_question(table.headings[column]) for column in shape.open()}
    questions = Counter(question for question, _ in parts.values() if question)
    question = next((asked for asked, times in questions.most_common(1) if times > 1), "")
    if not catalog.listed and len(grids := [asked for asked, times in questions.items() if times > 1]) > 1:
        raise ProblemError(
            table.place(table.header_row),
            f"there are several grids: {quote_some(grids)}. Name the questions to leave out in the option "
            "ignore_columns; or, to read them as one, give a table of items.",
        )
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
    shown = quote_some(list(items.values()), _MOST_ITEMS_NAMED)
    reading.notes.append(f"The items are {shown}, from {shape.span(list(items))}.")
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
            row = next((row for row in table.rows if row.cells[column]), None)
            if row is None:
                raise ProblemError(table.place(table.header_row, column), "the item is missing. Fill it in.")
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
