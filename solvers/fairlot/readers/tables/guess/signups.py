"""Guesses in which cells name people: under each item or time, or beside it, stand those who want it."""

import re
from collections.abc import Iterator

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column
from fairlot.readers.tables.guess.blocks import number_of
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import PERSON, Hint
from fairlot.readers.tables.lists import split_list
from fairlot.readers.tables.roles import Use
from fairlot.readers.tables.shape import Shape

_SIGNED = re.compile(rf"\b(?:sign(?:ed)? ?ups?|names|(?:{PERSON})s|people|who)\b")
_MOST_COLUMNS, _MOST_CELLS = 60, 40


def propose(survey: Survey) -> Iterator[Shape]:
    """People may also be what is chosen, so this wins unasked only where the items are times."""
    filled = [column for column in survey.free if column.counts and not column.counting]
    if not filled or len(filled) > _MOST_COLUMNS or survey.stated:
        return
    names = {
        c: [name for cell in c.kinds[:_MOST_CELLS] for name in split_list(cell, survey.known)] for c in filled
    }

    def lists(column: Column) -> bool:
        return len(names[column]) > len(column.kinds[:_MOST_CELLS]) + 1

    def holds_people(column: Column) -> bool:
        said = lists(column) and _SIGNED.search(column.said) and labels.peopleness(filled[0].kinds) <= 0
        return bool(said or labels.peopleness(names[column]) > 0) and not (
            column.marked or column.within(survey.known)
        )

    first = next(filter(holds_people, filled), None)
    if first is None or any(column not in names or not lists(column) for column in survey.named):
        return
    sides = [column for column in filled if column.index < first.index][:1]
    people = [
        c
        for c in filled
        if c.index >= first.index and not (c.marked or c.stamps or (c.prose and not lists(c)))
    ]
    listing = any(map(lists, people))
    if (len(people) < 2 and not listing) or any(column.emails for column in people):
        return
    if not _SIGNED.search(first.said) and 2 * sum(map(holds_people, people)) <= len(people):
        return
    timed_top = all(labels.is_time(column.heading) for column in people)
    timed = labels.share(sides[0].kinds, labels.is_time) > 0.8 and not sides[0].stamps if sides else timed_top
    placed = all(column.hint is Hint.CHOICE for column in people)
    if sides:
        itemised = listing and (sides[0].hint is Hint.ITEM or _SIGNED.search(first.said))
    else:
        itemised = all(column.heading and column.hint in (Hint.OTHER, Hint.ITEM) for column in people)
        itemised = itemised and labels.peopleness(column.heading for column in people) <= 0
        itemised = itemised and not all(column.heading[-1].isdecimal() for column in people[1:])
    if timed or itemised:
        uses = {
            c.index: Use("people", c.heading if timed_top and sides else "", number_of(c) if placed else 0)
            for c in people
        }
        score = 9.0 if timed else 9.5 if placed else 6.5
        yield survey.shape(uses | {column.index: Use("item") for column in sides}, score)
