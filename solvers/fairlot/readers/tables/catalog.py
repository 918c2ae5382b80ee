"""The items that a table of preferences may name: those of a list, or else whichever it does name."""

from collections import Counter

from fairlot.errors import quote, suggestion
from fairlot.readers.draft import examples
from fairlot.readers.questions import NO_ADVICE, Advice, Mendable
from fairlot.readers.tables.spellings import Spellings, natural_order
from fairlot.readers.tables.table import Table, fold


class Catalog:
    def __init__(self, listed: list[str], strict: bool = True) -> None:
        """Unless it is `strict`, a name that is not listed passes as it is."""
        self.listed, self.strict = bool(listed), strict
        self.inferred = False
        self.copies: dict[str, int | str] = {}
        self._adopt(listed)

    def _adopt(self, names: list[str]) -> None:
        self.names = names
        self.folded = {fold(name): name for name in names}
        self._found = {name: name for name in names}

    def take_headings(self, names: list[str]) -> None:
        if not self.listed:
            self._adopt(names)

    def infer(self, mentions: Counter[str], notes: list[str]) -> None:
        """Without a list, the items are those mentioned, sorted so that the order of rows does not matter."""
        if self.listed:
            return
        spellings = Spellings(mentions)
        self.inferred = True
        self._adopt(sorted(set(spellings.usual.values()), key=natural_order))
        notes.append("The items are those that someone named. A table of items can add others, and copies.")
        spellings.report("item", notes)
        if lookalikes := spellings.lookalikes():
            notes.append(f"Check for typing errors, since these are separate items: {examples(lookalikes)}.")

    def require_some(self, table: Table) -> None:
        if not self.names:
            advice = Advice("Give a table of items with the option items.", ("items",))
            raise Mendable(table.label, "nobody names any item.", advice)

    def find(
        self, cell: str, table: Table, row: int, column: int | None = None, advice: Advice = NO_ADVICE
    ) -> str:
        if cell not in self._found:
            if (name := self.folded.get(fold(cell), None if self.strict else cell)) is None:
                near = suggestion(cell, self.names)
                raise Mendable(
                    table.place(row, column),
                    f"{quote(cell)} is not an item.{near}",
                    NO_ADVICE if near else advice,
                )
            self._found[cell] = name
        return self._found[cell]
