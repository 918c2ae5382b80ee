"""Question a reading whose people, items or marks have a shape that real ones seldom have."""

import re

from fairlot.errors import quote
from fairlot.readers.questions import Advice, Lead
from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, lines_of, permutation_share, repeating
from fairlot.readers.tables.headings import NAMING, Hint, split_question
from fairlot.readers.tables.roles import IGNORE, LISTING, MARKING, WISHING, Use
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import fold
from fairlot.readers.tables.topics import Topic

_UNSPLIT = re.compile(r"\d+ ?([^\w\s.:/()-]) ?\d+(?: ?\1 ?\d+)+")
_FLAGGED = re.compile(r".+[:|/] ?(?:[YN]|yes|no)", re.IGNORECASE)
_NESTED = re.compile(r"""['"]: ?\[""")
_ABSENCES = re.compile(r"unavail|indispo|absen|blackout|(?:days?|time).?off|conflict", re.IGNORECASE)
_KNOWLEDGE = re.compile(r"expertise|confidence")
"""What a conference's export gives beside each bid."""
_MOST_MARKS = 12


def check_plausible(shape: Shape, known: set[str]) -> None:
    """Stated roles are beyond doubt, and so are items that a table of them confirms."""
    if shape.having("item"):
        _check_other_marks(shape)
        _check_hours(shape)
        _check_several_people(shape)
    _check_ticks_are_wishes(shape)
    _check_people_differ(shape)
    if not known:
        _check_items_are_whole(shape)
    if shape.layout == "grid":
        _check_bare_scores(shape)
        _check_one_scale(shape)
        _check_people_are_no_days(shape)


def _check_other_marks(shape: Shape) -> None:
    """In a long table, marks that go with neither the person nor the item are about the two together."""
    people, items = (list(map(tuple, lines_of(shape.profiles(role)))) for role in ("name", "item"))
    marks = {cell for column in shape.profiles(*MARKING) for cell in column.values}
    others = [
        column
        for column in shape.unused()
        if column.hint is Hint.OTHER
        and not (marks and _KNOWLEDGE.search(column.said))
        and (not column.beside or _bars(column))
        and 1 < len(column.values) <= _MOST_MARKS
        and (column.worded or set(column.values) == {"0", "1"} or _bars(column))
        and _varies(people, column)
        and (_bars(column) or _varies(items, column) or column.within(marks) == 1)
    ]
    if others:
        out = dict.fromkeys((column.index for column in others), IGNORE)
        instead = out | dict.fromkeys(shape.having(*MARKING), IGNORE) | {others[0].index: Use("mark")}
        raise shape.doubt(
            others[0],
            "this column holds marks too, and only one column can count. Which is it?",
            shape.lead("it is left out", out),
            shape.lead("it holds the marks", instead),
        )


def _check_hours(shape: Shape) -> None:
    """Someone who is free from 9 to 12 is not free for the whole day."""
    hours = [
        c for c in shape.unused() if Topic.CLOCK in c.topics and len(c.values) > 1 and c.hint is not Hint.NAME
    ]
    hours = [column for column in hours if not column.stamps]
    started = any(Topic.CLOCK in item.topics for item in shape.profiles("item"))
    if (
        hours
        and not started
        and any(labels.share(item.kinds, labels.is_time) > 0.7 for item in shape.profiles("item"))
    ):
        raise shape.doubt(
            hours[0],
            "these read like hours, which would be lost. What are they?",
            shape.lead("they are left out", dict.fromkeys((column.index for column in hours), IGNORE)),
            shape.lead(
                "they are part of the item", dict.fromkeys((column.index for column in hours), Use("item"))
            ),
        )


def _check_several_people(shape: Shape) -> None:
    for column in shape.guessed("name")[:1]:
        if len(column.values) == 1 and len(column.cells) > 2 and column.hint not in NAMING:
            raise shape.doubt(
                column, "every row would be from one person. Is that right?", shape.lead("that is right")
            )


def _check_people_differ(shape: Shape) -> None:
    """Boxes that everyone must tick are no wishes, least of all beside answers that do differ."""
    wishes = shape.guessed(*WISHING)
    if shape.layout not in ("grid", "choices") or not wishes or len(wishes[0].cells) < 4:
        return
    if any(len(set(column.cells)) > 1 or column.hint is Hint.CHOICE for column in wishes):
        return
    others = [
        c
        for c in shape.unused()
        if c.hint is Hint.OTHER and not c.beside and len(c.values) > 1 and c.variety < 1
    ]
    if len(others) > 1:
        raise shape.doubt(
            wishes[0],
            "everyone says the same here, so the preferences may be in other columns. Are these right?",
            shape.lead("they are right"),
            advice=Advice("If others are, set the option columns.", ("columns",)),
        )


def _check_ticks_are_wishes(shape: Shape) -> None:
    """A table may tick what people cannot do, as its question or the file's name then says."""
    marks, items = shape.profiles(*MARKING), shape.guessed("item")
    named = _ABSENCES.search(shape.table.file_name)
    right = shape.lead("they are what people want")
    if shape.layout == "bids" and len(items) == 1 and not marks and (named or items[0].averse):
        barred = shape.lead("people never get them", {items[0].index: Use("forbidden")})
        raise shape.doubt(items[0], "these may be what people cannot take. What are they?", barred, right)
    ticks = {cell for column in marks[:_MOST_MARKS] for cell in column.kinds}
    asked = bool(marks and split_question(marks[0].heading)[0]) and marks[0].averse
    if shape.layout == "grid" and shape.guessed(*MARKING) and (named or asked) and len(ticks) == 1:
        [tick] = ticks
        if fold(tick) not in marks[0].vocabulary.given and marks[0].vocabulary.word(tick) != "conflict":
            barred = Lead(f"{quote(tick)} means cannot", {"marks": {tick: "conflict"}})
            raise shape.doubt(marks[0], "the ticks may show what people cannot take. Do they?", barred, right)


def _bars(column: Column) -> bool:
    return any(column.vocabulary.word(cell) == "conflict" for cell in column.kinds)


def _varies(owners: list[tuple[str, ...]], column: Column) -> bool:
    """Whether it is no plain fact about each of these people or items."""
    return len(set(zip(owners, column.cells, strict=False))) > len(set(owners))


def _check_items_are_whole(shape: Shape) -> None:
    for column in shape.guessed(*LISTING):
        single = shape.uses[column.index].role == "choice"
        if labels.share(column.kinds, _NESTED.search) > 0.5:
            cause = "these cells hold lists within lists, which would be read as one. Is that right?"
            raise shape.doubt(column, cause, shape.lead("that is right"))
        if single and labels.share(column.kinds, _FLAGGED.fullmatch) > 0.9:
            cause = "each cell ends in a yes or a no, which would make two items of one. Is that right?"
            raise shape.doubt(column, cause, shape.lead("that is right"))
        unsplit = [found[1] for cell in column.kinds if (found := _UNSPLIT.fullmatch(cell))]
        if 2 * len(unsplit) > len(column.kinds) and (single or unsplit[0] not in ",;|>"):
            lists = {k: Use("ranking", shape.uses[k].of) for k in shape.having("choice")}
            cause = "these cells look like lists, but each would be one item. What are they?"
            leads = [shape.lead("each cell is a list", lists)] * (unsplit[0] in ",;|>")
            raise shape.doubt(column, cause, *leads, shape.lead("each cell is one item"))


def _check_bare_scores(shape: Shape) -> None:
    """Without headings, whole numbers that a row seldom repeats may as well be the items."""
    columns = shape.guessed(*MARKING)
    if len(columns) < 2 or any(column.heading or not column.numbers for column in columns):
        return
    positive = all(min(column.numbers) >= 0 for column in columns)
    if positive and repeating(columns) < 0.1 and permutation_share(lines_of(columns)) < 0.7:
        choices = dict.fromkeys((column.index for column in columns), Use("choice"))
        raise shape.doubt(
            columns[0],
            "the numbers may be items, or marks for items that have no names. What are they?",
            shape.lead("they name items, best first", choices),
            shape.lead("each column is an item"),
        )


def _check_one_scale(shape: Shape) -> None:
    """Where rows are merely numbered, large numbers that hardly differ are codes or years, and no marks."""
    columns = shape.guessed(*MARKING)[:_MOST_MARKS]
    if len(columns) < 2 or len(columns[0].cells) < 4 or not all(column.numbers for column in columns):
        return
    if any(column.hint in NAMING[:-1] or not column.numbers for column in shape.profiles("name")):
        return
    largest = max(columns, key=lambda column: min(column.numbers))
    least, smallest = min(largest.numbers), min(max(column.numbers) for column in columns)
    if 100 * max(smallest, 1) < least and max(largest.numbers) < 1.02 * least:
        cause = "these numbers are far larger than those beside them, so they may be no marks. Are they?"
        advice = Advice("If not, give the roles with the option columns.", ("columns",))
        raise shape.doubt(largest, cause, shape.lead("they are marks"), advice=advice)


def _check_people_are_no_days(shape: Shape) -> None:
    for column in shape.guessed("name")[:1]:
        if (
            column.hint is not Hint.NAME
            and not column.numbers
            and labels.share(column.kinds, labels.is_time) > 0.7
        ):
            turned = dict.fromkeys(shape.having(*MARKING), Use("person")) | {column.index: Use("item")}
            raise shape.doubt(
                column,
                "these read like days or times, and not like people. What are they?",
                shape.lead("they are the items", turned),
                shape.lead("they are the people"),
            )
