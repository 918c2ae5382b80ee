"""One way to read a table of preferences: its headings, and the role of each column."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from fairlot.readers.questions import NO_ADVICE, Advice, Doubt, Lead
from fairlot.readers.tables.columns import Column
from fairlot.readers.tables.header import Frame
from fairlot.readers.tables.lists import lists_in, split_marked
from fairlot.readers.tables.roles import IGNORE, MARKING, WISHING, Uses, having, spell
from fairlot.readers.tables.table import Table, fold, letter


@dataclass(eq=False)
class Shape:
    frame: Frame
    columns: dict[int, Column]
    stated: Uses
    """The roles that the organiser gave, which are never in doubt."""
    uses: Uses
    """Those, and the guessed ones. A column without a role is left out."""
    score: float = 0.0
    telling: bool = False
    """Whether its columns are so plainly preferences that no other reading may drop them unasked."""
    ample: bool = False
    """Whether it is a grid of so many like columns that a single choice does not displace it unasked."""
    question: str = ""
    """What a form asked above the columns of people, which is lost when the table is turned."""
    unturned: "Shape | None" = None
    """The reading that this one was turned from."""
    runners_up: list["Shape"] = field(default_factory=list)

    @property
    def table(self) -> Table:
        return self.frame.table

    @property
    def layout(self) -> str:
        roles = {use.role for use in self.uses.values()}
        if roles & {"person", "item", "people", "rated"}:
            return "transposed" if "person" in roles else "bids"
        if "forbidden" in roles and roles.isdisjoint(WISHING):
            return "refusals"
        return "choices" if roles & {"choice", "ranking"} else "ticks" if "ticks" in roles else "grid"

    def having(self, *roles: str) -> list[int]:
        return having(self.uses, *roles)

    def unused(self) -> list[Column]:
        """Return the columns that nobody has spoken for."""
        return [column for index, column in self.columns.items() if index not in self.uses]

    def profiles(self, *roles: str) -> list[Column]:
        return [self.columns[index] for index in self.having(*roles) if index in self.columns]

    def guessed(self, *roles: str) -> list[Column]:
        return [column for column in self.profiles(*roles) if column.index not in self.stated]

    def mentions(self) -> Counter[str]:
        """Count the folded names of items in the cells, as far as a sample of the rows shows them."""
        mentions: Counter[str] = Counter()
        for column in self.profiles("choice", "item"):
            mentions.update(column.values)
        for column in self.profiles("ranking", "ticks"):
            for cell, names in zip(column.kinds, lists_in(column.kinds), strict=True):
                mentions.update(dict.fromkeys(names, column.counts[cell]))
        for column in self.profiles("rated"):
            mentions.update(fold(name) for cell in column.kinds for name, _ in split_marked(cell) or ())
        return mentions

    def doubt(self, column: Column, cause: str, *leads: Lead, advice: Advice = NO_ADVICE) -> Doubt:
        return Doubt(f"{self.table.label}, {self.table.describe(column.index)}", cause, leads, advice=advice)

    def span(self, columns: list[int]) -> str:
        first, last = self.table.describe(columns[0]), self.table.describe(columns[-1])
        return first if len(columns) == 1 else f"{first} to {last}"

    def lead(self, gloss: str = "", changes: Uses | None = None) -> Lead:
        """Return the options that state this reading, perhaps with other roles for some columns."""
        uses = self.uses | (changes or {})
        # What could otherwise be taken for the bids, or for wishes, is left out by name.
        if having(uses, "item") and not having(uses, *MARKING, "person", "people"):
            uses = {
                column.index: IGNORE for column in self.unused() if column.marked and column.counts
            } | uses
        elif not having(uses, *WISHING):
            uses = {column.index: IGNORE for column in self.unused() if column.counts} | uses
        options: dict[str, Any] = {**self.frame.options, "columns": spell(uses)}
        if not having(uses, "name", "person", "people"):
            options["name_column"] = "none"
        return Lead(gloss or self._gloss(), options)

    def _gloss(self) -> str:
        wishes = self.having(*WISHING)
        periods = {self.uses[column].of for column in wishes} - {""}
        if self.having("people"):
            said = f"the cells of {_letters(self.having('people'))} name the people who want each item"
        elif self.having("rated"):
            said = f"the cells of {_letters(wishes)} list items, with a mark for each"
        elif self.having("choice") and self.having(*MARKING):
            said = f"the cells of {_letters(wishes)} name items, each with its mark beside it"
        elif self.layout == "refusals":
            said = f"the cells of {_letters(self.having('forbidden'))} name what people cannot take"
        elif self.layout == "bids":
            items, names = (_letters(self.having(role)) for role in ("item", "name"))
            said = f"each row is a bid by the person in {names} on the item in {items}"
        elif self.layout == "transposed":
            said = f"the people stand above {_letters(self.having('person'))}"
            said += "" if self.having("item") or periods else ", with their choices below"
        elif self.layout == "grid":
            said = f"the items stand above {_letters(wishes)}"
        else:
            order = "wanted equally" if self.layout == "ticks" else "best first"
            said = f"the cells of {_letters(wishes)} name items, {order}"
        said += ", in several cells each" if self.having("part") else ""
        said += ", for several periods" if len(periods) > 1 or self.having("period") else ""
        if (row := self.frame.options.get("header_row")) is None:
            return said
        return f"{said}, with headings in row {row}" if row else f"{said}, with no headings"


def _letters(columns: list[int]) -> str:
    if len(columns) < 2:
        return f"column {letter(columns[0])}" if columns else "no column"
    return f"columns {letter(columns[0])} {'and' if len(columns) == 2 else 'to'} {letter(columns[-1])}"
