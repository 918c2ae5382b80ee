"""Layouts whose cells name items."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.readers.draft import examples
from fairlot.readers.options import Options
from fairlot.readers.tables.headings import Role, choice_number, split_question, words
from fairlot.readers.tables.lists import split_list
from fairlot.readers.tables.marks import BLANK, word_of
from fairlot.readers.tables.reading import Answer, Reading
from fairlot.readers.tables.shape import Shape, series
from fairlot.readers.tables.table import fold

_Places = dict[str, list[tuple[str, ...]]]
"""For each distinct cell, the places in a ranking that it fills, each with its names."""
_ONE_CHOICE = re.compile(r"(your )?(choice|pick|wish)")


def read_choices(reading: Reading) -> Iterator[Answer]:
    """Columns in order of preference, whose cells name items; or one column that lists them all."""
    shape, table = reading.shape, reading.shape.table
    columns, listed = _columns(shape, reading.options)
    ticks = shape.layout == "ticks"
    what = "Ticked items, wanted equally," if ticks else "Choices, best first,"
    reading.notes.append(f"{what} come from {shape.span(columns)}.")
    cells = reading.tally(columns)
    places = _listed_places(reading, cells) if listed else _single_places(reading, cells)
    mentions: Counter[str] = Counter()
    for cell, times in cells.items():
        for name in chain.from_iterable(places[cell]):
            mentions[name] += times
    reading.limits.enforce("entries", mentions.total(), table.label, "preference entries")
    reading.catalog.infer(mentions + reading.barred, reading.notes)
    _refuse_stray_choices(reading)
    twice = []
    for [row] in (person.rows for person in reading.people):
        chosen = [place for column in columns for place in places[row.cells[column]]]
        ranking: list[Any] = []
        seen = set()
        for names in [tuple(chain.from_iterable(chosen))] if ticks else chosen:
            tie = []
            for name in names:
                if (item := reading.catalog.find(name, table, row.number)) in seen:
                    twice.append(f"row {row.number} ({quote(item)})")
                else:
                    seen.add(item)
                    tie.append(item)
            # An empty place keeps a third choice third.
            ranking.append(tie[0] if len(tie) == 1 else tuple(tie))
        while ranking and not ranking[-1]:
            ranking.pop()
        yield {"ranking": ranking} if ranking else {}
    if twice:
        reading.notes.append(f"An item that someone chose twice keeps its higher place: {examples(twice)}.")


def _columns(shape: Shape, options: Options) -> tuple[list[int], bool]:
    """Claim the columns, and also return whether their cells are lists."""
    ticks = shape.layout == "ticks"
    in_series = len(series(shape)) > 1 and not shape.having(Role.RANKING)
    numbered = not ticks and (shape.having(Role.CHOICE) or in_series)
    listing = [] if numbered else (shape.listing() or shape.having(Role.RANKING))
    columns = (listing if ticks else listing[:1]) or _choice_columns(shape, options)
    single = _ONE_CHOICE.fullmatch(words(shape.table.headings[columns[0]]))
    return [shape.claim(column) for column in columns], ticks or bool(listing and not single)


def _listed_places(reading: Reading, cells: Counter[str]) -> _Places:
    """Each name in a cell fills a place."""
    known = reading.catalog.folded
    # Equal names share one tuple, so that long lists cost a pointer a name.
    alone = cache(lambda name: (name,))
    places: _Places = {cell: [alone(name) for name in split_list(cell, known)] for cell in cells}
    if not known and any(len(places[cell]) > 1 and not re.search(r"[;|\n]", cell) for cell in cells):
        reading.notes.append("Cells were split at commas. If a name holds one, give a table of items.")
    return places


def _single_places(reading: Reading, cells: Counter[str]) -> _Places:
    """Each cell fills one place. It is a tie if it lists names that are items by themselves."""
    listed = reading.catalog.folded
    known = listed or {fold(cell) for cell in cells if not re.search(r"[,;|\n]", cell)}
    places: _Places = {}
    for cell in cells:
        names = split_list(cell, known)
        whole = names and not all(fold(name) in known for name in names)
        blank = word_of(cell) == BLANK and fold(cell) not in listed
        places[cell] = [() if blank else (cell,) if whole else tuple(names)]
    if said := [quote(cell) for cell in sorted(cells) if cell and not places[cell][0]]:
        reading.notes.append(f"Read as no choice: {examples(said)}.")
    if ties := [quote(cell) for cell in cells if len(places[cell][0]) > 1]:
        reading.notes.append(f"Read as ties: {examples(ties)}.")
    return places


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
