"""Guesses in which cells name items. Such columns share one set of values, and do not repeat within a row."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, lines_of, permutation_share, repeating, sharing
from fairlot.readers.tables.guess.blocks import Block, choice_blocks, period_names, series_blocks
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.headings import ITEM, Hint, words
from fairlot.readers.tables.lists import are_lists, is_ordered
from fairlot.readers.tables.roles import Use, Uses, having
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.vocabulary import ordinal_in

AVERSE = re.compile(
    r"\b(avoid|dislikes?|least|not|no way|veto|worst|never|can ?not|can t|nicht|pas|unavail\w*)\b"
)
_ONE_CHOICE = re.compile(r"(your )?(choice|pick|wish)")
_NUMBERING = re.compile(r"no|nr|num|n")
_MOST_BLOCKS = 40


def propose(survey: Survey) -> Iterator[Shape]:
    headed = [column for column in survey.hinted(Hint.CHOICE) if not _holds_words(column, survey)]
    others = [column for column in survey.open if column not in headed]
    series = [block for block in series_blocks(others) if any(column.counts for column in block.columns)]
    texts = [
        block for block in series if _are_text(block.columns) and not _name_people(block.columns, survey)
    ]
    shapes = [
        *_from_blocks(survey, choice_blocks(headed), lambda block: _headed_score(block, survey)),
        *_from_blocks(survey, texts, lambda block: _series_score(block, survey)),
    ]
    taken = {index for shape in shapes for index in shape.having("choice")}
    rest = [column for column in survey.open if column.index not in taken]
    shapes += _lists(survey, rest)
    if not taken:
        listed = {index for shape in shapes for index in shape.having("ranking", "ticks")}
        shapes += _by_content(survey, [column for column in rest if column.index not in listed])
        shapes += _numbers(survey, [block for block in series if len(block.columns) > 1])
    for shape in shapes:
        yield shape
        yield from _row_for_each_period(survey, shape)


def _uses(columns: Sequence[Column], period: str = "") -> Uses:
    indices = [column.index for column in columns]
    in_order = indices == sorted(indices)
    return {index: Use("choice", period, 0 if in_order else place) for place, index in enumerate(indices, 1)}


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
            yield survey.shape(_uses(wanted[0].columns) | barred, max(scores) + 1)
        uses = {
            k: use
            for block, name in zip(blocks, names, strict=True)
            for k, use in _uses(block.columns, name).items()
        }
        yield survey.shape(uses, max(scores) + (-1 if averse else 4 if timed or again else 0.5))
    for block, score in zip(blocks, scores, strict=True):
        yield survey.shape(_uses(block.columns), score, score >= 8)


def _headed_score(block: Block, survey: Survey) -> float:
    numeric = all(column.marked for column in block.columns) and any(
        column.counts for column in block.columns
    )
    if numeric and not any(column.within(survey.known) for column in block.columns):
        # In a grid, an item may be called "Top" or "First", but most are not.
        if 2 * len(block.columns) <= len(survey.open) - (not survey.named) and all(
            column.marked for column in survey.open[not survey.named :]
        ):
            return 2
        if repeating(block.columns) > 0.25:
            return 6
    return 10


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


def _name_people(columns: Sequence[Column], survey: Survey) -> bool:
    """Whether these are friends or room-mates. People may be the items too, if nothing else is."""
    others = [column for column in survey.open if column not in columns and column.counts]
    named = bool(survey.named) and len(others) > 1 and not survey.known & survey.people
    return named and all(column.within(survey.people) > 0.6 for column in columns if column.counts)


def _lists(survey: Survey, columns: Sequence[Column]) -> list[Shape]:
    shapes, listing = [], []
    for column in columns:
        if (column.marked and not column.within(survey.known)) or _name_people([column], survey):
            continue
        headed, lists = column.hint is Hint.RANKING, are_lists(column.kinds, survey.known, column.heading)
        if not headed and not lists:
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


def _by_content(survey: Survey, columns: Sequence[Column]) -> Iterator[Shape]:
    """Find choices under headings that say nothing, or under none."""
    texts = [
        column
        for column in columns
        if column.counts
        and (not column.marked or column.within(survey.known) > 0.5 or _are_dates(column))
        and not (column.stamps or column.emails)
    ]
    first = texts[0] if texts and not survey.named and not survey.nameless else None
    if first and first is survey.free[0] and first.variety == 1 and len(first.cells) > 3:
        # People may choose among themselves.
        texts = texts[1:] if all(column.within(first.values) > 0.9 for column in texts) else texts
    linked = [
        column
        for column, shared in zip(texts, sharing(texts), strict=True)
        if shared >= 0.2 or column.within(survey.known) > 0.5
    ]
    runs = [_widened(run, texts) for run in _runs(linked) if not _name_people(run, survey)]
    for run in runs:
        if len(run) == 1 and not run[0].within(survey.known):
            continue
        known = all(column.within(survey.known) > 0.5 for column in run)
        thin = len(run[0].cells) < 8 or min(sharing(run)) < 0.5
        beside = [column for column in texts if column.index in (run[0].index - 1, run[-1].index + 1)]
        score = (8.5 if len(run) > 1 else 5.0) if known else 5.5 + (len(run) > 2)
        shape = survey.shape(_uses(run), score if repeating(run) < 0.2 else 2, len(run) > 2 and not thin)
        yield shape
        yield from _down_the_columns(survey, run, score)
        for column in (c for c in beside if not known and not c.prose and c.index not in shape.uses):
            before = column.index < run[0].index
            trailing = not before and column.filled < min(run[-1].filled, 0.9) and not column.heading
            if trailing or (thin and (before or len(column.values) > 1)):
                yield survey.shape(
                    _uses(sorted([*run, column], key=lambda each: each.index)), shape.score - 1
                )
        if len(run) > 1 and all(labels.is_time(column.heading) for column in run):
            yield survey.shape({column.index: Use("choice", column.heading) for column in run}, score + 0.5)
        if len(run) > 1 and AVERSE.search(run[-1].said):
            yield survey.shape(_uses(run) | {run[-1].index: Use("forbidden")}, shape.score + 0.5)
    if not runs or max(map(len, runs)) == 1:
        # Too few answers to overlap, or only one choice each.
        unnamed = texts[1:] if first else texts
        short = [
            column for column in unnamed if not column.prose and not labels.share(column.kinds, _is_sentence)
        ]
        for run in _runs(short):
            yield survey.shape(_uses(run), 2.5 if len(run) > 1 else 1.9)


def _down_the_columns(survey: Survey, run: list[Column], score: float) -> Iterator[Shape]:
    """Each person may have a column of choices. Then it is the columns that repeat nothing."""
    if len(run) < 2 or len(run[0].cells) < 3 or survey.named or min(column.variety for column in run) < 0.95:
        return
    side = [column for column in survey.free if column.index < run[0].index]
    placed = any(column.counting or labels.share(column.kinds, ordinal_in) > 0.9 for column in side)
    if placed or not side:
        clues = (labels.peopleness(column.heading for column in run) > 0) + (repeating(run) > 0.05) + placed
        yield survey.shape({column.index: Use("person") for column in run}, score + 2.5 * clues - 3)


def _are_dates(column: Column) -> bool:
    return not column.numbers and labels.share(column.kinds, labels.is_time) > 0.9


def _is_sentence(cell: str) -> bool:
    return ", " in cell or cell.count(" ") > 6


def _runs(columns: Sequence[Column]) -> list[list[Column]]:
    """Split columns where they are not neighbours, unless they share values across the gap."""
    runs: list[list[Column]] = []
    pool: set[str] = set()
    for column in columns:
        shared = column.within(pool)
        if (
            not runs
            or (column.index > runs[-1][-1].index + 1 and (shared < 0.5 or column.heading))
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
    by_index, run = {column.index: column for column in texts}, list(run)
    for step, end in ((1, -1), (-1, 0)):
        while column := by_index.get(run[end].index + step):
            coded = (
                "9" in usual
                and labels.share(column.kinds, lambda cell: labels.outline_of(cell) == usual) > 0.8
            )
            if not coded or column is texts[0]:
                break
            run.insert(len(run) if step > 0 else 0, column)
    return run


def _numbers(survey: Survey, series: Sequence[Block]) -> Iterator[Shape]:
    """Items may be numbers. Then the cells read like a grid, except that no row repeats one."""
    blocks = [
        block for block in series if all(column.numbers or not column.counts for column in block.columns)
    ]
    bare = [column for column in survey.open if column.numbers and not column.heading]
    if len(bare) > 1 or (bare and survey.options.layout == "choices"):
        named = bare[0] is survey.free[0] and bare[0].variety == 1 and not survey.nameless
        blocks += [Block("", bare[1:])] if named and bare[1:] else []
        blocks += [Block("", bare)] if not named or not bare[0].counting else []
    if not blocks and survey.options.layout == "choices":
        blocks = [Block("", [column for column in survey.open[not survey.named :] if column.counts])]
    for stem, columns in (block for block in blocks if block.columns):
        known = all(column.within(survey.known) > 0.9 for column in columns if column.counts)
        lines = lines_of(columns)
        if min((number for column in columns for number in column.numbers), default=0) < 0:
            continue
        if survey.options.numbers and not _NUMBERING.fullmatch(words(stem)):
            score = 1.0
        elif repeating(columns) > 0.08:
            score = 6.0 if known and repeating(columns) < 0.2 else 1.0
        elif permutation_share(lines) > 0.9:
            score = 10.6 if _NUMBERING.fullmatch(words(stem)) else 8.0 - bool(re.fullmatch(ITEM, words(stem)))
            score -= 1.5 * bool(_NUMBERING.fullmatch(words(stem)))
        elif known:
            score = 10.0
        else:
            sums = {sum(map(int, filter(str.isdecimal, line))) for line in lines if line}
            score = 1.0 if len(sums) == 1 < len(lines) else 3.5 + min(_surprise(lines), 3.5)
        yield survey.shape(_uses(columns), score)
        if repeating(columns) > 0.08 and len(columns[0].cells) > 3 and len(columns) > 7:
            yield from _down_the_columns(survey, columns, 6.0)


def _surprise(lines: Sequence[list[str]]) -> float:
    """Return minus the logarithm of the chance that numbers drawn freely never repeat within a row."""
    pool = Counter(cell for line in lines for cell in line)
    total = pool.total()
    equal = sum(times * (times - 1) for times in pool.values()) / max(total * (total - 1), 1)
    round_numbers = all(cell[-1] in "05" for cell in pool)
    return 0.0 if round_numbers else equal * sum(math.comb(len(line), 2) for line in lines) / 2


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
