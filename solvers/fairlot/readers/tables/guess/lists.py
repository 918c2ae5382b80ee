"""Guesses in which one cell lists a person's items."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column
from fairlot.readers.tables.guess.blocks import Block, period_names
from fairlot.readers.tables.guess.pools import as_choices, name_people
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import Hint
from fairlot.readers.tables.lists import are_lists, are_marked, is_ordered, is_ticked, lists_in
from fairlot.readers.tables.roles import Use, Uses
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.topics import Topic, grade_of

_ONE_CHOICE = re.compile(r"(your )?(choice|pick|wish)")
_ORDERED = re.compile(r"\b(?:prefs?|preferences?|choices|wishes|voeux|wunsche)\b")
_MOST_LISTS = 60
_MOST_PERIODS = 40


class _Listing(NamedTuple):
    column: Column
    role: str
    score: float


def propose(survey: Survey, columns: Sequence[Column]) -> list[Shape]:
    able = [column for column in columns if not column.marked or column.within(survey.known)][:_MOST_LISTS]
    able = [column for column in able if not name_people([column], survey) and not column.stamps]
    shapes, listings = list[Shape](), list[_Listing]()
    for column in able:
        if are_marked(column.kinds):
            shapes.append(survey.shape({column.index: Use("rated")}, 7.0 + 3 * column.wished, True))
            continue
        headed, lists = column.hint is Hint.RANKING, are_lists(column.kinds, survey.known, column.heading)
        lists |= (
            column.wished and not column.prose and any(len(names) > 1 for names in lists_in(column.kinds))
        )
        if not headed and not lists:
            # Too few answers to recur may be lists all the same.
            few = len(column.kinds) < 4 and all(cell.count(",") > 2 for cell in column.kinds)
            if few and (not column.prose or len(column.cells) < 3):
                shapes.append(survey.shape({column.index: Use("ranking")}, 2.8))
            continue
        if more := _run_on(survey, column) if headed and not lists else []:
            shapes.append(survey.shape(as_choices([column, *more]), 12.0, True))
        roles = _roles(survey, column)
        score = 9.5 if headed else 6.0 if roles == ["ranking"] else 4.0
        # With one word in each cell, a rank may be a professor's.
        score -= 6 * (not lists and column.said in ("rank", "priority"))
        score -= 3 * column.averse + 3 * bool(survey.known and not lists and not column.within(survey.known))
        if column.averse and not headed:
            score = min(score, 1.9)
            shapes += [] if column.beside else [survey.shape({column.index: Use("forbidden")}, 2.9)]
        telling = lists and roles == ["ranking"] and not column.averse
        shapes += [survey.shape({column.index: Use(role)}, score, telling) for role in roles]
        listings += [_Listing(column, roles[-1], score)] if lists and not column.beside else []
    tiers = list(_graded(survey, [*columns[:_MOST_LISTS], *survey.hinted(Hint.SERIAL)], listings))
    return shapes + tiers + (list(_by_day(survey, columns)) or list(_together(survey, listings, bool(tiers))))


def _run_on(survey: Survey, column: Column) -> list[Column]:
    """A list without quotes around it runs on into columns that have no heading."""
    after = (survey.columns.get(index) for index in range(column.index + 1, survey.table.width))
    more = takewhile(
        lambda c: c and c in survey.free and not (c.heading or c.prose) and c.marked == column.marked, after
    )
    return list(filter(None, more))


def _roles(survey: Survey, column: Column) -> list[str]:
    if _ONE_CHOICE.fullmatch(column.said):
        return ["choice"]
    possible = Topic.CAN in column.topics and Topic.WISH not in column.topics
    ordered = is_ordered(column.heading, column.kinds, survey.known, possible)
    if ordered or (column.hint is Hint.RANKING and (ordered is None or not is_ticked(column.heading))):
        return ["ranking"]
    if ordered is None:
        return ["ranking"] if _ORDERED.search(column.said) else ["ranking", "ticks"]
    return ["ticks"]


def _graded(survey: Survey, columns: Sequence[Column], listings: Sequence[_Listing]) -> Iterator[Shape]:
    """Lists of the same items may be what one loves, what will do, and what is out of the question."""
    graded = [
        c for c in columns if c.counts and not c.beside and (c.averse or grade_of(c.heading) is not None)
    ]
    if len(graded) < 2 or not any(listing.column in graded for listing in listings):
        return
    names = {c: {name for found in lists_in(c.kinds, survey.known) for name in found} for c in graded}
    alike = [
        c for c in graded if any(len(names[c] & names[o]) * 3 > len(names[c]) for o in graded if o is not c)
    ]
    grades = {column: grade_of(column.heading) or 0 for column in alike if not column.averse}
    if len(alike) < 2 or not grades or len(set(grades.values())) < len(grades):
        return
    wanted = sorted(grades, key=grades.__getitem__)
    barred = {column.index: Use("forbidden") for column in alike if column.averse}
    score = max(listing.score for listing in listings) + 5
    if len(wanted) > 1:
        yield survey.shape({c.index: Use("ticks", "", k) for k, c in enumerate(wanted, 1)} | barred, score)
        return
    for role in _roles(survey, wanted[0]):
        yield survey.shape({wanted[0].index: Use(role)} | barred, score)


def _by_day(survey: Survey, columns: Sequence[Column]) -> Iterator[Shape]:
    """Under each day may stand the times that someone can do."""
    days = [
        column
        for column in columns[:_MOST_LISTS]
        if column.counts and labels.is_time(column.heading) and len(column.heading) < 100
    ]
    times = {c: [n for names in lists_in(c.kinds) for n in names if not c.vocabulary.word(n)] for c in days}
    timed = [column for column in days if labels.share(times[column], labels.is_time) > 0.7]
    lists = any(len(names) > 1 for column in timed for names in lists_in(column.kinds))
    if len(timed) > 1 and lists:
        # Hours that people make up themselves overlap, and are seldom the things to hand out.
        uses = Counter(name for column in timed for name in times[column])
        closed = 4 * sum(count == 1 for count in uses.values()) < len(uses)
        yield survey.shape(_each_a_period(timed, "ticks"), 10.0 if closed else 2.9, True)


def _each_a_period(columns: Sequence[Column], role: str) -> Uses:
    names = period_names([Block(" ".join(re.findall(r"\w+", column.heading)), []) for column in columns])
    return {column.index: Use(role, name) for column, name in zip(columns, names, strict=True)}


def _together(survey: Survey, listings: Sequence[_Listing], graded: bool) -> Iterator[Shape]:
    """Several lists may be one for each period, or else tiers from left to right."""
    best = max((listing.score for listing in listings), default=0)
    listings = [listing for listing in listings if listing.score > best - 3]
    if not 1 < len(listings) <= _MOST_PERIODS:
        return
    columns = [listing.column for listing in listings]
    role = "ticks" if any(listing.role == "ticks" for listing in listings) else "ranking"
    timed = all(labels.is_term(column.heading) for column in columns)
    yield survey.shape(_each_a_period(columns, role), best + (4 if timed else -0.5))
    if role == "ticks" and not timed and not graded:
        yield survey.shape({c.index: Use(role, "", place) for place, c in enumerate(columns, 1)}, best - 0.4)
