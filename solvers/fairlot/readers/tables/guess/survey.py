"""What every guess at a layout starts from: the columns, the roles that are settled, and who is who."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from fairlot.readers.options import Options
from fairlot.readers.tables.columns import Column, profile, variety_of
from fairlot.readers.tables.guess.blocks import follow_choices
from fairlot.readers.tables.guess.names import NAME, naming
from fairlot.readers.tables.header import Frame
from fairlot.readers.tables.headings import AMOUNT, NAMING, OPEN, Hint, split_question
from fairlot.readers.tables.roles import (
    IGNORE,
    PREFERENCE_ROLES,
    WISHING,
    Use,
    Uses,
    having,
    headed,
    read_uses,
)
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Table, fold
from fairlot.readers.tables.vocabulary import Vocabulary

_LIMITS = (Hint.MAX_ITEMS, Hint.MIN_ITEMS, Hint.MAX_LOAD, Hint.MIN_LOAD, Hint.ENTITLEMENT)
_PHONE = re.compile(r"(?:mobile|cell|tel|telephone|phone)(?: phone)?")
_REPEATED_NAMES = 4.0
_NO_NAMES = 1.5


class Survey:
    def __init__(self, frame: Frame, options: Options, known: set[str]) -> None:
        self.frame, self.table, self.options = frame, frame.table, options
        self.known = known
        """The folded names of the items, if a table lists them."""
        self.columns = profile(self.table, Vocabulary(options.marks))
        self.stated = _stated(self.table, options)
        self.free = [column for index, column in self.columns.items() if index not in self.stated]
        self._refine_hints()
        self.open = self.hinted(*OPEN)
        """The columns that may hold preferences."""
        self.nameless = (options.name_column or "").lower() == "none"

    def hinted(self, *hints: Hint) -> list[Column]:
        return [column for column in self.free if column.hint in hints]

    @cached_property
    def named(self) -> list[Column]:
        """The columns that are said to name people, by their heading or by the organiser."""
        stated = [self.columns[index] for index in having(self.stated, "name", "id") if index in self.columns]
        return stated + [
            column for column in self.hinted(*NAMING[:-1]) if column.counts.keys() - {"anonymous"}
        ]

    @cached_property
    def people(self) -> set[str]:
        """Every way in which a cell may refer to someone in the table."""
        named = self.named or self.free[:1]
        joined = (" ".join(cells) for cells in zip(*(column.cells for column in named[:2]), strict=True))
        return {cell for column in named for cell in column.values}.union(joined)

    def shape(self, wishes: Uses, score: float, telling: bool = False) -> Shape:
        """Complete a guess at the preferences with the columns that are about the person."""
        uses = self.stated | wishes
        if not having(uses, "person", "people"):
            long = bool(having(uses, "item") or (having(uses, "forbidden") and not having(uses, *WISHING)))
            uses = self._limits(uses, long) | uses
            uses = naming(self.free, uses, self.stated, long, self.nameless) | uses
            score -= self._doubt_of_names(uses, long)
        return Shape(self.frame, self.columns, self.stated, uses, score, telling)

    def variety_of(self, indices: Iterable[int]) -> float:
        return variety_of([self.columns[index] for index in indices if index in self.columns])

    def _doubt_of_names(self, uses: Uses, long: bool) -> float:
        if not having(uses, "name"):
            # Labels with gaps between them head groups of rows, which are then no people.
            side = next((c for c in self.free[:1] if c.index not in uses and c.hint is Hint.OTHER), None)
            grouped = side and side.counts and side.variety > 0.8 and side.filled <= 0.6
            return 0.0 if self.nameless else _NO_NAMES + 3 * bool(grouped)
        guessed = [self.columns[k] for k in having(uses, "name") if k not in self.stated]
        if (
            not long
            and guessed
            and guessed[0].hint is Hint.OTHER
            and guessed[0].marked
            and guessed[0] is not self.free[0]
        ):
            return _NO_NAMES
        if long or self.variety_of(having(uses, "name", "id", "period")) >= 0.7:
            return 0.0
        resent = self.options.repeats or any(column.stamps for column in self.free[:20])
        return _REPEATED_NAMES / 2 if resent else _REPEATED_NAMES

    def _limits(self, uses: Uses, long: bool) -> Uses:
        found = {column.index: Use("forbidden") for column in self.hinted(Hint.FORBIDDEN)}
        weights = [column for column in self.hinted(Hint.BID) if column.said == "weight" and not long]
        for hint in _LIMITS:
            able = self.hinted(hint) + (weights if hint is Hint.ENTITLEMENT else [])
            if able and not having(uses, hint.name.lower()):
                found[able[0].index] = Use(hint.name.lower())
        return found

    def _refine_hints(self) -> None:
        """Settle the headings that mean one thing or another, going by their neighbours and their cells."""
        for column in self.free:
            if self.known and column.index and fold(column.heading) in self.known:
                column.hint = Hint.OTHER
        # In a grid, an item may be called "5a" or "First aid pick", but most are not.
        asked = defaultdict(list)
        for column in self.free if self.hinted(Hint.CHOICE) else ():
            asked[split_question(column.heading)[0]].append(column)
        for grid in (grid for question, grid in asked.items() if question):
            placed = [column for column in grid if column.hint is Hint.CHOICE]
            for column in placed if 2 * len(placed) <= len(grid) else ():
                column.hint = Hint.OTHER
        follow_choices(self.free)
        named, itemised = self.hinted(*NAMING), self.hinted(Hint.ITEM)
        for column in self.hinted(*OPEN):
            after = self.columns.get(column.index + 1)
            if column.said == "first" and after and after.said == "last":
                column.hint, after.hint = Hint.GIVEN_NAME, Hint.FAMILY_NAME
            elif column.said == "last" and after and after.said == "first":
                column.hint, after.hint = Hint.FAMILY_NAME, Hint.GIVEN_NAME
            elif column.hint is Hint.ITEM and column.numbers and re.fullmatch(AMOUNT, column.said):
                column.hint = Hint.OTHER
            # Beside a column of items, a grade is the bid and not the person's year at school.
            elif (column.said == "grade" and not itemised) or _is_phone(column):
                column.hint = Hint.ASIDE
            elif named and not column.index and not column.heading and column.numbers:
                rows = list(range(column.numbers[0], column.numbers[0] + len(column.numbers)))
                column.hint = Hint.ASIDE if column.counting or column.numbers == rows else column.hint


def _is_phone(column: Column) -> bool:
    """A phone may also be an heirloom."""
    return bool(_PHONE.fullmatch(column.said)) and any(
        sum(map(str.isdigit, cell)) > 6 for cell in column.kinds
    )


def _stated(table: Table, options: Options) -> Uses:
    ignored = options.ignore_columns or ""
    names = [ignored] if headed(table, ignored) else filter(str.strip, ignored.split(","))
    uses: Uses = {}
    for name in names:
        asked = [column for column in headed(table, name) if fold(table.headings[column]) != fold(name)]
        uses |= dict.fromkeys(asked or [table.find_column(name, "ignore_columns")], IGNORE)
    mapped = read_uses(options.columns, table, PREFERENCE_ROLES, "columns")
    naming = options.name_column and options.name_column.lower() != "none" and options.layout != "transposed"
    if options.name_column and naming and not having(mapped, "name", "person"):
        uses[table.find_column(options.name_column, "name_column")] = NAME
    return uses | mapped
