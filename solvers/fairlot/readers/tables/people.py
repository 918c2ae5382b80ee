"""Who each row is from, and what the row says of them besides preferences."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.readers.draft import examples
from fairlot.readers.options import Options
from fairlot.readers.tables.decimals import read_column
from fairlot.readers.tables.headings import AMOUNT, Role, words
from fairlot.readers.tables.marks import BLANK, word_of
from fairlot.readers.tables.shape import NAMING, Shape
from fairlot.readers.tables.spellings import Spellings
from fairlot.readers.tables.table import Row, fold
from fairlot.wording import counted

_LIMITS = {Role.MAX_ITEMS: "max_items", Role.ENTITLEMENT: "entitlement"}


@dataclass(slots=True)
class Person:
    name: str
    identity: str
    """An email address or a personal number, folded, if the table has one."""
    rows: list[Row] = field(default_factory=list)


class People:
    """Claims the columns that are about the person, and groups the rows by who gave them."""

    def __init__(self, shape: Shape, options: Options, notes: list[str]) -> None:
        self.shape, self.table, self.options, self.notes = shape, shape.table, options, notes
        self.identity_columns = [
            *shape.having(Role.PERSON_ID),
            *(column for column in shape.having(Role.EMAIL) if "@" in "".join(shape.sample(column))),
        ][:1]
        self.name_columns = self._name_columns()
        for column in self.name_columns + self.identity_columns:
            shape.claim(column)
        for column in shape.having(Role.BID) if shape.layout != "bids" else ():
            if words(self.table.headings[column]) == "weight":
                shape.roles[column] = Role.ENTITLEMENT
        self.limits: dict[str, tuple[int, dict[str, int | str]]] = {}
        for role, name in _LIMITS.items():
            for column in shape.having(role)[:1]:
                numbers = read_column(self.table, column, options.decimal, notes, role is Role.MAX_ITEMS)
                self.limits[name] = shape.claim(column), numbers
        self.supply = self._supply_row() if shape.layout in ("grid", "transposed") else None
        self.forbidden_columns = [
            shape.claim(column) for column in shape.having(Role.FORBIDDEN) if not self._flags_bids(column)
        ]

    def _flags_bids(self, column: int) -> bool:
        """Beside a bid, a column of conflicts may say yes or no of that row's item, and name no others."""
        return self.shape.layout == "bids" and all(map(word_of, self.shape.sample(column)))

    def _supply_row(self) -> Row | None:
        """Take out a grid's row of "Seats" or "Capacity", which is no person."""
        for column in self.name_columns[:1]:
            for row in self.table.rows[:1] + self.table.rows[-1:]:
                if re.fullmatch(AMOUNT, words(row.cells[column])):
                    self.table.rows.remove(row)
                    return row
        return None

    def describe(self) -> list[str]:
        """Say which column gave what."""
        describe = self.table.describe
        names = " and ".join(map(describe, self.name_columns)) or "the row numbers"
        used = [f"{name} from {describe(column)}" for name, (column, _) in self.limits.items()]
        used += [f"forbidden items from {describe(column)}" for column in self.forbidden_columns]
        used += [f"copies from {self.table.where(self.supply.number)}"] if self.supply else []
        others = [column for column in self.identity_columns if column not in self.name_columns]
        apart = [f"People are told apart by {describe(column)}." for column in others]
        return [f"Names come from {'; '.join([names, *used])}.", *apart]

    def _name_columns(self) -> list[int]:
        shape, given = self.shape, self.options.name_column
        if given:
            return [] if given.lower() == "none" else [self.table.find_column(given, "name_column")]
        filled = {role: [column for column in shape.having(role) if shape.sample(column)] for role in NAMING}
        whole = filled[Role.NAME][:1]
        if given_name := filled[Role.GIVEN_NAME][:1]:
            # In German, "Name" beside "Vorname" is the family name.
            return given_name + (filled[Role.FAMILY_NAME][:1] or whole)
        if known := whole or filled[Role.FAMILY_NAME][:1]:
            return known
        first = next(iter(shape.open()), None)
        unknown = first is not None and shape.roles[first] is Role.OTHER
        if first is not None and unknown and not (self.identity_columns or shape.marked(first)):
            return [first]
        if known := self.identity_columns or filled[Role.SERIAL][:1] or shape.having(Role.NAME)[:1]:
            return known
        if first is not None and unknown and (shape.layout == "bids" or not self.table.headings[first]):
            return [first]
        raise ProblemError(
            self.table.label,
            'no column is headed "Name" or "Email". Set the option name_column to the one that names people, '
            "or to none to number them by row.",
        )

    def gather(self, one_row_each: bool) -> list[Person]:
        answers = [(row, *self._who(row)) for row in self.table.rows]
        spellings = Spellings(Counter(name for _, name, _ in answers))
        identities = defaultdict(set)
        for _, name, identity in answers:
            if identity:
                identities[spellings.usual[name]].add(identity)
        people: dict[object, Person] = {}
        for row, written, identity in answers:
            name = spellings.usual[written]
            if not identity and len(identities.get(name, ())) == 1:
                [identity] = identities[name]
            key: object = identity or (name,)
            if self.options.repeats == "separate":
                key = row.number if one_row_each else (identity, name)
            if key not in people:
                people[key] = Person(name, identity)
            people[key].rows.append(row)
        found = list(people.values())
        if one_row_each:
            self._keep_one_row(found)
        else:
            spellings.report("person", self.notes)
        self._tell_apart(found)
        return found

    def _who(self, row: Row) -> tuple[str, str]:
        if not self.name_columns:
            return self.table.where(row.number).capitalize(), ""
        identity = "".join(row.cells[column] for column in self.identity_columns)
        if word_of(identity) == BLANK or fold(identity) == "anonymous":
            identity = ""
        name = " ".join(filter(None, (row.cells[column] for column in self.name_columns))) or identity
        if not name:
            raise ProblemError(
                self.table.place(row.number, self.name_columns[0]), "the name is missing. Fill it in."
            )
        return name, fold(identity)

    def _keep_one_row(self, people: list[Person]) -> None:
        dropped = []
        for person in people:
            if len(person.rows) == 1:
                continue
            if not self.options.repeats:
                first, second = (self.table.where(row.number) for row in person.rows[:2])
                raise ProblemError(
                    f"{self.table.label}, {second}",
                    f"{quote(person.identity or person.name)} answered in {first} too. "
                    "Set the option repeats to first or last to keep one answer, "
                    "or to separate if these are different people.",
                )
            kept = person.rows.pop(0 if self.options.repeats == "first" else -1)
            dropped += [f"{self.table.where(row.number)} ({quote(person.name)})" for row in person.rows]
            person.rows, person.name = [kept], self._who(kept)[0]
        if dropped:
            self.notes.append(f"Left out {counted(len(dropped), 'repeated answer')}: {examples(dropped)}.")

    def _tell_apart(self, people: list[Person]) -> None:
        names = Counter(fold(person.name) for person in people)
        identities = Counter(person.identity for person in people)
        namesakes = [person for person in people if names[fold(person.name)] > 1]
        for person in namesakes:
            telling = person.identity and identities[person.identity] == 1
            person.name += f" ({person.identity if telling else self.table.where(person.rows[0].number)})"
        if namesakes:
            renamed = examples([quote(person.name) for person in namesakes])
            self.notes.append(f"People who share a name were kept apart: {renamed}.")

    def limits_of(self, person: Person) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, (column, numbers) in self.limits.items():
            for row in person.rows:
                number = numbers.get(row.cells[column])
                if number is not None and found.setdefault(name, number) != number:
                    raise ProblemError(
                        self.table.place(row.number, column),
                        f"an earlier row gives {quote(person.name)} {found[name]} here. Make them agree.",
                    )
        return found
