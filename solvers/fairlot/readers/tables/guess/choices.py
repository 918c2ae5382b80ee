"""Guesses in which cells name items. They come in numbered blocks, or as lists in one cell."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, exclusive, repeating, sharing
from fairlot.readers.tables.guess import lists, numbered
from fairlot.readers.tables.guess.blocks import Block, choice_blocks, number_of, period_names, series_blocks
from fairlot.readers.tables.guess.pools import (
    as_branches,
    as_choices,
    by_content,
    down_the_columns,
    name_people,
)
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import Hint, split_question
from fairlot.readers.tables.roles import Use, having
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.topics import Topic, topics_of
from fairlot.readers.tables.vocabulary import ordinal_in

_MARK = re.compile(r"\b(?:bid|score|points|weight|rating|rank|value)(?![^\W\d])")
_MOST_BLOCKS = 40


def propose(survey: Survey) -> Iterator[Shape]:
    headed = survey.hinted(Hint.CHOICE)
    headed = (
        [] if _hold_marks(headed, survey) else [c for c in headed if not _is_yes_or_no(c, headed, survey)]
    )
    placed = set(headed)
    others = [column for column in survey.open if column not in placed]
    blocks, series = choice_blocks(headed), series_blocks(others)
    in_parts = list(_in_parts(survey, [block.columns for block in blocks or series]))
    headed = _without_follow_ups(headed, [block.columns for block in blocks])
    series = [block for block in series if any(column.counts for column in block.columns)]
    texts = [block for block in series if _are_text(block.columns) and not name_people(block.columns, survey)]
    shapes = [
        *_from_blocks(survey, choice_blocks(headed), lambda block: _headed_score(block, survey)),
        *_from_blocks(survey, texts, lambda block: _series_score(block, survey)),
    ]
    taken = {index for shape in shapes for index in shape.having("choice")}
    rest = [column for column in survey.open if column.index not in taken]
    shapes += [shape for block in texts[:1] for shape in down_the_columns(survey, block.columns, 6.5)]
    shapes += lists.propose(survey, rest)
    if len(taken) == 1:
        # One heading may read like a choice by chance.
        shapes += [shape for shape in by_content(survey, rest) if shape.telling]
    if not taken:
        listed = {index for shape in shapes for index in shape.having("ranking", "ticks", "rated")}
        shapes += by_content(survey, [column for column in rest if column.index not in listed])
        shapes += numbered.propose(
            survey, [block for block in series if len(block.columns) > 1] or series[:1]
        )
    for shape in shapes + in_parts + list(_tick_boxes(survey)):
        yield shape
        yield from _row_for_each_period(survey, shape)


def _without_follow_ups(headed: list[Column], blocks: list[list[Column]]) -> list[Column]:
    """Leave out questions about a choice. Their answers are free text, or the same for each choice."""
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
    # "Grade in choice 1" follows "Choice 1", and names none of its items.
    about |= {
        after
        for column, after in pairwise(headed)
        if after.said.endswith(f" {column.said}") and after.counts and not after.within(column.values)
    }
    drawn = [c for c, part in zip(headed, sharing(headed), strict=True) if part > 0.3 and len(c.values) > 2]
    if len(drawn) > 2 and len(set(map(number_of, headed))) < len(headed):
        pool = {cell for column in drawn for cell in column.values}
        numbers = set(map(number_of, drawn))
        taken = (column for column in headed if number_of(column) in numbers and column.counts)
        about |= {c for c in taken if len(c.values) < 3 < len(c.cells) and not c.within(pool)}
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
    blocks = [block for block in blocks if not all(column.beside for column in block.columns)] or blocks[:1]
    if len(spread) < 6 and all(len(b.columns) == 1 and b.columns[0].hint is not Hint.CHOICE for b in blocks):
        # Under "Mon 9:00" and "Tue 9:00", a few words are marks.
        return
    scores = list(map(score_of, blocks))
    if len({len(block.columns) for block in blocks}) < 3 and exclusive([block.columns for block in blocks]):
        yield survey.shape(as_branches([block.columns for block in blocks]), max(scores) + 4)
    elif len(blocks) > 1:
        names = period_names(blocks)
        timed = all(labels.is_term(block.stem) for block in blocks) and len({b.stem for b in blocks}) > 1
        everything = [column for block in blocks for column in block.columns]
        # What people want and what they refuse are the same items too, but never in one row.
        again = bool(shared) and repeating(everything) > max(repeating(block.columns) for block in blocks)
        averse = [
            block for block in blocks if Topic.AVERSE in topics_of(block.stem) and block.stem.count(" ") < 12
        ]
        if averse and len(wanted := [block for block in blocks if block not in averse]) == 1:
            barred = {column.index: Use("forbidden") for block in averse for column in block.columns}
            yield survey.shape(as_choices(wanted[0].columns) | barred, max(scores) + 3)
        uses = {
            k: use
            for block, name in zip(blocks, names, strict=True)
            for k, use in as_choices(block.columns, name).items()
        }
        yield survey.shape(uses, max(scores) + (-1 if averse else 4 if timed or again else 0.5))
    for block, score in zip(blocks, scores, strict=True):
        yield survey.shape(as_choices(block.columns), score, score >= 8)


def _headed_score(block: Block, survey: Survey) -> float:
    if len(block.columns) == 1 and number_of(block.columns[0]) > 3 and len(block.columns[0].heading) < 5:
        return 2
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
    # Numbered answers to unlike questions each keep to their own few values.
    own = [
        c for c, part in zip(block.columns, sharing(block.columns), strict=True) if part < 0.5 and c.worded
    ]
    if own and len(block.columns[0].cells) > 3 and not known:
        return 2.5
    return 6.5 + 1.5 * (max(sharing(block.columns)) > 0) + 2 * known - 3 * bool(survey.known and not known)


def _hold_marks(headed: Sequence[Column], survey: Survey) -> bool:
    """Items may be called X and Y, so the columns are judged together."""
    filled = [column for column in headed[:_MOST_BLOCKS] if column.counts]
    cells = {cell for column in filled for cell in column.kinds[:20]}
    worded = sum(bool(filled[0].vocabulary.word(cell) or ordinal_in(cell)) for cell in cells)
    if all(len(cell) == 1 for cell in cells) and (len(filled) < 2 or repeating(filled) < 0.1):
        return len(cells) == 1 < len(filled)
    return 3 * worded > 2 * len(cells) and not any(column.within(survey.known) for column in filled)


def _is_yes_or_no(column: Column, headed: Sequence[Column], survey: Survey) -> bool:
    """Such as "Have you taken your first choice before?"."""
    if not (column.marked and column.worded) or column.within(survey.known):
        return False
    return not any(
        column.within(other.values) for other in headed[:_MOST_BLOCKS] if not other.worded
    ) and any(len(cell) > 1 for cell in column.values)


def _tick_boxes(survey: Survey) -> Iterator[Shape]:
    """Some forms give each box a column, and repeat its heading where it is ticked."""
    boxes = [c for c in survey.open if 2 * c.counts[split_question(c.heading)[1]] > c.counts.total()]
    boxes = [column for column in boxes if not column.marked]
    questions = {split_question(column.heading)[0] for column in boxes}
    for question in sorted(questions)[:_MOST_BLOCKS]:
        own = [column for column in boxes if split_question(column.heading)[0] == question]
        if len(own) > 1 and min(column.filled for column in own) < 1:
            yield survey.shape(
                {column.index: Use("choice", "", 1) for column in own},
                9.0 if question else 6.0,
                bool(question),
            )


def _in_parts(survey: Survey, blocks: Sequence[list[Column]]) -> Iterator[Shape]:
    """Two blocks that take turns may give each choice its mark; or its second part, as a hospital's ward."""
    if len(blocks) != 2 or len(blocks[0]) != len(blocks[1]) or len(blocks[0]) < 2:
        return
    if any(part.index != first.index + 1 for first, part in zip(*blocks, strict=True)):
        return
    if all(column.marked and not column.worded for column in blocks[1]) and _MARK.search(blocks[1][0].said):
        if blocks[0][0].hint is not Hint.CHOICE:
            yield survey.shape(
                as_choices(blocks[0]) | {column.index: Use("mark") for column in blocks[1]}, 12.0
            )
        return
    if any(column.beside or column.worded or column.prose for block in blocks for column in block):
        return
    lines = [
        [pair for pair in zip(one, other, strict=True) if all(pair)]
        for one, other in zip(*(zip(*(c.cells for c in block), strict=True) for block in blocks), strict=True)
    ]
    pairs = {pair for line in lines for pair in line}
    repeats = sum(len(line) - len(set(line)) for line in lines)
    # If either says all that the pair does, the other only describes it.
    needed = all(len({pair[side] for pair in pairs}) < len(pairs) for side in (0, 1))
    if needed and 10 * repeats < sum(map(len, lines)) > len(pairs):
        uses = as_choices(blocks[0]) | {column.index: Use("part") for column in blocks[1]}
        yield survey.shape(uses, 14.0 if repeating(blocks[0]) > 0.2 else 5.0)


def _are_text(columns: Sequence[Column]) -> bool:
    filled = [column for column in columns if column.counts]
    # A quiz may repeat its questions in every row.
    if all(len(c.values) == 1 < len(c.cells) and c.kinds[0].endswith((".", "?", c.heading)) for c in filled):
        return False
    return 2 * sum(column.marked for column in filled) <= len(filled) and not filled[0].prose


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
