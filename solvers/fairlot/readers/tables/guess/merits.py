"""What speaks for or against a guess, whatever its layout: its headings, and the other guesses."""

import re
from collections.abc import Sequence
from itertools import pairwise

from fairlot.readers.tables.columns import Column, repeating
from fairlot.readers.tables.headings import Hint, split_question
from fairlot.readers.tables.lists import are_lists
from fairlot.readers.tables.roles import LISTING, MARKING, WISHING
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.topics import Topic

_FACT = re.compile(r"^skill|\b(?:id|skills?|experience|c?gpa|weight|distance(?: km)?|start|end|finish)$")
_MOST_COLUMNS = 60


def weigh(shapes: Sequence[Shape]) -> None:
    """Add to the score of each guess at one frame."""
    for shape in shapes:
        if _is_about_something_else(shape):
            shape.score, shape.telling = shape.score - 4, False
        else:
            shape.score += _by_headings(shape)
        if shape.layout == "grid":
            marks = _columns(shape, *MARKING)
            shape.score -= 2 * (_is_scattered(shape, marks) and not shape.telling)
            shape.ample = shape.score >= 6 and len(marks) > 3 and not any(column.beside for column in marks)
    telling = [shape for shape in shapes if shape.telling]
    chosen = {column for shape in telling for column in shape.having(*LISTING, "rated")}
    ranked = {column for shape in telling if shape.layout == "grid" for column in shape.having(*MARKING)}
    for shape in shapes:
        if not (shape.telling or shape.having("people")):
            shape.score -= _outshone(shape, chosen, ranked)


def _columns(shape: Shape, *roles: str) -> list[Column]:
    return [column for column in shape.guessed(*roles)[:_MOST_COLUMNS] if column.counts]


def _by_headings(shape: Shape) -> float:
    """Count what the layouts have not: a heading such as "Preferred room", in the reading or left out."""
    if listing := _columns(shape, *LISTING):
        said = all(column.wished and column.hint not in (Hint.CHOICE, Hint.RANKING) for column in listing)
        return 2.5 * (said and (not shape.having("choice") or repeating(listing) < 0.2))
    marks = _columns(shape, *MARKING, "person")
    if shape.layout == "bids":
        bidden = any(column.hint is not Hint.OTHER or column.wished for column in shape.profiles(*MARKING))
        lost = any(column.wished and column.counts for column in shape.unused()[:_MOST_COLUMNS])
        return -2.5 * (lost and not bidden and not shape.having("people", "rated"))
    if shape.telling or len(marks) > 3 or 2 * sum(column.beside for column in marks) <= len(marks):
        return 0
    # Items may be called "Class A" or "Phone desk", so a grid only lets other readings go first.
    return -2.5 if shape.layout == "transposed" else -min(max(shape.score - 4, 0), 2.5)


def _outshone(shape: Shape, chosen: set[int], ranked: set[int]) -> float:
    """Return what a guess loses, given the columns that are plainly choices, and plainly ranks."""
    if shape.layout in ("choices", "ticks"):
        # A few columns of a grid of ranks may look like numbered choices.
        return 4 * (set(shape.having(*LISTING)) < ranked)
    if not chosen.isdisjoint(shape.uses):
        # Choices are not also marks, nor the people and items of a long table.
        return 3 * (shape.layout != "transposed" or bool(shape.having("item")))
    if chosen and not all(column.wished for column in _columns(shape, *WISHING)):
        # Most forms ask for a few more figures, or for a yes or no.
        return 2
    return bool(ranked) and shape.layout == "grid" and ranked < set(shape.uses)


def _is_scattered(shape: Shape, marks: Sequence[Column]) -> bool:
    """Whether other answers stand between most of its columns."""
    others = {column.index for column in shape.unused() if column.counts}
    parted = sum(not others.isdisjoint(range(one.index, other.index)) for one, other in pairwise(marks))
    return 2 * parted > len(marks) - 1 > 0


def _is_about_something_else(shape: Shape) -> bool:
    if shape.layout == "bids":
        return _are_no_people(shape) or _are_no_bids(shape)
    columns = _columns(shape, *WISHING)
    asked = columns and split_question(columns[0].heading)[0]
    if shape.layout == "transposed" or (shape.layout == "grid" and not asked):
        facts = sum(bool(column.coded or _FACT.search(column.said)) for column in columns)
        return 2 * facts > len(columns) and not shape.telling
    headed = all(column.hint in (Hint.CHOICE, Hint.RANKING) for column in columns)
    return 2 * sum(column.beside for column in columns) > len(columns) and not headed


def _are_no_people(shape: Shape) -> bool:
    """Where each row has a name of its own, small numbers beside it are no people."""
    first = next(iter(shape.columns.values()))
    named = first.variety == 1 and not (first.marked or first.stamps or first.index in shape.uses)
    return any(
        _is_aside(column)
        or (named and column.marked and column.hint is Hint.OTHER and max(map(len, column.kinds)) < 3)
        for column in _columns(shape, "name")[:1]
    )


def _are_no_bids(shape: Shape) -> bool:
    """An item is no moment of answering and no list, and a mark is no personal number."""
    items, marks = _columns(shape, "item"), _columns(shape, *MARKING)
    return (
        any(_is_aside(column) or (column.stamps and column.variety > 0.9) for column in items[:1])
        or any(column.hint is Hint.OTHER and are_lists(column.kinds[:_MOST_COLUMNS], ()) for column in items)
        or any(column.coded or (column.beside and column.hint is Hint.OTHER) for column in marks)
    )


def _is_aside(column: Column) -> bool:
    return bool(column.topics & (Topic.PERSONAL | Topic.REASON | Topic.CLOCK)) and not column.wished
