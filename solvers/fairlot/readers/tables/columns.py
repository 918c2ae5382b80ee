"""What the cells of each column are like, going by a sample of the rows."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice

from fairlot.readers.tables import labels
from fairlot.readers.tables.headings import Hint, choice_number, hint_of, split_question, words
from fairlot.readers.tables.table import Table, fold
from fairlot.readers.tables.topics import Topic, is_beside, is_wished, topics_of
from fairlot.readers.tables.vocabulary import BLANK, Vocabulary

_SAMPLE_CELLS = 20_000
_FEWEST_ROWS = 60
_MOST_KINDS = 200
_MEASURE = re.compile(r"\d+[.,](?!0*$|50*$)\d+")
_WHOLE = re.compile(r"-?\d{1,18}(?:[.,]0{1,2})?")


def whole(cell: str) -> int | None:
    return int(re.split("[.,]", cell)[0]) if _WHOLE.fullmatch(cell) else None


def is_permutation(cells: Sequence[str], first: int = 1) -> bool:
    """Whether the numbers among these cells are 1, 2, 3… in some order, with none left out."""
    numbers = sorted(number for number in map(whole, cells) if number is not None)
    return (
        not any(_MEASURE.fullmatch(cell) for cell in cells)
        and bool(numbers)
        and numbers == list(range(first, first + len(numbers)))
    )


def permutation_share(lines: Iterable[Sequence[str]], first: int = 1) -> float:
    """Return the share of permutations among the lines that hold two numbers or more."""
    telling = (line for line in lines if sum(whole(cell) is not None for cell in line) > 1)
    found = [is_permutation(line, first) for line in islice(telling, _FEWEST_ROWS)]
    return sum(found) / len(found) if found else 0.0


@dataclass(eq=False)
class Column:
    index: int
    heading: str
    hint: Hint
    cells: list[str]
    """One for each sampled row: folded, and empty where it says nothing."""
    counts: Counter[str]
    """The cells that say something, as they are written."""
    vocabulary: Vocabulary
    place: int = 0
    """That of a choice whose heading has no number, as "Reserve" has none."""

    @cached_property
    def said(self) -> str:
        return words(self.heading)

    @cached_property
    def headed_place(self) -> int:
        return choice_number(split_question(self.heading)[1]) or 0

    @cached_property
    def topics(self) -> Topic:
        """In a grid of marks, only the question counts, since an item may be called anything."""
        question = split_question(self.heading)[0]
        words_of_a_scale = len(self.values) < 6 and self.variety < 0.5
        return topics_of(question if question and (self.marked or words_of_a_scale) else self.heading)

    @property
    def wished(self) -> bool:
        return is_wished(self.topics)

    @property
    def averse(self) -> bool:
        return Topic.AVERSE in self.topics

    @cached_property
    def beside(self) -> bool:
        """Whether its heading or its cells are about something else than what is handed out."""
        few = 1 < len(self.values) < 4
        genders = few and sum(map(labels.is_gender, self.values)) >= 2
        return is_beside(self.topics) or (genders and not self.wished)

    @cached_property
    def coded(self) -> bool:
        """Whether it holds long numbers of one length that all differ, as personal numbers do."""
        return (
            len(self.values) > 2
            and self.variety > 0.9
            and min(self.numbers, default=0) > 9_999
            and len(set(map(len, self.values))) < 3
        )

    @cached_property
    def kinds(self) -> list[str]:
        return list(islice(self.counts, _MOST_KINDS))

    @cached_property
    def values(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    @cached_property
    def filled(self) -> float:
        return self.values.total() / len(self.cells)

    @cached_property
    def variety(self) -> float:
        """1 if no two cells are equal."""
        return len(self.values) / max(self.values.total(), 1)

    @cached_property
    def marked(self) -> bool:
        """Whether a fair part of the column is ranks, scores or bids. An empty one may be too."""
        kinds = self.kinds[:_FEWEST_ROWS]
        return 3 * sum(map(self.vocabulary.is_mark, kinds)) >= len(kinds)

    @cached_property
    def worded(self) -> bool:
        """Whether its marks are mostly words. A conflict may stand among numbers too."""
        meant = [(self.vocabulary.word(cell), self.counts[cell]) for cell in self.kinds[:_FEWEST_ROWS]]
        in_words = sum(times for word, times in meant if word not in (None, "conflict"))
        return in_words > 0 and 2 * in_words >= sum(times for word, times in meant if word != "conflict")

    @cached_property
    def numbers(self) -> list[int]:
        """The whole number in each filled cell; or none, if some cell holds anything else."""
        found = {cell: whole(cell) for cell in self.values}
        return [] if None in found.values() else [found[cell] or 0 for cell in self.cells if cell]

    @cached_property
    def amounts(self) -> list[int]:
        """Its whole numbers, if most cells are such. The others are slips, for a reading to refuse."""
        found = [number for number in map(whole, self.cells) if number is not None]
        return found if 2 * len(found) > self.values.total() else []

    @cached_property
    def counting(self) -> bool:
        """Whether it numbers the rows."""
        steps = [after - before for before, after in zip(self.numbers, self.numbers[1:], strict=False)]
        return (
            self.variety > 0.9
            and len(steps) > 1
            and steps.count(1) >= (len(steps) if len(steps) < 6 else 0.7 * len(steps))
        )

    @cached_property
    def emails(self) -> bool:
        return labels.share(self.kinds, labels.is_email) > 0.5

    @cached_property
    def stamps(self) -> bool:
        return self.variety > 0.7 and labels.share(self.kinds, labels.is_moment) > 0.5

    @cached_property
    def prose(self) -> bool:
        return self.variety > 0.8 and labels.share(self.kinds, lambda cell: cell.count(" ") > 5) > 0.4

    def within(self, names: Mapping[str, object] | set[str] | frozenset[str]) -> float:
        """Return the share of its filled cells that are among these folded names."""
        if not names:
            return 0.0
        return sum(times for cell, times in self.values.items() if cell in names) / max(
            self.values.total(), 1
        )


def profile(table: Table, vocabulary: Vocabulary) -> dict[int, Column]:
    """Describe each column that has a heading or a cell. Most sampled rows are neighbours, from the top."""
    most = max(_SAMPLE_CELLS // table.width, _FEWEST_ROWS)
    rows = (
        table.rows if len(table.rows) <= most else table.rows[: most - most // 4] + table.rows[-most // 4 :]
    )
    said = cache(lambda cell: "" if vocabulary.word(cell) == BLANK else fold(cell))
    columns = {}
    for index, (heading, *cells) in enumerate(zip(table.headings, *(row.cells for row in rows), strict=True)):
        written = cells if rows is table.rows or any(cells) else table.column(index)
        if heading or any(written):
            counts = Counter(filter(said, written))
            columns[index] = Column(
                index, heading, hint_of(heading), list(map(said, cells)), counts, vocabulary
            )
    return columns


def lines_of(columns: Sequence[Column]) -> list[list[str]]:
    """Return what each sampled row says in these columns."""
    return [list(filter(None, cells)) for cells in zip(*(column.cells for column in columns), strict=True)]


def variety_of(columns: Sequence[Column]) -> float:
    """1 if no two rows say the same in these columns."""
    rows = [row for row in zip(*(column.cells for column in columns), strict=True) if any(row)]
    return len(set(rows)) / len(rows) if rows else 1.0


def exclusive(groups: Sequence[Sequence[Column]]) -> bool:
    """Whether each row fills one of these groups at most, as where a form branches."""
    filled = [
        [k for k, line in enumerate(lines) if line] for lines in zip(*map(lines_of, groups), strict=True)
    ]
    alone = [found[0] for found in filled if len(found) == 1]
    return (
        1 < len(groups) == len(set(alone))
        and len(alone) > 2
        and 10 * len(alone) >= 9 * sum(map(bool, filled))
    )


def repeating(columns: Sequence[Column]) -> float:
    """Return the share of cells that repeat an earlier one of their row."""
    lines = lines_of(columns)
    chances = sum(len(line) - 1 for line in lines if line)
    return sum(len(line) - len(set(line)) for line in lines) / max(chances, 1)


def sharing(columns: Sequence[Column]) -> list[float]:
    """Return, for each column, the share of its cells that stand in another of these columns too."""
    spread = Counter(cell for column in columns for cell in column.values)
    shared = {cell for cell, times in spread.items() if times > 1}
    return [column.within(shared) for column in columns]
