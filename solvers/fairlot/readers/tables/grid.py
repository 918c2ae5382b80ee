"""The layouts with a column for each item, or for each person."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from fairlot.errors import ProblemError, quote, quote_some
from fairlot.readers.options import Options
from fairlot.readers.questions import Advice, Doubt
from fairlot.readers.tables.decimals import read_column
from fairlot.readers.tables.guess.edges import LOAD
from fairlot.readers.tables.guess.grids import may_be_slips
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.header import Frame
from fairlot.readers.tables.headings import AMOUNT, split_question, words
from fairlot.readers.tables.reading import Reading, Wishes
from fairlot.readers.tables.roles import IGNORE, MARKING, Use
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Row, fold, letter

_MOST_ITEMS_NAMED = 12


def turned(shape: Shape, options: Options, known: set[str], notes: list[str]) -> Shape:
    """Return a table that has the people across the top as a grid with a row for each."""
    table, items, people = shape.table, shape.having("item"), shape.having("person")
    if not items and shape.uses[people[0]].of != "marks":
        return _choices_turned(shape)
    if not items:
        rows = [Row(row.number, [*row.cells, f"Row {row.number}"]) for row in table.rows]
        table, items = replace(table, rows=rows, headings=[*table.headings, ""]), [table.width]
    beside = [column.index for column in shape.unused() if column.filled > 0.7 and not column.marked]
    # A line with nothing but a title, where the others have more text, heads a section.
    sections = [row for row in table.rows if beside and len(row.filled) == 1]
    rows = [row for row in table.rows if not (beside and len(row.filled) == 1)] or table.rows
    if sections and rows is not table.rows:
        notes.append(f"Left out as titles of sections: {quote_some([row.filled[0] for row in sections])}.")
    first, headings = items[0], list(table.headings)
    rows = [Row(row.number, _with(row.cells, first, item_in(row, items))) for row in rows]
    for column in people:
        name = split_question(headings[column])[1]
        headings[column] = name or f"Column {letter(column)}" * (not table.header_row)
    for column in (seats := shape.having("copies")[:1]):
        headings[column] = "Seats"
    table = replace(table, rows=rows, headings=headings).transposed([first, *people, *seats])
    names = {options.name_column if options.layout == "transposed" and options.name_column else "A": "name"}
    survey = Survey(Frame(table, [], {}), Options(columns=names, marks=options.marks), known)
    marks = [c for c in survey.open if c.marked or may_be_slips(c) or fold(c.heading) in known]
    loads = [c for c in marks[:1] + marks[-1:] if LOAD.fullmatch(c.said) and c.numbers][:1]
    uses = {column.index: Use("max_items" if column in loads else "mark") for column in marks}
    grid = survey.shape(uses, shape.score)
    question = split_question(shape.table.headings[people[0]])[0]
    return replace(
        grid,
        stated=grid.uses if shape.stated.keys() >= set(people) else {},
        question=question,
        unturned=shape,
    )


def _choices_turned(shape: Shape) -> Shape:
    """With no column of items, each person's column lists their choices, the best at the top."""
    table, people = shape.table, shape.having("person")
    rows = [Row(k + 1, [table.headings[k] or f"Column {letter(k)}", *table.column(k)]) for k in people]
    turned_from = [table.header_row, *(row.number for row in table.rows)]
    table = replace(table, rows=rows, headings=[""] * len(turned_from), turned_from=turned_from)
    uses = {0: Use("name")} | dict.fromkeys(range(1, table.width), Use("choice"))
    return Shape(Frame(table, [], {}), {}, uses, uses)


def item_in(row: Row, columns: list[int]) -> str:
    """An item may be named by several cells, such as a site and a unit."""
    return "/".join(filter(None, (row.cells[column] for column in columns)))


def _with(cells: list[str], column: int, cell: str) -> list[str]:
    return cells if cells[column] == cell else [*cells[:column], cell, *cells[column + 1 :]]


def supply_row(shape: Shape) -> Row | None:
    """Return a grid's row of "Seats" or "Capacity", which is no person."""
    for column in shape.having("name")[:1]:
        for row in shape.table.rows[:1] + shape.table.rows[-1:]:
            if re.fullmatch(f"{AMOUNT}|needed|need|required|demand|必要人数", words(row.cells[column])):
                return row
    return None


def read_grid(reading: Reading) -> Iterator[Wishes]:
    """A column for each item, whose cells hold ranks, scores or bids."""
    shape, table, catalog = reading.shape, reading.shape.table, reading.catalog
    parts = {column: split_question(table.headings[column]) for column in shape.having(*MARKING)}
    if not parts:
        raise ProblemError(table.label, "no column holds ranks, scores, or yes, maybe, no and conflict.")
    questions = Counter(question for question, _ in parts.values() if question)
    question = next((asked for asked, times in questions.most_common(1) if times > 1 or len(parts) == 1), "")
    names = {
        column: (part if question else table.headings[column])
        if table.header_row
        else f"Column {letter(column)}"
        for column, (_, part) in parts.items()
    }
    _settle_unclear_headings(shape, names)
    catalog.take_headings(list(dict.fromkeys(names.values())))
    advice = Advice(
        "Add it to the table of items, or name it in the option ignore_columns.", ("ignore_columns",)
    )
    items = {k: catalog.find(name, table, table.header_row, k, advice) for k, name in names.items()}
    shown = quote_some(list(dict.fromkeys(items.values())), _MOST_ITEMS_NAMED)
    reading.notes.append(f"The items are {shown}, from {shape.span(list(items))}.")
    if reading.supply:
        _read_supply(reading, reading.supply, items)
    periods = defaultdict(list)
    for column, item in items.items():
        periods[shape.uses[column].of].append(item)
    if len(periods) > 1:
        if "" in periods:
            raise ProblemError("columns", "the period is missing. Give one to every mark, or to none.")
        reading.periods.offer(periods)
        items = {column: reading.periods.names[shape.uses[column].of][item] for column, item in items.items()}
    if shape.having("period"):
        raise ProblemError("columns", "a grid has one row a person. Give its periods as in C:F=mark:Morning.")
    marks = reading.marks(list(items), question or shape.question)
    for [row] in (person.rows for person in reading.people):
        yield marks.answer({item: row.cells[column] for column, item in items.items() if row.cells[column]})


def _read_supply(reading: Reading, supply: Row, items: dict[int, str]) -> None:
    table = replace(reading.shape.table, rows=[supply])
    if reading.catalog.listed:
        raise ProblemError(table.place(supply.number), "there is a table of items. Give the copies there.")
    for column, item in items.items():
        for copies in read_column(table, column, reading.options.decimal, reading.notes).values():
            reading.catalog.copies[item] = copies


def _settle_unclear_headings(shape: Shape, names: dict[int, str]) -> None:
    """Where the organiser has said that a column holds marks, its letter tells it from any other."""
    table = shape.table
    keys = {column: (shape.uses[column].of, fold(name)) for column, name in names.items()}
    uses, first = Counter(keys.values()), {key: column for column, key in reversed(keys.items())}
    for column, name in names.items():
        if name and uses[keys[column]] == 1:
            continue
        if column in shape.stated and (name or not table.turned_from):
            where = f"row {table.turned_from[column]}" if table.turned_from else f"column {letter(column)}"
            names[column] = f"{name} ({where})" if name else where[0].upper() + where[1:]
        elif not name:
            row = next((row for row in table.rows if row.cells[column]), None)
            if row is None or table.turned_from:
                raise ProblemError(table.place(table.header_row, column), "the item is missing. Fill it in.")
            raise ProblemError(
                table.place(row.number, column),
                f"{quote(row.cells[column])} stands under no heading. Head the column with an item's name, "
                "or put quotes around a cell that holds a comma.",
            )
        elif first[keys[column]] != column:
            again = {other: IGNORE for other, key in keys.items() if first[key] != other}
            leads = [
                shape.lead("each column is an item of its own"),
                shape.lead("only the first counts", again),
            ]
            raise Doubt(
                table.place(table.header_row, column),
                f"{table.describe(first[keys[column]])} has this item too. Give each item its own name.",
                [shape.unturned.lead("each row is an item of its own")]
                if shape.unturned
                else leads[: 1 if len(again) > 1 else 2],
            )
