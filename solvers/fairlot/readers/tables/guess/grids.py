"""Guesses in which cells are marks, and the headings are items or else people."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, lines_of, permutation_share, repeating, sharing, variety_of
from fairlot.readers.tables.guess.edges import (
    are_others,
    core_of,
    equal_sums,
    is_listed,
    ranked_runs,
    trimmed,
    unique_text,
)
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import AMOUNT, NAMING, Hint, split_question
from fairlot.readers.tables.lists import are_lists
from fairlot.readers.tables.roles import Use, Uses, having
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import fold

_ASKS = re.compile(r"rank|prefer|choice|order|interest|availab")
_THING = re.compile(
    r"(?:title|titel|titre|titulo|assignment|job|role|lab|section|session|event|position|station|site|duty|"
    r"seminar|subject|piece|game|club|committee|location)s?(?: (?:name|id|code|no|number))?"
)
_MOST_WORDS = 8
_MOST_GRIDS = 40
_WIDEST_SIFTED = 300


def propose(survey: Survey) -> Iterator[Shape]:
    for columns, bonus in _groups(survey):
        listed = any(
            is_listed(column, survey) or split_question(column.heading)[0] for column in columns[:200]
        )
        runs = [] if listed else [run for run in ranked_runs(columns) if run != columns]
        for run in runs:
            # Several rankings side by side may be one for each period.
            yield from _oriented(survey, run, bonus + 1)
        if len(runs) > 1:
            uses = {c.index: Use("mark", f"Period {k}") for k, run in enumerate(runs, 1) for c in run}
            yield survey.shape(uses, 9.0)
        kept, doubtful = trimmed(survey, columns)
        if not any(column.counts for column in kept):
            continue
        plain = False
        if core := core_of(survey, kept):
            core = trimmed(survey, core)[0]
            # Days or times are all the items, if other columns part them from the other marks.
            touching = {core[0].index - 1, core[-1].index + 1} & {column.index for column in kept}
            plain = not touching and all(labels.is_time(column.heading) for column in core)
            inside = set(core)
            plain |= are_others([column for column in kept if column not in inside], core)
            yield from _oriented(survey, core, bonus + 0.5)
        yield from _oriented(survey, kept, bonus - 2 * plain)
        for column, penalty in doubtful:
            fewer = [other for other in kept if other is not column]
            yield from _oriented(survey, fewer, bonus - penalty - 2 * plain)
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
    said = Counter(cell for column in filled for cell in column.cells if cell)
    few = len(said) <= _MOST_WORDS and (len(said) < said.total() or len(columns[0].cells) < 3)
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
    if len(able) < _WIDEST_SIFTED:
        # A blank "Partner 2" goes with "Partner 1".
        facts = {column.said.rstrip("0123456789") for column in able if _is_a_fact(column)}
        able = [c for c in able if not (_is_a_fact(c) if c.counts else c.said.rstrip("0123456789") in facts)]
    marked = [column for column in able if column.counts and column.marked]
    in_words = 2 * sum(column.worded for column in marked) > len(marked)
    alike = [column for column in marked if column.worded == in_words]
    unknown = _in_unknown_words(able)
    wider = len(unknown) > len(alike)
    for core in filter(None, [unknown] if wider and set(alike) <= set(unknown) else [unknown * wider, alike]):
        members = {*core, *listed}
        inside = range(core[0].index, core[-1].index + 1)
        pool = {cell for column in core for cell in column.values}
        yield (
            [
                column
                for column in able
                if column in members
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


def _is_a_fact(column: Column) -> bool:
    """Whether it stands among marks, and only looks like them. An "M" may be a maybe, or a man."""
    # A box that everyone ticks under a long statement is their consent.
    if len(column.values) == 1 == column.filled and len(column.cells) > 3 and column.heading.count(" ") > 12:
        return not split_question(column.heading)[0]
    return (
        bool(column.counts)
        and column.beside
        and (not column.marked or all(map(labels.is_gender, column.kinds)))
    )


def _in_unknown_words(columns: Sequence[Column]) -> list[Column]:
    """Return the columns that share a few words, which repeat within a row as choices do not."""
    few = [column for column in columns if 0 < len(column.values) <= _MOST_WORDS and not column.numbers]
    few = [column for column in few if not all(map(labels.is_time, column.kinds))]
    shared = [column for column, part in zip(few, sharing(few), strict=True) if part > 0.5]
    commonest = Counter(cell for column in shared for cell in column.values).most_common(1)
    pool = {cell for column in shared if commonest[0][0] in column.values for cell in column.values}
    shared = [column for column in shared if column.within(pool) > 0.5]
    pool = {cell for column in shared for cell in column.values}
    known = any(column.marked for column in shared)
    return shared if 0 < len(pool) <= _MOST_WORDS and (known or repeating(shared) > 0.15) else []


def may_be_slips(column: Column) -> bool:
    """Whether these may be mistyped marks, which must be refused, and not remarks to leave out."""
    few = column.values.total() < 3 or column.filled < 0.3
    return few and len(column.kinds) < 3 and all(len(cell) <= 8 for cell in column.kinds)


def _oriented(survey: Survey, columns: list[Column], bonus: float) -> Iterator[Shape]:
    """Score a grid, and the same cells with the people across the top."""
    filled = [column for column in columns if column.counts][:200]
    if not filled:
        return
    across, down = permutation_share(lines_of(filled)), permutation_share(column.cells for column in filled)
    by_row, by_column = across >= 0.7 and len(filled) > 1, down >= 0.7 and len(filled[0].cells) > 1
    listed = any(is_listed(column, survey) for column in columns)
    turned = _turned(survey, columns)
    lean = (
        _lean(survey, columns, turned)
        + (5 if len(filled) * len(filled[0].cells) > 11 else 3) * (by_column - by_row)
        + 2 * (by_row and down > across)
        if turned
        else -6
    )
    taken = set(columns)
    unexplained = [c for c in survey.open[not survey.named :] if c.counts and not c.marked and c not in taken]
    unexplained = [column for column in unexplained if lean < 4 or column.index not in turned]
    if len(filled) > 1 and min(len(filled[0].cells) - 1, sum(sharing(filled))) > 0:
        score = 5.5 + (len(filled) > 2) + 2 * (by_row or by_column)
    else:
        score = 4.0 + 1.5 * by_row if len(columns) > len(unexplained) or listed else 2.0
    score += 1.0 * bool(_ASKS.search(fold(split_question(columns[0].heading)[0])))
    score += bonus + 3 * listed - 3 * all(column.heading.endswith("?") for column in filled)
    if any(column.hint is Hint.ITEM for column in unexplained) and len(filled) < 3:
        score -= 3
    if len(columns) == 1 and columns[0].numbers and not survey.options.numbers:
        score -= 2
    if 2 * sum(column.hint is Hint.CHOICE for column in filled) > len(filled) and repeating(filled) < 0.1:
        score -= 4
    if len(filled) < 3 and {column.hint for column in filled} - {Hint.BID, Hint.RANKING} == {Hint.ITEM}:
        score -= 4
    telling = by_row and len(filled) > 2 and len(filled[0].cells) > 2
    yield survey.shape(
        dict.fromkeys((c.index for c in columns), Use("mark")), score - max(lean - 2, 0), telling
    )
    if not (turned or survey.table.header_row or survey.nameless) and columns[0] is survey.free[0]:
        # Nothing in a bare matrix says which way round it is.
        yield survey.shape(
            dict.fromkeys((c.index for c in columns), Use("person", "marks")),
            score - 2.5 + 3 * (by_column - by_row),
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
    others = [c for c in others if not c.stamps or all(map(labels.is_round, c.kinds))]
    hinted = [column for column in others if column.hint is Hint.ITEM]
    listed = [column for column in others if column.within(survey.known) > 0.5]
    titled = [
        column for column in others[:2] if not column.amounts and others[0].amounts and column.variety == 1
    ]
    able = stated or listed or hinted or titled or others
    seats = [
        column
        for column in others
        if re.fullmatch(f"{AMOUNT}|counts?|needed", column.said) and column not in able[:1]
    ]
    # A day may have a row for each of its times.
    after = [
        c
        for c in others
        if able and c.index == able[0].index + 1 and labels.share(c.kinds, labels.is_time) == 1
    ]
    named = able[:1] + [c for c in after if not stated and able[0].variety < variety_of([able[0], c]) == 1]
    return {column.index: Use("item") for column in named} | {c.index: Use("copies") for c in seats[:1]}


def _lean(survey: Survey, columns: Sequence[Column], turned: Uses) -> float:
    """Weigh the signs that the people stand across the top. At 2 it is even, since few tables are so."""
    side, headings = (
        survey.columns[having(turned, "item")[0]],
        [split_question(column.heading)[1] for column in columns],
    )
    if having(survey.stated, "item"):
        return 12
    if side.within(survey.known) > 0.5 or any(is_listed(column, survey) for column in columns):
        return 12 if side.within(survey.known) > 0.5 else -12
    lean = 3.0 * (labels.peopleness(headings) - labels.peopleness(side.kinds))
    lean += (
        7 * (side.hint is Hint.ITEM) + 3 * labels.is_period(side.heading) - 7 * bool(survey.hinted(*NAMING))
    )
    lean += 3 * (equal_sums([column.cells for column in columns]) - equal_sums(lines_of(columns)))
    lean += 5 * bool(_THING.fullmatch(side.said)) + 2 * (labels.share(side.kinds, labels.is_time) == 1)
    lean += 3 * all(map(labels.is_numbered_person, headings[:40]))
    lean -= 4 * any(c is not side and labels.peopleness(c.kinds) > 0 for c in unique_text(survey)[:3])
    if having(survey.stated, "name"):
        return min(lean - 4 * (side.hint in NAMING), 3)
    return (
        lean
        if survey.variety_of(having(turned, "item")) > 0.9
        else min(lean, 3 * bool(side.hint is Hint.ITEM or _THING.fullmatch(side.said)))
    )


def _grid_for_each_period(survey: Survey) -> Iterator[Shape]:
    questions = {question: own for question, own in _questions(survey).items() if not own[0].beside}
    if (len(questions) > 1 and not survey.known) or (
        all(map(labels.is_time, questions)) and len(questions) > 1
    ):
        uses = {
            c.index: Use("mark", question[:60]) for question, columns in questions.items() for c in columns
        }
        timed = all(map(labels.is_time, questions))
        best = max(shape.score for columns in questions.values() for shape in _oriented(survey, columns, 1))
        # A ranking beside a grid of another kind, such as skills, is no period among others.
        alike = len({permutation_share(lines_of(columns)) >= 0.7 for columns in questions.values()}) == 1
        yield survey.shape(uses, best + (3 + 3 * bool(survey.known) if timed else -1 if alike else -3))
