"""Guesses in which cells name items. They come in numbered blocks, or as lists in one cell."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, repeating, sharing
from fairlot.readers.tables.guess.blocks import Block, choice_blocks, period_names, series_blocks
from fairlot.readers.tables.guess.pools import (
    AVERSE,
    as_choices,
    by_content,
    by_numbers,
    down_the_columns,
    name_people,
)
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import Hint, words
from fairlot.readers.tables.lists import are_lists, is_ordered
from fairlot.readers.tables.roles import Use, having
from fairlot.readers.tables.shape import Shape

_ONE_CHOICE = re.compile(r"(your )?(choice|pick|wish)")
_MOST_LISTS = 60
_MOST_BLOCKS = 40


def propose(survey: Survey) -> Iterator[Shape]:
    headed = [column for column in survey.hinted(Hint.CHOICE) if not _holds_words(column, survey)]
    others = [
        column for column in survey.open if column.hint is not Hint.CHOICE or _holds_words(column, survey)
    ]
    headed = _without_follow_ups(headed)
    series = [block for block in series_blocks(others) if any(column.counts for column in block.columns)]
    texts = [block for block in series if _are_text(block.columns) and not name_people(block.columns, survey)]
    shapes = [
        *_from_blocks(survey, choice_blocks(headed), lambda block: _headed_score(block, survey)),
        *_from_blocks(survey, texts, lambda block: _series_score(block, survey)),
    ]
    taken = {index for shape in shapes for index in shape.having("choice")}
    rest = [column for column in survey.open if column.index not in taken]
    shapes += [shape for block in texts[:1] for shape in down_the_columns(survey, block.columns, 6.5)]
    shapes += _lists(survey, rest)
    if not taken:
        listed = {index for shape in shapes for index in shape.having("ranking", "ticks")}
        shapes += by_content(survey, [column for column in rest if column.index not in listed])
        shapes += by_numbers(survey, [block for block in series if len(block.columns) > 1] or series[:1])
    for shape in shapes:
        yield shape
        yield from _row_for_each_period(survey, shape)


def _without_follow_ups(headed: list[Column]) -> list[Column]:
    """Leave out questions about a choice. Their answers are free text, or the same for each choice."""
    blocks = [block.columns for block in choice_blocks(headed)]
    choosing = [
        block for block in blocks if len(block) > 1 and repeating(block) < 0.2 and any(sharing(block))
    ]
    pool = {cell for block in choosing for column in block for cell in column.values}
    about = {
        column
        for block in blocks
        if choosing and block not in choosing and (repeating(block) > 0.5 or all(c.prose for c in block))
        for column in block
        if not column.within(pool)
    }
    return [column for column in headed if column not in about]


def _from_blocks(survey: Survey, blocks: list[Block], score_of: Callable[[Block], float]) -> Iterator[Shape]:
    """Offer each block alone, and several as one for each period."""
    blocks = blocks[:_MOST_BLOCKS]
    filled = [block for block in blocks if any(column.counts for column in block.columns)] or blocks[:1]
    spread = Counter(cell for block in filled for cell in {c for each in block.columns for c in each.values})
    shared = {cell for cell, times in spread.items() if times > 1}
    blocks = [
        block
        for block in filled
        if len(block.columns) > 1 or block.columns[0].hint is Hint.CHOICE or block.columns[0].within(shared)
    ]
    scores = list(map(score_of, blocks))
    if len(blocks) > 1:
        names = period_names(blocks)
        timed = all(labels.is_time(block.stem) for block in blocks) and len({b.stem for b in blocks}) > 1
        everything = [column for block in blocks for column in block.columns]
        # What people want and what they refuse are the same items too, but never in one row.
        again = bool(shared) and repeating(everything) > max(repeating(block.columns) for block in blocks)
        averse = [block for block in blocks if AVERSE.search(words(block.stem))]
        if averse and len(wanted := [block for block in blocks if block not in averse]) == 1:
            barred = {column.index: Use("forbidden") for block in averse for column in block.columns}
            yield survey.shape(as_choices(wanted[0].columns) | barred, max(scores) + 1)
        uses = {
            k: use
            for block, name in zip(blocks, names, strict=True)
            for k, use in as_choices(block.columns, name).items()
        }
        yield survey.shape(uses, max(scores) + (-1 if averse else 4 if timed or again else 0.5))
    for block, score in zip(blocks, scores, strict=True):
        yield survey.shape(as_choices(block.columns), score, score >= 8)


def _headed_score(block: Block, survey: Survey) -> float:
    numeric = all(column.marked for column in block.columns) and any(
        column.counts for column in block.columns
    )
    if numeric and not any(column.within(survey.known) for column in block.columns):
        # In a grid, an item may be called "Top" or "First", but most are not.
        rest = survey.open[not survey.named :]
        if (
            len(block.columns) == 1 < len(rest)
            and all(column.marked for column in rest)
            and " " not in block.columns[0].said
        ):
            return 2
        if repeating(block.columns) > 0.25:
            return 6
    return 6 if len(block.columns[0].cells) > 2 and repeating(block.columns) > 0.5 else 10


def _series_score(block: Block, survey: Survey) -> float:
    if repeating(block.columns) > 0.3:
        return 3
    known = any(column.within(survey.known) > 0.5 for column in block.columns)
    return 6.5 + 1.5 * (max(sharing(block.columns)) > 0) + 2 * known - 3 * bool(survey.known and not known)


def _holds_words(column: Column, survey: Survey) -> bool:
    return column.marked and column.worded and not column.within(survey.known)


def _are_text(columns: Sequence[Column]) -> bool:
    filled = [column for column in columns if column.counts]
    return 2 * sum(column.marked for column in filled) <= len(filled) and not filled[0].prose


def _lists(survey: Survey, columns: Sequence[Column]) -> list[Shape]:
    shapes, listing = [], []
    for column in [column for column in columns if not column.marked or column.within(survey.known)][
        :_MOST_LISTS
    ]:
        if name_people([column], survey):
            continue
        headed, lists = column.hint is Hint.RANKING, are_lists(column.kinds, survey.known, column.heading)
        if not headed and not lists:
            if not column.prose or len(column.cells) < 3:
                # Too few answers to recur may be lists all the same.
                few = len(column.kinds) < 4 and all(cell.count(",") > 2 for cell in column.kinds)
                shapes += [survey.shape({column.index: Use("ranking")}, 2.8)] if few else []
            continue
        ordered = is_ordered(column.heading, column.kinds, survey.known)
        score = 9.5 if headed else 6.0 if ordered else 4.0
        score -= 3 * bool(AVERSE.search(column.said)) + 3 * bool(
            survey.known and not lists and not column.within(survey.known)
        )
        roles = ["ticks"] if ordered is False else ["ranking"] if ordered or headed else ["ranking", "ticks"]
        if _ONE_CHOICE.fullmatch(column.said):
            roles = ["choice"]
        shapes += [survey.shape({column.index: Use(role)}, score, lists and bool(ordered)) for role in roles]
        listing += [(column, roles[-1], score)] if lists else []
    listing = [entry for entry in listing if entry[2] > max(score for *_, score in listing) - 3]
    if 1 < len(listing) <= _MOST_BLOCKS:
        names = period_names(
            [Block(" ".join(re.findall(r"\w+", column.heading)), []) for column, *_ in listing]
        )
        role = "ticks" if any(role == "ticks" for _, role, _ in listing) else "ranking"
        uses = {column.index: Use(role, name) for (column, *_), name in zip(listing, names, strict=True)}
        timed = all(labels.is_time(column.heading) for column, *_ in listing)
        shapes.append(survey.shape(uses, max(score for *_, score in listing) + (4 if timed else -0.5)))
        if role == "ticks" and not timed:
            tiers = {column.index: Use(role, "", place) for place, (column, *_) in enumerate(listing, 1)}
            shapes.append(survey.shape(tiers, max(score for *_, score in listing) - 0.4))
    return shapes


def _row_for_each_period(survey: Survey, shape: Shape) -> Iterator[Shape]:
    """Where people have several rows, a column may say which period each row is for."""
    who = shape.having("name", "id")
    if not who or having(shape.uses, "period") or survey.variety_of(who) >= 0.7:
        return
    for column in shape.unused()[:_MOST_BLOCKS]:
        few = 1 < len(column.values) <= _MOST_BLOCKS and column.variety <= 0.5 and column.filled == 1
        if few and survey.variety_of([*who, column.index]) > 0.98:
            timed = labels.share(column.kinds, labels.is_time) > 0.9 or labels.is_period(column.heading)
            score = shape.score + (4 if timed else 1)
            yield Shape(
                shape.frame, shape.columns, shape.stated, shape.uses | {column.index: Use("period")}, score
            )
