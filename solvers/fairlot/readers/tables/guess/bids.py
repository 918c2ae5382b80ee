"""Guesses in which each row is one bid. People then repeat, but a person and an item stand together once."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, permutation_share
from fairlot.readers.tables.guess.edges import LOAD
from fairlot.readers.tables.guess.names import NAME
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import PERSON, Hint, split_question
from fairlot.readers.tables.roles import Use, Uses, having
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.topics import Topic
from fairlot.readers.tables.vocabulary import likely_meaning, word_of

_ROWS = 1_500
_MOST_COLUMNS = 12
_MARKING = re.compile(
    r"\b(rank|ranking|score|bid|rating|pref|preference|priority|weight|affinity|level|availab\w+)\b"
)
_WHO = re.compile(
    rf"\b(?:{PERSON}|application|roll|player|teacher|lecturer|professor|nurse|doctor|staff|ta)\b"
)
Cells = Sequence[object]


def propose(survey: Survey) -> Iterator[Shape]:
    stated = [survey.columns[index] for index in having(survey.stated, "item") if index in survey.columns]
    dated = [column for column in survey.hinted(Hint.ASIDE) if labels.is_period(column.heading)]
    able = [column for column in survey.open + dated if column.counts and column.hint is not Hint.CHOICE]
    able = [column for column in able if not (column.stamps or split_question(column.heading)[0])]
    headed = [column for column in able if column.hint is Hint.ITEM]
    if len(able) > _MOST_COLUMNS and not stated:
        telling = [column for column in able if column.hint in (Hint.BID, Hint.RANKING)]
        able = (headed + telling)[:_MOST_COLUMNS] if telling else []
    able.sort(key=lambda column: column.index)
    marked = [column for column in able[: 2 * _MOST_COLUMNS] if _may_be_bids(column)]
    bids = [column for column in marked if column.hint is Hint.BID]
    ranks = [column for column in marked if column.hint is Hint.RANKING]
    # A number that is the same in every row says nothing.
    marked = [
        column
        for column in marked
        if len(column.values) > 1 or not column.numbers or column.heading or len(column.cells) < 4
    ]
    marks = (bids + ranks if headed or stated else bids or ranks) or marked
    for who, person_score in _people(survey, able):
        people = _joined(who)
        others = [column for column in able if all(column.index != each.index for each in who)]
        for what in [stated] if stated else _items(people, others, marks):
            score = person_score + _item_score(survey, people, what)
            if not survey.named:
                score += 1.5 * (labels.peopleness(who[0].kinds) - labels.peopleness(what[0].kinds))
            told = stated or what[0].hint in (Hint.ITEM, Hint.RANKING) or survey.options.layout == "bids"
            if len(people) < 1.3 * len(set(people)) and not told and not (bids or ranks):
                continue
            score -= 3 * (not what[0].numbers and what[0].within(who[0].values) > 0.2 and not told)
            score -= 5 * (len(survey.hinted(Hint.CHOICE)) > 1) + 3 * (len(set(people)) == len(people) > 3)
            uses: Uses = {column.index: Use("item") for column in what}
            if not survey.named:
                uses |= {column.index: NAME for column in who}
            left = [column for column in others if column not in what]
            for mark in (column for column in marks if column in left):
                in_order = survey.options.layout == "bids" and who[0].index < what[0].index < mark.index
                total = score + _mark_score(people, _joined(what), mark) + 3 * in_order
                if not survey.named and not _counts_up(people, mark):
                    total -= 2.5 * any(_counts_up(_joined([column]), mark) for column in left)
                # Several columns of like marks are a grid.
                alike = sum(other.within(mark.values) > 0.5 for other in left if other.marked) - 1
                alike += 3 * (who[0].marked and who[0].hint is Hint.OTHER and what[0].variety == 1)
                alike += 2 * (
                    who[0].marked and who[0].hint is Hint.OTHER and who[0].within(mark.values) > 0.5
                )
                total -= min(alike, 4) * (mark.hint is Hint.OTHER) + 1.5 * (mark.index < min(uses))
                yield survey.shape(uses | {mark.index: Use("mark")}, total)
            shifts = [column for column in marks if column in left and labels.is_term(column.heading)]
            if len(shifts) > 1 and labels.is_period(what[0].heading):
                shifts = [
                    c for c in marks if c in left and c.within(shifts[0].values | shifts[1].values) > 0.5
                ]
                yield survey.shape(uses | {column.index: Use("mark") for column in shifts}, score + 4)
            if not (bids or ranks):
                left = [
                    column for column in left if len(column.values) > 1 or column.heading or column in marks
                ]
                unread = sum(Topic.CLOCK not in column.topics for column in left)
                yield survey.shape(uses, score + (2.5 if not left else -1.5 if unread < 2 else -3))


def _may_be_bids(column: Column) -> bool:
    """Under "Preference", a few words such as "like" and "dislike" are bids, and are asked about."""
    if column.marked:
        # The hour at which something starts or ends is no score.
        return column.hint is not Hint.ITEM and not (column.numbers and Topic.CLOCK in column.topics)
    few = column.hint in (Hint.BID, Hint.RANKING) and 1 < len(column.values) <= 6
    return few and all(word_of(cell) or likely_meaning(cell) for cell in column.values)


def _joined(columns: Sequence[Column]) -> Cells:
    return list(zip(*(column.cells[:_ROWS] for column in columns), strict=True))


def _people(survey: Survey, able: Sequence[Column]) -> Iterator[tuple[list[Column], float]]:
    """Yield the columns that may say whose row it is, with what speaks for them."""
    serial = [column for column in survey.hinted(Hint.SERIAL) if column.counts]
    alone = [[column] for column in _distinct([*serial, *able]) if not (column.marked and column.worded)]
    for who in [survey.named] if survey.named else alone:
        who = [_filled_down(column, able) for column in who]
        people = _joined(who)
        kinds, runs = len(set(people)), 1 + sum(one != other for one, other in pairwise(people))
        repeats = len(people) >= 1.3 * kinds
        if not survey.named and (who[0].filled < 0.95 or (kinds == 1 < len(people) and len(survey.free) > 3)):
            continue
        if not (repeats or survey.named or survey.options.layout == "bids"):
            continue
        if not survey.named and sum(who[0].within(other.values) > 0.5 for other in able) > 2 and kinds < 9:
            continue
        grouped = runs == kinds
        score = (
            -1.0
            if not repeats
            else 3.5
            if grouped
            else 2.5
            if len(people) >= 2 * kinds or survey.named
            else 1.0
        )
        item_like = (
            who[0].hint in (Hint.ITEM, Hint.BID, Hint.RANKING)
            or (who[0].marked and kinds < 3 and _MARKING.search(who[0].said) is not None)
            or who[0].within(survey.known) > 0.9
            or LOAD.fullmatch(who[0].said) is not None
        )
        score += 2 * bool(not survey.named and _WHO.search(who[0].said))
        score -= 4 * (not survey.named and kinds == 1 and who[0].marked)
        yield who, score + (2 if survey.named else -4 * item_like - bool(who[0].numbers and kinds < 3))


def _filled_down(column: Column, others: Sequence[Column]) -> Column:
    """A name may stand only in the first of a person's rows, where their ranks start again at 1."""
    starts = list(map(bool, column.cells))
    if all(starts) or not starts[0] or not any([cell == "1" for cell in c.cells] == starts for c in others):
        return column
    names = list(filter(None, column.cells))
    return replace(column, cells=[names[count - 1] for count in accumulate(map(int, starts))])


def _counts_up(people: Cells, mark: Column) -> bool:
    """Whether each person's rows are numbered from 1."""
    lines = _by_person(people, mark)
    return len(lines) < len(people) and all(line == [str(k + 1) for k in range(len(line))] for line in lines)


def _distinct(columns: Sequence[Column]) -> list[Column]:
    """Of columns that say the same, as a paper's number and its title do, keep the first."""
    seen: dict[tuple[int, ...], Column] = {}
    for column in columns:
        first: dict[str, int] = {}
        pattern = tuple(first.setdefault(cell, row) for row, cell in enumerate(column.cells[:_ROWS]))
        telling = len(column.cells) > 5 and 1 < len(first) < len(pattern)
        seen.setdefault(pattern if telling else (-1, column.index), column)
    return list(seen.values())


def _items(people: Cells, others: Sequence[Column], marks: Sequence[Column]) -> Iterator[list[Column]]:
    """Yield a column, or two, that no person repeats."""

    def once(what: Sequence[Column], share: float = 0.95) -> bool:
        return len(set(zip(people, _joined(what), strict=True))) >= share * len(people)

    # Items may be called X and Y, if another column is headed as the bids.
    bidden = any(mark.hint in (Hint.BID, Hint.RANKING) for mark in marks)
    able = [c for c in others if c.hint is Hint.ITEM or c.filled > 0.4]
    able = [c for c in able if not (c.marked and c.worded) or (bidden and c.hint is Hint.ITEM)]
    able = [column for column in able if not (column in marks and column.hint in (Hint.BID, Hint.RANKING))]
    headed = [column for column in able if column.hint is Hint.ITEM][:1]
    # With nothing else to choose from, beside ranks, some repeats are the people's own slips.
    share = 0.7 if len(able) == 1 and any(mark.hint is Hint.RANKING for mark in marks) else 0.95
    yield from [headed] if headed else ([column] for column in _distinct(able) if once([column], share))
    for pair in pairwise(able):
        apart = all(len(column.values) > 1 and not once([column]) for column in pair)
        if apart and once(pair) and (not headed or headed[0] in pair):
            yield list(pair)


def _item_score(survey: Survey, people: Cells, what: Sequence[Column]) -> float:
    items, column = _joined(what), what[0]
    headed = any(each.hint is Hint.ITEM or each.index in survey.stated for each in what)
    score = 2.5 if headed else 2.0 if column.hint is Hint.RANKING else -0.5 * bool(column.numbers)
    if len(set(zip(people, items, strict=True))) < 0.7 * len(people):
        score -= 2
    if len(set(items)) < len(items):
        score += 1
    elif not headed and len(set(people)) > 1:
        score -= 3 + 2 * column.counting
    if not headed and permutation_share(_by_person(people, column)) > 0.9 and len(set(items)) < 12:
        score -= 1.5
    if len(set(people)) == len(people) and labels.share(column.kinds, lambda cell: cell.count(",") > 2) > 0.7:
        score -= 4
    listed = len(what) == 1 and column.within(survey.known) > 0.5
    return score + 3 * listed


def _mark_score(people: Cells, items: Cells, mark: Column) -> float:
    cells = mark.cells[:_ROWS]
    score = 2.0 if mark.hint in (Hint.BID, Hint.RANKING) or _MARKING.search(mark.said) else 0.0
    codes = len(cells) > 3 and mark.variety == 1 and min(mark.numbers, default=0) > 999
    if codes or (mark.counting and len(set(people)) > 1):
        return score - 3
    if permutation_share(_by_person(people, mark)) >= 0.8:
        return score + 3
    # A number that goes with the person, or with the item, describes it and is no bid.
    fixed = any(
        len(set(zip(owners, cells, strict=True))) == len(set(owners)) <= 0.7 * len(owners)
        for owners in (people, items)
    )
    return score - 3 if fixed and not score and len(cells) > 3 else score + 1.5


def _by_person(people: Cells, column: Column) -> list[list[str]]:
    lines = defaultdict(list)
    for person, cell in zip(people, column.cells, strict=False):
        lines[person].append(cell)
    return list(lines.values())
