"""Choices that no heading announces. Their columns draw on one pool of values, and no row repeats one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, exclusive, repeating, sharing
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.roles import Use, Uses
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.topics import Topic
from fairlot.readers.tables.vocabulary import ordinal_in

_MOST_RUNS = 20
_WIDEST_BLOCKS = 200


def as_choices(columns: Sequence[Column], period: str = "") -> Uses:
    indices = [column.index for column in columns]
    in_order = indices == sorted(indices)
    return {index: Use("choice", period, 0 if in_order else place) for place, index in enumerate(indices, 1)}


def as_branches(blocks: Sequence[Sequence[Column]]) -> Uses:
    """Where a form branches, each block has its own column for the first choice, and so on."""
    return {c.index: Use("choice", "", place) for block in blocks for place, c in enumerate(block, 1)}


def name_people(columns: Sequence[Column], survey: Survey) -> bool:
    """Whether these are friends or room-mates. People may be the items too, if nothing else is."""
    named = bool(survey.named) and len(survey.open) > len(columns) + 1 and not survey.known & survey.people
    return named and all(column.within(survey.people) > 0.6 for column in columns if column.counts)


def by_content(survey: Survey, columns: Sequence[Column]) -> Iterator[Shape]:
    """Find choices under headings that say nothing, or under none."""
    texts = [
        column
        for column in columns
        if column.counts
        and (not column.marked or column.within(survey.known) > 0.5 or _are_dates(column))
        and not (column.stamps or column.emails or column.topics & (Topic.PAST | Topic.REASON))
    ]
    first = texts[0] if texts and not survey.named and not survey.nameless else None
    if first and first is survey.free[0] and first.variety == 1 and len(first.cells) > 3:
        # Names may stand among the choices too.
        among = all(column.within(first.values) > 0.9 for column in texts)
        coded = len(texts) > 1 and "" != _code_of(first) != _code_of(texts[1]) != ""
        texts = texts[1:] if among or coded else texts
    codes = {column.index: _code_of(column) for column in texts if column is not first}
    linked = [
        column
        for column, shared in zip(texts, sharing(texts), strict=True)
        if shared >= 0.2
        or column.within(survey.known) > 0.5
        or (shared and codes.get(column.index) and codes[column.index] == codes.get(column.index + 1))
    ]
    runs = [
        _widened(run, texts) for run in _runs(linked, survey)[:_MOST_RUNS] if not name_people(run, survey)
    ]
    for run in runs:
        if len(run) == 1 and not run[0].within(survey.known):
            continue
        known = all(column.within(survey.known) > 0.5 for column in run)
        thin = len(run[0].cells) < 8 or min(sharing(run)) < 0.5
        beside = [column for column in texts if column.index in (run[0].index - 1, run[-1].index + 1)]
        score = (8.5 if len(run) > 1 else 5.0) if known else 5.5 + (len(run) > 2)
        shape = survey.shape(
            as_choices(run),
            score if repeating(run) < 0.2 else 2,
            len(run) > 2 and not thin and repeating(run) < 0.2,
        )
        yield shape
        yield from down_the_columns(survey, run, score)
        yield from _in_equal_blocks(survey, run)
        for column in (c for c in beside if not known and not c.prose and c.index not in shape.uses):
            before = column.index < run[0].index
            trailing = not before and column.filled < min(run[-1].filled, 0.9) and not column.heading
            unanimous = before and not run[0].heading and (len(column.values) == 1 or bool(column.heading))
            own_kind = column.values.total() > 7 and column.variety < 0.4
            if (
                trailing
                or unanimous
                or (thin and not own_kind and (before or len(column.values) > 1 or column.filled < 1))
            ):
                yield survey.shape(
                    as_choices(sorted([*run, column], key=lambda each: each.index)),
                    (score if unanimous else shape.score) - 1,
                )
        yield from _narrower(survey, run, shape.score)
        if len(run) > 1 and all(labels.is_time(column.heading) for column in run):
            # Under days, people may repeat a shift. Other words that they repeat are marks.
            shifts = labels.share(run[0].kinds, labels.is_time) > 0.9
            periods = {column.index: Use("choice", column.heading) for column in run}
            yield survey.shape(periods, (score if shifts else shape.score) + 0.5)
        if len(run) > 1 and run[-1].averse:
            yield survey.shape(as_choices(run) | {run[-1].index: Use("forbidden")}, shape.score + 2.5)
    if not runs or max(map(len, runs)) == 1:
        # Too few answers to overlap, or only one choice each.
        unnamed = texts[1:] if first else texts
        short = [
            column for column in unnamed if not column.prose and not labels.share(column.kinds, _is_sentence)
        ]
        wished = [[column] for column in short if column.wished]
        for run in (_runs([column for column in short if not column.beside], survey) + wished)[:_MOST_RUNS]:
            yield survey.shape(as_choices(run), 2.5 if len(run) > 1 and not wished else 1.9)


def _narrower(survey: Survey, run: list[Column], score: float) -> Iterator[Shape]:
    """A column at either end may be headed unlike the others, or draw on another pool."""
    for other, fewer in ((run[0], run[1:]), (run[-1], run[:-1])) if len(run) > 2 else ():
        apart = not other.within({cell for column in fewer for cell in column.values})
        headed = _headed_alike(fewer) > 3 > _headed_alike(run)
        if headed or (apart and len(other.values) > 2 and min(sharing(fewer)) > 0.7):
            yield survey.shape(as_choices(fewer), score + (2 if apart and headed else 0.5 if apart else -1))


def _headed_alike(columns: Sequence[Column]) -> int:
    """Return how many letters their headings share, at the start or at the end."""
    ends = ([column.said[::step] for column in columns] for step in (1, -1))
    shared = (takewhile(lambda letters: len(set(letters)) == 1, zip(*said, strict=False)) for said in ends)
    return max(len(list(letters)) for letters in shared)


def _in_equal_blocks(survey: Survey, run: list[Column]) -> Iterator[Shape]:
    """Each row may fill one block only. Or it repeats items, but never within a block: those are periods."""
    if len(run[0].cells) < 4 or len(run) > _WIDEST_BLOCKS:
        return
    for size in (size for size in range(2, len(run) // 2 + 1) if not len(run) % size):
        blocks = [run[start : start + size] for start in range(0, len(run), size)]
        if exclusive(blocks):
            yield survey.shape(as_branches(blocks), 9.0, telling=True)
            return
    if repeating(run) < 0.2:
        return
    parted = [[c for _, c in block] for _, block in groupby(enumerate(run), lambda at: at[1].index - at[0])]
    if len({len(block) for block in parted}) == 1 < len(parted) < len(run) / 2:
        uses = {c.index: Use("choice", f"Period {k}") for k, block in enumerate(parted, 1) for c in block}
        yield survey.shape(uses, 7.0, telling=True)
        return
    for size in (size for size in range(len(run) // 2, 2, -1) if not len(run) % size):
        blocks = [run[start : start + size] for start in range(0, len(run), size)]
        if all(repeating(block) < 0.05 and block[-1].filled > 0.7 for block in blocks):
            uses = {c.index: Use("choice", f"Period {k}") for k, block in enumerate(blocks, 1) for c in block}
            yield survey.shape(uses, 7.0, telling=True)
            return


def down_the_columns(survey: Survey, run: list[Column], score: float) -> Iterator[Shape]:
    """Each person may have a column of choices. Then it is the columns that repeat nothing."""
    people = labels.peopleness(column.heading for column in run) > 0
    if (
        len(run) < 2
        or len(run[0].cells) < 3 - (repeating(run) > 0.2)
        or survey.named
        or min(c.variety for c in run) < 0.95
    ):
        return
    side = [column for column in survey.free if column.index < run[0].index]
    placed = any(column.counting or labels.share(column.kinds, ordinal_in) > 0.9 for column in side)
    if placed or not side:
        clues = people + (repeating(run) > 0.05) + placed
        yield survey.shape({column.index: Use("person") for column in run}, score + 2.5 * clues - 3)


def _code_of(column: Column) -> str:
    """Return the outline of the column's cells, if most are codes of one kind."""
    usual, times = Counter(map(labels.outline_of, column.kinds)).most_common(1)[0]
    return usual if "9" in usual and 2 * times > len(column.kinds) else ""


def _are_dates(column: Column) -> bool:
    return not (column.worded or column.numbers) and labels.share(column.kinds, labels.is_time) > 0.9


def _is_sentence(cell: str) -> bool:
    return ", " in cell or cell.count(" ") > 6


def _runs(columns: Sequence[Column], survey: Survey) -> list[list[Column]]:
    """Split columns where they are not neighbours, unless they share values across the gap."""
    runs: list[list[Column]] = []
    pool: set[str] = set()
    for column in columns:
        shared = column.within(pool)
        # A form may ask for a reason after each choice.
        before = survey.columns.get(column.index - 1)
        reason = bool(
            runs and before and Topic.REASON in before.topics and before.index == runs[-1][-1].index + 1
        )
        if (
            not runs
            or (column.index > runs[-1][-1].index + 1 and (shared < 0.5 or column.heading) and not reason)
            or (not shared and len(runs[-1]) > 1 and column.values.total() > 7 and column.variety < 0.6)
        ):
            runs.append([])
            pool = set()
        runs[-1].append(column)
        pool.update(column.values)
    return runs


def _widened(run: list[Column], texts: Sequence[Column]) -> list[Column]:
    """Add neighbours that share no item by chance: they hold codes of the same kind."""
    usual = Counter(labels.outline_of(cell) for column in run for cell in column.kinds).most_common(1)[0][0]
    by_index, members = {column.index: column for column in texts}, set(run)
    between = [c for c in texts if run[0].index < c.index < run[-1].index and c not in members]
    # Where there are many items, a few columns without headings share none. Remarks would take turns.
    few = 2 * len(between) < len(run) - 1
    members.update(c for c in between if _code_of(c) == usual or (few and not c.heading and c.variety > 0.5))
    run = [column for column in texts if column in members]
    for step, end in ((1, -1), (-1, 0)):
        while column := by_index.get(run[end].index + step):
            if _code_of(column) != usual or column is texts[0]:
                break
            run.insert(len(run) if step > 0 else 0, column)
    return run
