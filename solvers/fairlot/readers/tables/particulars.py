"""What a person's rows say of them besides preferences: limits, fixed and barred items, teams, priority."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.readers.draft import Draft
from fairlot.readers.options import Options
from fairlot.readers.questions import Advice, Mendable
from fairlot.readers.tables.bids import flags, is_flagged
from fairlot.readers.tables.catalog import Catalog
from fairlot.readers.tables.decimals import read_column, read_numbers, readings
from fairlot.readers.tables.lists import split_list
from fairlot.readers.tables.people import Person
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.spellings import Spellings
from fairlot.readers.tables.table import fold, letter
from fairlot.readers.tables.vocabulary import BLANK, MEANINGS, Vocabulary, ordinal_in, word_of

_NUMBERS = ("max_items", "min_items", "max_load", "min_load", "entitlement")
_DESCRIBED = {
    **{name: name for name in _NUMBERS},
    "forbidden": "forbidden items",
    "required": "items for certain",
    "team": "teams",
    "apart": "who is kept apart",
    "attribute": "an attribute",
    "priority": "priority",
}


class Particulars:
    def __init__(
        self, shape: Shape, people: list[Person], catalog: Catalog, options: Options, notes: list[str]
    ) -> None:
        self.shape, self.table, self.people, self.catalog = shape, shape.table, people, catalog
        self.options, self.notes = options, notes
        self.numbers = {
            column: read_column(
                self.table, column, options.decimal, notes, shape.uses[column].role.endswith("items")
            )
            for column in shape.having(*_NUMBERS)
        }
        self.pinning = flags(shape, "required")
        flagging = self.pinning + (flags(shape, "forbidden") if shape.layout == "bids" else [])
        self.listing = [column for column in shape.having("forbidden", "required") if column not in flagging]
        self.favoured = [column for column in shape.having("priority") if shape.uses[column].of == "at"]
        whole = (
            catalog.folded
            if catalog.listed
            else {fold(heading) for heading in self.table.headings if heading}
        )
        self.cells = Counter(
            row.cells[k] for k in self.listing + self.favoured for p in people for row in p.rows
        )
        self.lists = {cell: split_list(cell, whole) for cell in self.cells}
        self.attributes = {
            column: Spellings(Counter(self.table.column(column))).usual
            for column in shape.having("attribute")
        }
        self.any = bool(self.numbers or self.listing or self.pinning or self.attributes)

    def described(self) -> list[str]:
        uses, describe = self.shape.uses, self.table.describe
        return [
            f"{what} from {describe(k)}"
            for role, what in _DESCRIBED.items()
            for k in uses
            if uses[k].role == role
        ]

    def entries(self) -> int:
        return sum(len(self.lists[cell]) * times for cell, times in self.cells.items())

    def mentions(self) -> Counter[str]:
        return Counter(name for names in self.lists.values() for name in names)

    def add(self, agent: dict[str, Any], person: Person) -> None:
        """Add a person's own fields to their wishes."""
        uses = self.shape.uses
        for column in self.listing:
            if found := list(self._items(person, column)):
                agent[uses[column].role] = list(dict.fromkeys(agent.get(uses[column].role, []) + found))
        for column in self.pinning if self.shape.layout != "bids" else ():
            if is_flagged(self._cell(person, column)):
                agent["required"] = list(
                    dict.fromkeys([*agent.get("required", []), self._first(agent, person)])
                )
        for column, numbers in self.numbers.items():
            if (number := numbers.get(self._cell(person, column))) is not None:
                agent[uses[column].role] = number
        for column, usual in self.attributes.items():
            if cell := self._cell(person, column):
                name = uses[column].of or self.table.headings[column] or f"Column {letter(column)}"
                agent.setdefault("attributes", {})[name] = usual[cell]

    def relate(self, draft: Draft) -> None:
        """Add what holds between people."""
        for role, field in (("team", "teams"), ("apart", "apart")):
            if groups := [
                group for column in self.shape.having(role) for group in self._groups(column, draft)
            ]:
                draft.document[field] = groups
        columns = [column for column in self.shape.having("priority") if column not in self.favoured]
        standings = [self._standing(column) for column in columns]
        if standings:
            draft.standing = {p.name: tuple(of[k] for of in standings) for k, p in enumerate(self.people)}
        for person in self.people if self.favoured else ():
            for column in self.favoured:
                for item in self._items(person, column):
                    draft.favoured.setdefault(item, {}).setdefault(person.name, column)

    def _cell(self, person: Person, column: int) -> str:
        """Return what the person's rows say in a column. Those that say anything must agree."""
        found = ""
        for row in person.rows:
            cell, numbers = row.cells[column], self.numbers.get(column, {})
            if found and cell and numbers.get(cell, fold(cell)) != numbers.get(found, fold(found)):
                raise ProblemError(
                    self.table.place(row.number, column),
                    f"an earlier row gives {quote(person.name)} {quote(found)} here. Make them agree.",
                )
            found = found or cell
        return found

    def _items(self, person: Person, column: int) -> Iterator[str]:
        for row in person.rows:
            for name in self.lists[row.cells[column]]:
                yield self.catalog.find(name, self.table, row.number, column)

    def _first(self, agent: dict[str, Any], person: Person) -> str:
        """A yes under "Prearranged" fixes the person's first choice."""
        first = next(iter(agent.get("ranking", ())), None)
        if not isinstance(first, str):
            raise ProblemError(
                self.table.place(person.rows[0].number, self.pinning[0]),
                f"{quote(person.name)} has no single first choice to fix. Write the items here instead.",
            )
        return first

    def _groups(self, column: int, draft: Draft) -> list[list[str]]:
        """The cells are labels that a group shares, or else they name other people."""
        cells = {person.name: self._cell(person, column) for person in self.people}
        cells = {name: cell for name, cell in cells.items() if word_of(cell) not in (BLANK, "no")}
        known = draft.people()
        named = {name: split_list(cell, known) for name, cell in cells.items()}
        found = [
            fold(other) in known and not other.isdecimal() for others in named.values() for other in others
        ]
        if self.shape.uses[column].of == "label" or (
            2 * sum(found) <= len(found) and not self.shape.uses[column].of
        ):
            groups = defaultdict(list)
            for name, cell in cells.items():
                groups[fold(cell)].append(name)
            return [names for names in groups.values() if len(names) > 1]
        pairs = set()
        for person in self.people:
            for other in named.get(person.name, ()):
                if fold(other) not in known:
                    raise ProblemError(
                        self.table.place(person.rows[0].number, column),
                        f"{quote(other)} is not one of the people.{suggestion(other, known.values())}",
                    )
                pairs.add(frozenset((person.name, known[fold(other)])))
        return sorted(sorted(pair) for pair in pairs if len(pair) > 1)

    def _standing(self, column: int) -> list[tuple[bool, Fraction]]:
        """Return a key for each person, which is least for those who go first. A blank goes last."""
        vocabulary, direction = Vocabulary(self.options.marks), self.shape.uses[column].of
        if direction not in ("", "low", "high"):
            raise ProblemError(
                "columns", f"expected priority:low, :high or :at, but found {quote(direction)}."
            )
        cells = [self._cell(person, column) for person in self.people]
        meant = {cell: vocabulary.meant(cell) for cell in cells if vocabulary.word(cell) != BLANK}

        def place_of(text: str) -> str:
            person = next(p for p, cell in zip(self.people, cells, strict=True) if meant.get(cell) == text)
            return self.table.place(person.rows[0].number, column)

        keys = {}
        for text in meant.values():
            if (word := word_of(text)) or (not readings(text) and ordinal_in(text)):
                keys[text] = Fraction(MEANINGS.index(word) if word else ordinal_in(text) or 0)
            elif not readings(text):
                raise Mendable(
                    place_of(text),
                    f"{quote(text)} is no priority.",
                    Advice("Give it a number in the option marks.", ("marks",)),
                )
        numeric = [text for text in meant.values() if text not in keys]
        numbers = read_numbers(numeric, self.table, self.options.decimal, place_of, self.notes)
        if numbers and keys:
            raise ProblemError(
                place_of(next(iter(keys))), "this column mixes numbers and words. Use one or the other."
            )
        keys |= {text: -number if direction == "high" else number for text, number in numbers.items()}
        if numbers:
            first = "highest" if direction == "high" else "lowest"
            self.notes.append(f"The {first} number in {self.table.describe(column)} goes first.")
        return [(cell not in meant, keys.get(meant.get(cell, ""), Fraction(0))) for cell in cells]
