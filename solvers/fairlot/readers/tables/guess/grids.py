"""Guesses in which cells are marks, and the headings are items or else people."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, lines_of, permutation_share, repeating, sharing, whole
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import AMOUNT, NAMING, Hint, split_question
from fairlot.readers.tables.lists import are_lists
from fairlot.readers.tables.roles import Use, Uses, having
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import fold

LOAD = re.compile(
    rf"{AMOUNT}|load|workload|shifts|max|limit|(?:.* )?(?:how many|wie ?viele?|combien|cuant[oa]s)\b.*|"
    r"(?:max|maximum|num|number|no|nb|n|anzahl|required|desired) (?:of )?[^\W\d]\w*s(?: .*)?|max \w+"
)
"""Headings of a column that says how many items the person should get."""
_NUMBERING = re.compile(r"\b(?:id|no|nr|n|num|number|code|roll|matricule)\b|id$")
_BACKGROUND = re.compile(
    r"\b(?:age|alter|edad|year|class|klasse|classe|gender|sex|gpa|cgpa|semester|priority)\b"
)
_ASKS = re.compile(r"rank|prefer|choice|order|interest|availab")
_ROUND_TIME = re.compile(r"[ T]\d\d?:\d[05](?::00)?(?![:\d])")
_MOST_TRIMMED = 4
_MOST_WORDS = 8
_MOST_GRIDS = 40


def propose(survey: Survey) -> Iterator[Shape]:
    for columns, bonus in _groups(survey):
        kept, doubtful = _trimmed(survey, columns)
        if not any(column.counts for column in kept):
            continue
        yield from _oriented(survey, kept, bonus)
        for column, penalty in doubtful:
            yield from _oriented(survey, [other for other in kept if other is not column], bonus - penalty)
    yield from _grid_for_each_period(survey)


def _questions(survey: Survey) -> dict[str, list[Column]]:
    """Return the columns of each grid that a form heads "Question [Item]"."""
    asked = defaultdict(list)
    for column in survey.open:
        if question := split_question(column.heading)[0]:
            asked[question].append(column)
    grids = [(question, columns) for question, columns in asked.items() if len(columns) > 1]
    return {question: columns for question, columns in grids[:_MOST_GRIDS] if _are_marks(columns)}


def _are_marks(columns: Sequence[Column]) -> bool:
    filled = [column for column in columns if column.counts]
    few = len({cell for column in filled for cell in column.values}) <= _MOST_WORDS
    unknown = few and not any(column.hint is Hint.CHOICE or are_lists(column.kinds, ()) for column in filled)
    return 2 * sum(column.marked for column in filled) > len(filled) or (bool(filled) and unknown)


def _groups(survey: Survey) -> Iterator[tuple[list[Column], float]]:
    """Yield runs of columns that may be one grid, each with what speaks for it besides its cells."""
    questions = _questions(survey)
    listed = [column for column in survey.open if fold(split_question(column.heading)[1]) in survey.known]
    if survey.known and listed and len(questions) > 1:
        yield (
            [column for columns in questions.values() if set(columns) & set(listed) for column in columns],
            3,
        )
        return
    for columns in questions.values():
        yield sorted({*columns, *listed}, key=lambda column: column.index), 1.0
    if questions:
        return
    able = [column for column in survey.open if column.said != "weight" and not column.stamps]
    if not survey.named and not survey.nameless and able and not able[0].marked:
        able = able[1:]
    able = [column for column in able if column.marked or column.hint is not Hint.ITEM]
    marked = [column for column in able if column.counts and column.marked]
    in_words = 2 * sum(column.worded for column in marked) > len(marked)
    alike = [column for column in marked if column.worded == in_words]
    unknown = _in_unknown_words(able)
    wider = len(unknown) > len(alike)
    for core in filter(None, [unknown] if wider and set(alike) <= set(unknown) else [unknown * wider, alike]):
        inside = range(core[0].index, core[-1].index + 1)
        pool = {cell for column in core for cell in column.values}
        yield (
            [
                column
                for column in able
                if column in core
                or column in listed
                or (
                    column.heading
                    and all(column.vocabulary.word(cell) == "conflict" for cell in column.kinds)
                )
                or (len(column.cells) < 3 and column.index == core[-1].index + 1 and may_be_slips(column))
                or (column.counts and column.within(pool) > 0.5 and column.worded == core[0].worded)
                or (column.index in inside and (column.marked or may_be_slips(column)))
            ],
            0.0 if any(column.marked for column in core) else -1.0,
        )


def _in_unknown_words(columns: Sequence[Column]) -> list[Column]:
    """Return the columns that share a few words, which repeat within a row as choices do not."""
    few = [column for column in columns if 0 < len(column.values) <= _MOST_WORDS and not column.numbers]
    shared = [column for column, part in zip(few, sharing(few), strict=True) if part > 0.5]
    pool = {cell for column in shared for cell in column.values}
    known = any(column.marked for column in shared)
    return shared if 0 < len(pool) <= _MOST_WORDS and (known or repeating(shared) > 0.15) else []


def may_be_slips(column: Column) -> bool:
    """Whether these may be mistyped marks, which must be refused, and not remarks to leave out."""
    return len(column.kinds) < 3 and all(len(cell) <= 8 for cell in column.kinds)


def _trimmed(survey: Survey, columns: list[Column]) -> tuple[list[Column], list[tuple[Column, float]]]:
    """Drop the columns at either end that are plainly no items. Return also those that may not be."""
    names = max((column.index for column in survey.named + _unique_text(survey)[:1]), default=-1)
    if 2 * sum(column.index > names for column in columns) > len(columns):
        columns = [column for column in columns if column.index > names or _is_listed(column, survey)]
    doubtful = []
    for end in (0, -1):
        for _ in range(_MOST_TRIMMED):
            rest = columns[1:] if end == 0 else columns[:-1]
            oddness = _oddness(survey, columns[end], rest) if any(other.counts for other in rest) else 0
            if oddness < 4:
                doubtful += [(columns[end], 3.5 - oddness)] if oddness > 0 else []
                break
            columns = rest
    return columns, doubtful


def _unique_text(survey: Survey) -> list[Column]:
    if survey.named or survey.nameless:
        return []
    return [column for column in survey.free if not column.marked and column.filled == 1 == column.variety]


def _is_listed(column: Column, survey: Survey) -> bool:
    return fold(split_question(column.heading)[1]) in survey.known


def _oddness(survey: Survey, column: Column, rest: Sequence[Column]) -> float:
    """Weigh the signs that a column is no item: from 4 it is dropped, and from 2 it is asked about."""
    if _is_listed(column, survey) or split_question(column.heading)[0] or not column.counts:
        return 0
    rest = rest[:200]
    pool = sum((other.values for other in rest), Counter[str]())
    outside, rows = 1 - column.within(pool), len(column.cells)
    lines = lines_of([column, *rest])
    ordered = len(rest) > 1 and rows > 2 and permutation_share(lines_of(rest)) >= 0.7
    if ordered and permutation_share(lines) < 0.3:
        return 4
    if (
        column.numbers
        and min(column.numbers) >= 0
        and max(column.numbers) <= 40
        and LOAD.fullmatch(column.said)
    ):
        return 4
    if not column.counting and (permutation_share(lines) > 0.9 or _equal_sums(lines)):
        return 0
    # A form's own columns are often the same for all, as a year or "100" for finished is.
    oddness = 2.5 * (len(column.values) == 1 and column.filled == 1 and outside == 1 and rows > 3)
    oddness *= 1 + (1900 < min(column.numbers, default=0) < 2100)
    labelled = survey.named or survey.nameless or having(survey.stated, "item")
    if column is survey.free[0] and not labelled and column.variety > 0.8:
        serial = column.counting or bool(_NUMBERING.search(column.said))
        blank_corner = not column.heading and all(other.heading for other in rest)
        long_codes = rows > 2 and min(map(len, column.values)) > max(3, *map(len, pool))
        if blank_corner or long_codes or (serial and (rows > 3 or column.heading)):
            return 4
        oddness += 2.5 * (bool(column.numbers) and outside > 0.5 and not _unique_text(survey))
    if not column.heading and all(other.heading for other in rest) and not column.marked and rows > 2:
        return 4
    strange = column.worded != rest[0].worded or not all(map(column.vocabulary.is_mark, column.kinds))
    if outside == 1 and strange and rows > 2 and len(rest) > 1:
        return 0 if all(column.vocabulary.word(cell) == "conflict" for cell in column.kinds) else 4
    closed = len(pool) <= 11 and pool.total() >= max(3 * len(pool), 9)
    oddness += 2.5 * (closed and outside >= 0.5 and column.values.total() > 2) + 2.5 * (
        column.counting and rows > 4
    )
    oddness += 2.5 * bool(_BACKGROUND.fullmatch(column.said) or column.said in ("rank", "ranking"))
    oddness += 2.5 * (sum(_is_listed(other, survey) for other in rest) * 2 > len(rest))
    outlines = {labels.outline_of(other.heading).replace(" ", "") for other in rest}
    for trait in (labels.is_time, lambda heading: labels.outline_of(heading).replace(" ", "") in outlines):
        telling = trait is labels.is_time or len(outlines) == 1
        if len(rest) > 2 and telling and not trait(column.heading) and all(trait(c.heading) for c in rest):
            return oddness + 1 + (outside > 0.3)
    return oddness


def _oriented(survey: Survey, columns: list[Column], bonus: float) -> Iterator[Shape]:
    """Score a grid, and the same cells with the people across the top."""
    filled = [column for column in columns if column.counts][:200]
    if not filled:
        return
    by_row = permutation_share(lines_of(filled)) >= 0.7 and len(filled) > 1
    by_column = permutation_share(column.cells for column in filled) >= 0.7 and len(filled[0].cells) > 1
    listed = any(_is_listed(column, survey) for column in columns)
    turned = _turned(survey, columns)
    lean = (
        _lean(survey, columns, turned)
        + (5 if len(filled) * len(filled[0].cells) > 11 else 3) * (by_column - by_row)
        if turned
        else -6
    )
    unexplained = [
        c for c in survey.open[not survey.named :] if c.counts and not c.marked and c not in columns
    ]
    unexplained = [column for column in unexplained if lean < 4 or column.index not in turned]
    if len(filled) > 1 and min(len(filled[0].cells) - 1, sum(sharing(filled))) > 0:
        score = 5.5 + (len(filled) > 2) + 2 * (by_row or by_column)
    else:
        score = 4.0 + 1.5 * by_row if len(columns) > len(unexplained) or listed else 2.0
    score += 1.0 * bool(_ASKS.search(fold(split_question(columns[0].heading)[0])))
    score += bonus + 3 * listed - 2 * all(column.heading.endswith("?") for column in filled)
    if any(column.hint is Hint.ITEM for column in unexplained) and len(filled) < 3:
        score -= 3
    if len(columns) == 1 and LOAD.fullmatch(columns[0].said):
        score -= 2
    telling = by_row and len(filled) > 2 and len(filled[0].cells) > 2
    yield survey.shape(
        dict.fromkeys((c.index for c in columns), Use("mark")), score - max(lean - 2, 0), telling
    )
    if turned and survey.table.header_row:
        uses = turned | {column.index: Use("person") for column in columns}
        yield survey.shape(uses, score + min(lean - 2, 0) + 2 * (lean > 6))


def _turned(survey: Survey, columns: Sequence[Column]) -> Uses:
    """Return the columns that would name the items and give their copies, if people stood across the top."""
    taken = {column.index for column in columns}
    stated = [survey.columns[k] for k in having(survey.stated, "item", "name") if k in survey.columns]
    others = [column for column in survey.free if column.index not in taken and column.counts]
    others = [c for c in others if c.hint is not Hint.ASIDE or labels.is_period(c.heading)]
    # Time slots are round, and the moments of answers are not.
    others = [c for c in others if not c.stamps or all(map(_ROUND_TIME.search, c.kinds))]
    hinted = [column for column in others if column.hint is Hint.ITEM]
    listed = [column for column in others if column.within(survey.known) > 0.5]
    able = stated or listed or hinted or others
    seats = [column for column in others if re.fullmatch(AMOUNT, column.said) and column not in able[:1]]
    return {column.index: Use("item") for column in able[:1]} | {c.index: Use("copies") for c in seats[:1]}


def _lean(survey: Survey, columns: Sequence[Column], turned: Uses) -> float:
    """Weigh the signs that the people stand across the top. At 2 it is even, since few tables are so."""
    side, headings = (
        survey.columns[having(turned, "item")[0]],
        [split_question(column.heading)[1] for column in columns],
    )
    if having(survey.stated, "item"):
        return 12
    if side.within(survey.known) > 0.5 or any(_is_listed(column, survey) for column in columns):
        return 12 if side.within(survey.known) > 0.5 else -12
    lean = 3.0 * (labels.peopleness(headings) - labels.peopleness(side.kinds))
    lean += (
        7 * (side.hint is Hint.ITEM) + 3 * labels.is_period(side.heading) - 7 * bool(survey.hinted(*NAMING))
    )
    lean += 3 * (_equal_sums([column.cells for column in columns]) - _equal_sums(lines_of(columns)))
    lean -= 4 * any(c is not side and labels.peopleness(c.kinds) > 0 for c in _unique_text(survey)[:3])
    if having(survey.stated, "name"):
        return min(lean - 4 * (side.hint in NAMING), 3)
    return lean if side.variety > 0.9 else min(lean, 0)


def _equal_sums(lines: Sequence[Sequence[str]]) -> bool:
    """Whether each line spends the same budget of points."""
    sums = {sum(whole(cell) or 0 for cell in line) for line in lines[:60]}
    return len(lines) > 1 and len(sums) == 1 and min(sums) >= 10


def _grid_for_each_period(survey: Survey) -> Iterator[Shape]:
    questions = _questions(survey)
    if (len(questions) > 1 and not survey.known) or (
        all(map(labels.is_time, questions)) and len(questions) > 1
    ):
        uses = {
            c.index: Use("mark", question[:60]) for question, columns in questions.items() for c in columns
        }
        timed = all(map(labels.is_time, questions))
        best = max(shape.score for columns in questions.values() for shape in _oriented(survey, columns, 1))
        yield survey.shape(uses, best + 3 + 3 * bool(survey.known) if timed else best - 1)
