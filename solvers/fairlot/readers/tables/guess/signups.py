"""Guesses in which cells name people: under each item or time, or beside it, stand those who want it."""

from collections.abc import Iterator

from fairlot.readers.tables import labels
from fairlot.readers.tables.guess.blocks import number_of
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import Hint
from fairlot.readers.tables.lists import split_list
from fairlot.readers.tables.roles import Use
from fairlot.readers.tables.shape import Shape

_MOST_COLUMNS = 60


def propose(survey: Survey) -> Iterator[Shape]:
    """People may also be what is chosen, so this wins unasked only where the items are times."""
    filled = [column for column in survey.free if column.counts]
    if not filled or len(filled) > _MOST_COLUMNS or survey.stated or survey.named:
        return
    names = {c: [name for cell in c.kinds[:40] for name in split_list(cell, survey.known)] for c in filled}
    people = [
        c for c in filled if not c.marked and labels.peopleness(names[c]) > 0 and not c.within(survey.known)
    ]
    if not people:
        return
    sides = [column for column in filled if column.index < people[0].index][:1]
    people = [c for c in filled if c.index >= people[0].index and not (c.marked or c.prose or c.stamps)]
    listing = any(len(names[column]) > len(column.kinds[:40]) + 1 for column in people)
    if (len(people) < 2 and not listing) or labels.peopleness(n for c in people for n in names[c]) <= 0:
        return
    timed_top = all(labels.is_time(column.heading) for column in people)
    timed_side = bool(sides) and labels.share(sides[0].kinds, labels.is_time) > 0.8 and not sides[0].stamps
    itemised = (
        sides[0].hint is Hint.ITEM and listing if sides else all(labels.is_item(c.heading) for c in people)
    )
    if not (timed_side or (timed_top and not sides) or itemised) or any(column.emails for column in people):
        return
    placed = all(column.hint is Hint.CHOICE for column in people)
    uses = {
        c.index: Use("people", c.heading if timed_top and sides else "", number_of(c) if placed else 0)
        for c in people
    }
    yield survey.shape(uses | {column.index: Use("item") for column in sides}, 10.5 if placed else 9.0)
