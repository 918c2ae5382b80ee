"""What speaks for or against a guess, whatever its layout: its headings, and the other guesses."""

import re
from collections.abc import Sequence
from itertools import pairwise

from fairlot.readers.tables import labels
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
        elif _is_asked_for(shape):
            shape.score += 2.5
        elif (
            shape.layout != "bids"
            and not shape.telling
            and _may_be_facts(_columns(shape, *MARKING, "person"))
        ):
            shape.score -= 2.5 if shape.layout == "transposed" else min(max(shape.score - 4, 0), 2.5)
        bidden = any(column.hint is not Hint.OTHER or column.wished for column in shape.profiles(*MARKING))
        if shape.layout == "bids" and not bidden and not shape.having("people", "rated"):
            shape.score -= 2.5 * any(
                column.wished and column.counts for column in shape.unused()[:_MOST_COLUMNS]
            )
        if shape.layout == "grid" and _is_scattered(shape):
            shape.score -= 2
    for shape in shapes:
        wide = shape.layout == "grid" and shape.score >= 6 and len(shape.having(*MARKING)) > 3
        shape.ample = wide and not any(column.beside for column in _columns(shape, *MARKING))
    telling = [shape for shape in shapes if shape.telling]
    chosen = {column for shape in telling for column in shape.having(*LISTING, "rated")}
    ranked = {column for shape in telling if shape.layout == "grid" for column in shape.having(*MARKING)}
    for shape in shapes:
        if shape.telling or shape.having("people"):
            continue
        if shape.layout in ("choices", "ticks"):
            # A few columns of a grid of ranks may look like numbered choices.
            shape.score -= 4 * (set(shape.having(*LISTING)) < ranked)
        elif not chosen.isdisjoint(shape.uses):
            # Columns that are plainly choices are not also marks, nor the people and items of a long table.
            shape.score -= 3 * (shape.layout != "transposed" or bool(shape.having("item")))
        elif chosen and not all(column.wished for column in _columns(shape, *WISHING)):
            # Most forms ask for a few more figures, or for a yes or no.
            shape.score -= 2
        elif ranked and shape.layout == "grid" and ranked < set(shape.uses):
            shape.score -= 1


def _columns(shape: Shape, *roles: str) -> list[Column]:
    return [column for column in shape.guessed(*roles)[:_MOST_COLUMNS] if column.counts]


def _is_asked_for(shape: Shape) -> bool:
    """Headings that the layouts have not counted yet, such as "Preferred room"."""
    columns = _columns(shape, *LISTING)
    said = bool(columns) and all(c.wished and c.hint not in (Hint.CHOICE, Hint.RANKING) for c in columns)
    return said and (not shape.having("choice") or repeating(columns) < 0.2)


def _are_asked_together(columns: Sequence[Column]) -> bool:
    return bool(columns and split_question(columns[0].heading)[0])


def _is_scattered(shape: Shape) -> bool:
    """Whether other answers stand between most of its columns."""
    columns = [column.index for column in _columns(shape, *MARKING)]
    parted = (
        any(k in shape.columns and k not in shape.uses and shape.columns[k].counts for k in range(one, other))
        for one, other in pairwise(columns)
    )
    return 2 * sum(parted) > len(columns) - 1 > 0 and not shape.telling


def _may_be_facts(columns: Sequence[Column]) -> bool:
    """Items may be called "Class A" or "Phone desk", so this only lets other readings go first."""
    return len(columns) < 4 and 2 * sum(column.beside for column in columns) > len(columns)


def _is_about_something_else(shape: Shape) -> bool:
    if shape.layout == "bids":
        items, marks = _columns(shape, "item"), _columns(shape, *MARKING)
        stamped = any(column.stamps or labels.share(column.kinds, labels.is_moment) > 0.5 for column in items)
        names = _columns(shape, "name")[:1]
        first = next(iter(shape.columns.values()))
        if (
            names
            and names[0].marked
            and names[0].hint is Hint.OTHER
            and not first.marked
            and first.variety == 1
        ):
            # Each row has a name of its own, so small numbers beside it are no people.
            return first.index not in shape.uses and max(map(len, names[0].values)) < 3 and not first.stamps
        odd = Topic.PERSONAL | Topic.REASON | Topic.CLOCK
        return (
            (stamped and items[0].variety > 0.9)
            or any(column.hint is Hint.OTHER and are_lists(column.kinds[:40], ()) for column in items)
            or any(
                column.topics & odd and not column.wished
                for column in items[:1] + _columns(shape, "name")[:1]
            )
            or any(column.coded or (column.beside and column.hint is Hint.OTHER) for column in marks)
        )
    columns = _columns(shape, *WISHING)
    if shape.layout == "transposed" or (shape.layout == "grid" and not _are_asked_together(columns)):
        facts = sum(bool(column.coded or _FACT.search(column.said)) for column in columns)
        return 2 * facts > len(columns) and not shape.telling
    headed = all(column.hint in (Hint.CHOICE, Hint.RANKING) for column in columns)
    return 2 * sum(column.beside for column in columns) > len(columns) and not headed
