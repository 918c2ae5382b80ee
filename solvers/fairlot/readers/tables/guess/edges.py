"""Columns of marks at the edge of a grid that are no items: a number, an age, how many one should get."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate, groupby

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, lines_of, permutation_share, whole
from fairlot.readers.tables.decimals import readings
from fairlot.readers.tables.guess.names import NUMBERING
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import AMOUNT, split_question
from fairlot.readers.tables.roles import having
from fairlot.readers.tables.table import fold
from fairlot.readers.tables.topics import Topic

LOAD = re.compile(
    rf"{AMOUNT}|counts?|load|workload|shifts|max|limit|(?:.* )?(?:how many|wie ?viele?|combien|"
    rf"cuant[oa]s)\b.*|"
    r"(?:max|maximum|num|number|no|nb|n|anzahl|required|desired) (?:of )?[^\W\d]\w*s(?: .*)?|max \w+"
)
"""Headings of a column that says how many items the person should get."""
_BACKGROUND = re.compile(
    r"\b(?:age|alter|edad|year|class|klasse|classe|gender|sex|gpa|cgpa|semester|priority|yr|sem|hours|credits)\b"
)
_YOU = re.compile(
    r"^(?:do|are|would|will|have|can|did) you\b|^(?:hast|bist) du\b|^\w+ vous\b|^(?:tienes|cuentas) "
)
_DECIMAL = re.compile(r"-?\d+[.,]\d*[1-9]0*")
_MOST_COMPARED = 2_000
_MOST_TRIMMED = 8
_MOST_RANKED, _RANKED_ROWS = 120, 40


def trimmed(survey: Survey, columns: list[Column]) -> tuple[list[Column], list[tuple[Column, float]]]:
    """Drop the columns at either end that are plainly no items. Return also those that may not be."""
    names = max((column.index for column in survey.named + unique_text(survey)[:1]), default=-1)
    if 2 * sum(column.index > names for column in columns) > len(columns):
        columns = [column for column in columns if column.index > names or is_listed(column, survey)]
    doubtful = []
    for end in (0, -1):
        for _ in range(_MOST_TRIMMED):
            rest = columns[1:] if end == 0 else columns[:-1]
            oddness = _oddness(survey, columns[end], rest) if any(other.counts for other in rest) else 0
            # A heading such as "Experience" may be an item's, so it only confirms what else is odd.
            oddness += 3 * (
                oddness > 0 and columns[end].beside and 4 * sum(c.beside for c in rest[:40]) < len(rest)
            )
            if oddness < 4:
                doubtful += [(columns[end], 3.5 - oddness)] if oddness > 0 else []
                break
            columns = rest
    return columns, doubtful


def core_of(survey: Survey, columns: list[Column]) -> list[Column]:
    """Return the longest run that is headed alike or stands together, if other columns lie beyond it."""
    if any(is_listed(column, survey) or split_question(column.heading)[0] for column in columns[:1]):
        return []
    if len(columns) <= _MOST_RANKED and ranked_runs(columns) == [columns]:
        return []
    taken = {column.index for column in columns}
    parted = accumulate(
        index not in taken and bool(column.counts) for index, column in survey.columns.items()
    )
    part_of = dict(zip(survey.columns, parted, strict=True))
    traits: list[tuple[Callable[[Column], object], int]] = [
        (lambda column: labels.is_time(column.heading), 3),
        (lambda column: any(map(str.isdigit, column.heading)), 5),
        (lambda column: 1 + part_of[column.index], 3),
    ]
    for trait, fewest in traits if len(columns) <= _MOST_COMPARED and len(columns[0].cells) > 2 else ():
        runs = [list(run) for has, run in groupby(columns, trait) if has]
        core = max(runs, key=len, default=[])
        # Runs of one kind with a gap between them, as days are, belong together.
        if fewest <= len(core) and sum(map(len, runs)) == len(columns) and trait is not traits[-1][0]:
            return []
        at_an_end = len(runs) == 1 and (core[0] is columns[0] or core[-1] is columns[-1])
        if fewest <= len(core) < len(columns) and (at_an_end or 2 * len(core) > len(columns)):
            return core
    return []


def ranked_runs(columns: list[Column]) -> list[list[Column]]:
    """Return the widest runs of columns in which each row counts 1, 2, 3…, or spends the same points."""
    if len(columns) > _MOST_RANKED or not any(column.numbers for column in columns):
        return []
    runs, start = [], 0
    while start < len(columns):
        ranks: list[list[int]] = [[] for _ in columns[0].cells[:_RANKED_ROWS]]
        stop = start
        for end, column in enumerate(columns[start:], start + 1):
            if column.counts and not column.numbers:
                break
            for line, cell in zip(ranks, column.cells, strict=False):
                line += [whole(cell) or 0] if cell else []
            # Distinct numbers from 1 whose largest is their count are a permutation.
            lines = [line for line in ranks if line]
            right = [line for line in lines if min(line) == 1 and max(line) == len(line) == len(set(line))]
            ranked = len(right) >= 0.8 * len(lines) and sum(len(line) - 1 for line in right) > 2 < len(right)
            spent = len(lines) > 4 and end > start + 2 and _spend_a_budget(lines)
            stop = end if ranked or spent else stop
        runs += [columns[start:stop]] if stop > start else []
        start = max(stop, start + 1)
    return runs


def _spend_a_budget(lines: list[list[int]]) -> bool:
    [(budget, times)] = Counter(map(sum, lines)).most_common(1)
    return budget in (100, 1000) and times >= 0.7 * len(lines)


def are_others(columns: Sequence[Column], core: Sequence[Column]) -> bool:
    """Whether headings or cells show of most of these columns that they are no items like the core's."""
    pool = {cell for column in core[:200] for cell in column.values}
    odd = [c.beside or c.coded or LOAD.fullmatch(c.said) or c.within(pool) < 0.2 for c in columns if c.counts]
    return 3 * sum(map(bool, odd)) >= 2 * len(odd)


def unique_text(survey: Survey) -> list[Column]:
    if survey.named or survey.nameless:
        return []
    return [column for column in survey.free if not column.marked and column.filled == 1 == column.variety]


def is_listed(column: Column, survey: Survey) -> bool:
    return fold(split_question(column.heading)[1]) in survey.known


def _oddness(survey: Survey, column: Column, rest: Sequence[Column]) -> float:
    """Weigh the signs that a column is no item: from 4 it is dropped, and from 2 it is asked about."""
    if is_listed(column, survey) or split_question(column.heading)[0] or not column.counts:
        return 0
    rest = rest[:200]
    pool = sum((other.values for other in rest), Counter[str]())
    outside, rows = 1 - column.within(pool), len(column.cells)
    lines = lines_of([column, *rest])
    ordered = len(rest) > 1 and rows > 2 and permutation_share(lines_of(rest)) >= 0.7
    if ordered and permutation_share(lines) < 0.3:
        return 4
    if LOAD.fullmatch(column.said) and 0 <= min(column.amounts, default=-1) <= max(column.amounts) <= 40:
        return 4
    if _is_question(column) and 2 * sum(other.heading.endswith("?") for other in rest) < len(rest):
        return 4
    marked = column.amounts or all(map(column.vocabulary.is_mark, column.kinds))
    strange = column.worded != rest[0].worded or not marked
    strange |= bool(rest[0].numbers or rest[-1].numbers) and all(cell[-1].isalpha() for cell in column.kinds)
    if outside == 1 and strange and (rows > 2 or _BACKGROUND.fullmatch(column.said)) and len(rest) > 1:
        return 0 if all(column.vocabulary.word(cell) == "conflict" for cell in column.kinds) else 4
    if rows > 2 and ((column.coded and not any(other.coded for other in rest)) or _is_total(column, rest)):
        return 4
    if not column.counting and (permutation_share(lines) > 0.9 or equal_sums(lines)):
        return 0
    # A form's own columns are often the same for all, as a year or "100" for finished is.
    oddness = 2.5 * (len(column.values) == 1 and column.filled == 1 and outside == 1 and rows > 3)
    oddness *= 1 + (1900 < min(column.numbers, default=0) < 2100)
    labelled = survey.named or survey.nameless or having(survey.stated, "item")
    if column is survey.free[0] and not labelled and column.variety > 0.8:
        serial = column.counting or bool(NUMBERING.search(column.said))
        blank_corner = not column.heading and all(other.heading for other in rest)
        long_codes = rows > 2 and min(map(len, column.values)) > max(3, *map(len, pool))
        if blank_corner or long_codes or (serial and (rows > 3 or column.heading)):
            return 4
        unique = outside > 0.5 or (column.variety == 1 and rows > 7)
        oddness += 2.5 * (bool(column.numbers) and unique and not unique_text(survey))
    if not column.heading and all(other.heading for other in rest) and not column.marked and rows > 2:
        return 4
    closed = len(pool) <= 11 and pool.total() >= max(3 * len(pool), 9)
    oddness += 2.5 * (closed and outside >= 0.5 and column.values.total() > 2) + 2.5 * (
        column.counting and rows > 4
    )
    oddness = max(oddness, 3.0 * (bool(column.heading) and _towers(column, rest)))
    measured = column.variety > 0.8 and rows > 3 and labels.share(column.kinds, _DECIMAL.fullmatch) > 0.7
    oddness += 2.5 * (measured and all(other.numbers for other in rest if other.counts))
    oddness += 2.5 * bool(_BACKGROUND.fullmatch(column.said) or column.said in ("rank", "ranking"))
    oddness += 2.5 * (sum(is_listed(other, survey) for other in rest) * 2 > len(rest))
    outlines = {labels.outline_of(other.heading).replace(" ", "") for other in rest}
    for trait in (
        labels.is_time,
        labels.is_numbered_person,
        lambda heading: labels.outline_of(heading).replace(" ", "") in outlines,
    ):
        telling = trait in (labels.is_time, labels.is_numbered_person) or len(outlines) == 1
        if len(rest) > 2 and telling and not trait(column.heading) and all(trait(c.heading) for c in rest):
            return oddness + 1 + (outside > 0.3)
    return oddness


def _is_question(column: Column) -> bool:
    """An item's title may ask something too, but does not address the reader."""
    return column.heading.endswith("?") and bool(_YOU.search(column.said))


def _is_total(column: Column, rest: Sequence[Column]) -> bool:
    sums = [sum(whole(cell) or 0 for cell in line) for line in lines_of(rest)]
    agreeing = sum(whole(cell) == total for cell, total in zip(column.cells, sums, strict=True))
    return Topic.BOOKKEEPING in column.topics and len(rest) > 1 and 2 * agreeing > len(sums)


def _towers(column: Column, rest: Sequence[Column]) -> bool:
    """Whether its least number tops every other mark, as an age does; or each is the sum of its row."""
    if column.values.total() < 4 or len(rest) < 2 or not all(other.numbers for other in rest if other.counts):
        return False
    own = [min(readings(cell).values(), default=0) for cell in column.cells[:60] if cell]
    lines = (line for cell, line in zip(column.cells, lines_of(rest), strict=True) if cell)
    summed = all(
        number == sum(whole(cell) or 0 for cell in line) for number, line in zip(own, lines, strict=False)
    )
    return (summed and len(set(own)) > 1) or min(own) > max(max(other.numbers, default=0) for other in rest)


def equal_sums(lines: Sequence[Sequence[str]]) -> bool:
    """Whether each line spends the same budget of points."""
    sums = {sum(whole(cell) or 0 for cell in line) for line in lines[:60]}
    return len(lines) > 1 and len(sums) == 1 and min(sums) >= 10
