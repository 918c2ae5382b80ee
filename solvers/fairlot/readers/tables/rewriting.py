"""Layouts that are read by first rewriting them as a plainer one. Each row keeps its number."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits
from fairlot.readers.tables.grid import item_in
from fairlot.readers.tables.headings import split_question
from fairlot.readers.tables.lists import split_list, split_marked
from fairlot.readers.tables.roles import IGNORE, MARKING, WISHING, Use
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Row, letter
from fairlot.wording import ordinal

_Bid = tuple[Row, list[str]]
"""A row of the file, and the cells that are added to one copy of it."""


def plainer(shape: Shape, limits: Limits) -> Shape:
    """Return a reading without the roles `part`, `rated` and `people`, and with one mark to an `item`."""
    if shape.having("part"):
        shape = _parts_joined(shape)
    marks, wishes = shape.having(*MARKING), shape.having(*WISHING)
    if people := shape.having("people"):
        if set(wishes) - {*people, *shape.having("item")} or shape.having("name", "id"):
            raise ProblemError("columns", "beside the role people, the only other is item.")
        bidding = _as_bids(shape, wishes, ("name", "item", "mark"), _signed_up(shape), limits)
        sides = f"{shape.span(items)} and " if (items := shape.having("item")) else ""
        said = (shape.span(people), f"{sides}the headings", "where each name stands")
        table = replace(bidding.table, origins=dict(enumerate(said, shape.table.width)))
        return replace(bidding, frame=bidding.frame._replace(table=table))
    if rated := shape.having("rated"):
        if wishes != rated:
            raise ProblemError("columns", "beside the role rated, no other column holds preferences.")
        return _as_bids(shape, rated, ("item", "mark"), _rated(shape), limits)
    if marks and (choices := shape.having("choice")) and not shape.having("item"):
        if len(marks) != len(choices):
            raise ProblemError("columns", "beside choices, give one column of marks for each, or none.")
        pairs = list(zip(choices, marks, strict=True))
        bids = ((row, [row.cells[k] for k in pair]) for row in shape.table.rows for pair in pairs)
        return _as_bids(shape, wishes, ("item", shape.uses[marks[0]].role), bids, limits)
    if shape.layout == "bids" and len(marks) > 1:
        used = marks + shape.having("item")
        return _as_bids(shape, used, ("item", shape.uses[marks[0]].role), _each_mark(shape), limits)
    return shape


def _parts_joined(shape: Shape) -> Shape:
    """A hospital and a ward, say, make one choice."""
    choices, parts = shape.having("choice"), {column: [column] for column in shape.having("choice")}
    for column in shape.having("part"):
        if not choices or column < choices[0]:
            raise ProblemError(
                "columns", f"column {letter(column)} is a part, but no choice stands before it."
            )
        parts[max(choice for choice in choices if choice < column)].append(column)
    rows = [
        Row(row.number, [item_in(row, parts[k]) if k in parts else cell for k, cell in enumerate(row.cells)])
        for row in shape.table.rows
    ]
    uses = shape.uses | dict.fromkeys(shape.having("part"), IGNORE)
    return replace(shape, frame=shape.frame._replace(table=replace(shape.table, rows=rows)), uses=uses)


def _as_bids(
    shape: Shape, used: list[int], roles: tuple[str, ...], bids: Iterable[_Bid], limits: Limits
) -> Shape:
    """Add a column for each of these roles, in place of those that are `used`."""
    table, rows = shape.table, list[Row]()
    for row, cells in bids:
        rows.append(Row(row.number, row.cells + cells))
        if (area := len(rows) * (table.width + len(roles))) > limits.entries:
            limits.enforce("entries", area, table.place(row.number), "cells")
    if not rows:
        raise ProblemError(table.label, f"nobody is named in {shape.span(used)}.")
    added = dict(enumerate(map(Use, roles), table.width))
    # The heading may say whether numbers are ranks or scores.
    said = table.headings[used[-1]] if len(used) == 1 or shape.having("choice") else ""
    headings = table.headings + len(roles) * [re.sub(r"[\W_]*\d+$", "", said)]
    table = replace(
        table, rows=rows, headings=headings, origins=dict.fromkeys(added, shape.span(sorted(used)))
    )
    uses = shape.uses | dict.fromkeys(used, IGNORE) | added
    return replace(shape, frame=shape.frame._replace(table=table), uses=uses)


def _signed_up(shape: Shape) -> Iterator[_Bid]:
    """A row that names no item belongs to the one above, as under a merged cell."""
    table, sides, columns = shape.table, shape.having("item"), shape.having("people")
    ranked, side = any(shape.uses[column].place for column in columns), ""
    for row in table.rows:
        side = item_in(row, sides) or side
        for column in columns:
            _, top, place = shape.uses[column]
            top = top or ("" if sides else table.headings[column] or f"Column {letter(column)}")
            mark = ordinal(place or 1) if ranked else "yes"
            for name in split_list(row.cells[column], ()):
                yield row, [name, " ".join(filter(None, (top, side))), mark]


def _rated(shape: Shape) -> Iterator[_Bid]:
    for row in shape.table.rows:
        pairs = []
        for column in shape.having("rated"):
            if (found := split_marked(row.cells[column])) is None:
                raise ProblemError(
                    shape.table.place(row.number, column),
                    f'expected a list such as "Clay: 7; Film: 3", but found {quote(row.cells[column])}.',
                )
            pairs += found
        yield from ((row, list(pair)) for pair in pairs or [("", "")])


def _each_mark(shape: Shape) -> Iterator[_Bid]:
    """With a row for each person and day, and a column for each shift, an item is a day's shift."""
    table, sides = shape.table, shape.having("item")
    tops = {k: split_question(table.headings[k])[1] or letter(k) for k in shape.having(*MARKING)}
    for row in table.rows:
        side = item_in(row, sides)
        yield from ((row, [side and f"{side}/{top}", row.cells[column]]) for column, top in tops.items())
