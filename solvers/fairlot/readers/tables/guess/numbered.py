"""Choices among items that are numbers. The cells read like a grid, except that no row repeats one."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, lines_of, permutation_share, repeating, sharing, whole
from fairlot.readers.tables.guess.blocks import Block
from fairlot.readers.tables.guess.pools import as_choices, down_the_columns
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import ITEM, Hint, split_question, words
from fairlot.readers.tables.shape import Shape

_NUMBERING = re.compile(r"no|nr|num|n")
_CHOSEN = re.compile(r"opt?|ch|sel|req|hope|want|back ?up|reserve")
_MOST_BLOCKS = 20


def propose(survey: Survey, series: Sequence[Block]) -> Iterator[Shape]:
    # A quiz may go on to other questions, and a mistyped cell does not make a grid.
    blocks = [
        block._replace(columns=list(takewhile(lambda c: not c.worded, block.columns))) for block in series
    ]
    blocks = [
        b for b in blocks if sum(bool(c.counts) and not c.amounts for c in b.columns) <= (len(b.columns) > 4)
    ]
    blocks += [Block("", columns) for columns in _unheaded(survey)]
    blocks = blocks or _unrepeated(survey)
    if not blocks and survey.options.layout == "choices":
        blocks = [Block("", [column for column in survey.open[not survey.named :] if column.counts])]
    yield from _among_themselves(survey)
    blocks = [
        block
        for block in blocks
        if any(c.counts for c in block.columns) and not split_question(block.columns[0].heading)[0]
    ]
    for stem, columns in blocks[:_MOST_BLOCKS]:
        if _has_holes(columns) or min((n for column in columns for n in column.numbers), default=0) < -1:
            continue
        yield survey.shape(as_choices(columns), _score(survey, words(stem), columns))
        if repeating(columns) > 0.08 and len(columns[0].cells) > 3 and len(columns) > 7:
            # Long columns that never repeat a number are no chance.
            plain = _surprise([list(filter(None, column.cells)) for column in columns[:60]]) > 8
            yield from down_the_columns(survey, columns, 6.0 + 2 * plain)


def _unheaded(survey: Survey) -> list[list[Column]]:
    bare = [column for column in survey.open if column.numbers and not column.heading]
    if len(bare) < 2 and not (bare and survey.options.layout == "choices"):
        return []
    named = bare[0] is survey.free[0] and bare[0].variety == 1 and not survey.nameless
    # A flag or a mark may follow the choices.
    flag = set(bare[-1].numbers) <= {0, 1} and bare[-1].filled == 1
    if len(bare) > 3 and len(bare[-1].cells) > 7 and (flag or not _is_among(bare[-1], bare[-3:-1])):
        bare = bare[:-1]
    # Numbers that are no items, such as a grade or a partner's, may stand before the choices.
    first = len(bare) - 1
    while first and _is_among(bare[first - 1], bare[first:][:30]):
        first -= 1
    if first > named and len(bare) - first > 1 and len(bare[0].cells) > 2:
        return [bare[first:]]
    after = bare[named + 1 :]
    if len(after) > 2 and len(bare[0].cells) > 2 and not sharing(bare[named:])[0] and all(sharing(after)):
        return [after]
    runs = [bare[1:]] if named and bare[1:] else []
    return runs + ([bare] if not named or not (bare[0].counting or first) else [])


def _unrepeated(survey: Survey) -> list[Block]:
    """Under any headings, a run of small numbers that no row repeats may be items too."""
    able = [
        c
        for c in survey.open[not survey.named :]
        if c.numbers and max(c.numbers) < 200 and not c.counting and c.hint is Hint.OTHER
    ]
    runs = [[c for _, c in run] for _, run in groupby(enumerate(able), lambda at: at[1].index - at[0])]
    columns = max(runs, key=len, default=[])
    if not 1 < len(columns) <= _MOST_BLOCKS or all(labels.is_time(column.heading) for column in columns):
        return []
    lines = [line for line in _unpadded(lines_of(columns)) if len(set(line)) > 1]
    wide = len(columns) + 2 < len({cell for line in lines for cell in line}) <= 40
    # Items are seldom called "EW" and "ZW".
    enough = 1.5 if all(len(column.heading) < 4 for column in columns) else 4
    return [Block(columns[0].heading, columns)] if wide and _surprise(lines) > enough else []


def _is_among(column: Column, others: Sequence[Column]) -> bool:
    if column.counting and len(column.numbers) > 5:
        return False
    most = max(max(other.numbers) for other in others)
    return 2 * sum(number <= 2 * most + 9 for number in column.numbers) > len(column.numbers)


def _among_themselves(survey: Survey) -> Iterator[Shape]:
    """People who are numbers may choose each other."""
    first = survey.free[0] if survey.free and not survey.named else None
    if first and first.variety == 1 and min(first.numbers, default=0) > 20 and len(first.cells) > 5:
        peers = [column for column in survey.open[1:] if column.within(first.values) > 0.9]
        peers = [c for c in peers if c.said.rstrip("0123456789") == peers[0].said.rstrip("0123456789")]
        yield from [survey.shape(as_choices(peers), 7.5)] if len(peers) > 1 else []


def _score(survey: Survey, stem: str, columns: Sequence[Column]) -> float:
    known = all(column.within(survey.known) > 0.9 for column in columns if column.counts)
    lines = _unpadded(lines_of(columns))
    if any("-1" in line for line in lines):
        return 0.0
    chances = sum(len(line) - 1 for line in lines if line)
    repeats = sum(len(line) - len(set(line)) for line in lines) / max(chances, 1)
    if survey.options.numbers and not _NUMBERING.fullmatch(stem):
        return 1.0
    if len({cell for line in lines for cell in line}) > len(columns) + 1 and _surprise(lines) > 8:
        # More numbers than ranks would need, and yet people avoid repeating one.
        return 10.0
    if repeats > 0.08:
        return 6.0 if known and repeats < 0.2 else 1.0
    if permutation_share(lines) > 0.9:
        itemised = bool(re.fullmatch(f"{ITEM}|proj", stem))
        # If the headings count from 0 and the cells from 1, the cells are ranks.
        if itemised and re.search(r"(?<!\d)0+\D*$", columns[0].heading):
            return 0.0
        return 9.0 if _NUMBERING.fullmatch(stem) else 8.0 - itemised
    if known or _CHOSEN.fullmatch(stem):
        return 10.0
    sums = {sum(map(int, filter(str.isdecimal, line))) for line in lines if line}
    if len(sums) == 1 < len({frozenset(line) for line in lines if line}):
        return 1.0
    numbers = [number for column in columns for number in column.numbers] or [0]
    # Scores for items that have no names, or only a letter and a number, are rare; and no grid is ragged.
    terse = not columns[0].heading or (0 < len(stem) < 3 and max(numbers) <= 30)
    ragged = len(lines) > 5 and len(set(map(len, lines))) > 2 and not columns[0].heading
    unnamed = columns[0] is survey.free[0] and columns[0].variety > 0.8
    if terse and not (repeats or unnamed) and (ragged or _surprise(lines) > 3 + bool(stem)):
        return 9.0
    small = max(numbers) - (min(numbers) if min(numbers) > 100 else 0) <= 20
    return min(1.5 + 2 * (small or not columns[0].heading) + _surprise(lines), 7.0)


def _unpadded(lines: list[list[str]]) -> list[list[str]]:
    """Take away a 0 or a -1 that only ever fills the end of a row."""
    for filler in ("0", "-1"):
        kept = [list(takewhile(filler.__ne__, line)) for line in lines]
        if all(len(start) + line.count(filler) == len(line) for start, line in zip(kept, lines, strict=True)):
            lines = kept
    return lines


def _has_holes(columns: Sequence[Column]) -> bool:
    """Choices fill a row from the left, and the marks of a grid stand anywhere."""
    rows = [cells for cells in zip(*(column.cells for column in columns), strict=True) if any(cells)]
    return 2 * sum(any(cells[cells.index("") :]) for cells in rows if "" in cells) > len(rows) > 3


def _surprise(lines: Sequence[list[str]]) -> float:
    """Weigh how unlikely the rows without a repeat are by chance, against the rows that have one."""
    pool = Counter(cell for line in lines for cell in line)
    total = pool.total()
    equal = sum(times * (times - 1) for times in pool.values()) / max(total * (total - 1), 1)
    round_numbers = all(not (whole(cell) or 0) % 5 for cell in pool)
    weights = (equal * math.comb(len(line), 2) if len(line) == len(set(line)) else -3 for line in lines)
    return 0.0 if round_numbers else sum(weights)
