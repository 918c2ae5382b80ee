"""Who each row is from."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from fairlot.errors import ProblemError, quote
from fairlot.readers.draft import examples
from fairlot.readers.options import Options
from fairlot.readers.questions import Advice, Doubt, Lead
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.spellings import Spellings
from fairlot.readers.tables.table import Row, fold
from fairlot.readers.tables.vocabulary import BLANK, word_of
from fairlot.wording import counted

_TRIAL = re.compile(
    r"(?:test(?:ing)?|asdf|example|dummy|prueba|beispiel|max mustermann)(?:[ @\d].*)?", re.IGNORECASE
)
_MOST_NAMELESS = 200


@dataclass(slots=True)
class Person:
    name: str
    identity: str
    """An email address or a personal number, folded, if the table has one."""
    rows: list[Row] = field(default_factory=list)


class People:
    """Groups the rows by who gave them."""

    def __init__(self, shape: Shape, options: Options, notes: list[str]) -> None:
        self.table, self.options, self.notes = shape.table, options, notes
        self.name_columns = sorted(shape.having("name"), key=lambda column: shape.uses[column].place)
        self.used = [column for column, use in shape.uses.items() if use.role != "ignore"]
        self.identity_columns, self.period_columns = shape.having("id"), shape.having("period")

    def gather(self, rows: list[Row], one_row_each: bool) -> list[Person]:
        rows = self._without_abandoned(rows)
        answers = [(row, *self._who(row)) for row in rows] if one_row_each else self._who_above(rows)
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
                key = row.number if one_row_each and not self.period_columns else (identity, name)
            if key not in people:
                people[key] = Person(name, identity)
            people[key].rows.append(row)
        found = list(people.values())
        if one_row_each:
            self._keep_one_row(found)
        else:
            spellings.report("person", self.notes)
        self._tell_apart(found)
        trials = [person for person in found[:_MOST_NAMELESS] if _TRIAL.fullmatch(person.name)]
        if trials and 4 * len(trials) < len(found):
            named = examples([f"{self.table.where(p.rows[0].number)} ({quote(p.name)})" for p in trials])
            self.notes.append(
                f"These may be trials of the form, which the option ignore_rows leaves out: {named}."
            )
        return found

    def _without_abandoned(self, rows: list[Row]) -> list[Row]:
        """A form may keep a row for someone who opened it, and gave neither a name nor an answer."""
        first = self.name_columns[:1]
        empty = {
            row.number
            for k in first
            for row in rows
            if not row.cells[k] and not any(row.cells[column] for column in self.used)
        }
        if not empty or len(empty) == len(rows):
            return rows
        left_out = examples([self.table.where(number) for number in sorted(empty)])
        self.notes.append(f"Left out for having neither a name nor an answer: {left_out}.")
        return [row for row in rows if row.number not in empty]

    def _who_above(self, rows: list[Row]) -> list[tuple[Row, str, str]]:
        """Where a person's rows have the name only once, as in a merged cell, it holds for those below."""
        columns = self.name_columns + self.identity_columns
        names = [row.cells[columns[0]] for row in rows] if self.name_columns else []
        if (
            not names
            or not names[0]
            or names.count("") < 2
            or len(set(names)) + names.count("") <= len(names)
        ):
            return [(row, *self._who(row)) for row in rows]
        self.notes.append("A row without a name belongs to the person above it.")
        answers: list[tuple[Row, str, str]] = []
        for row in rows:
            own = any(row.cells[column] for column in columns)
            answers.append((row, *self._who(row)) if own else (row, *answers[-1][1:]))
        return answers

    def _who(self, row: Row) -> tuple[str, str]:
        if not self.name_columns:
            where = self.table.where(row.number)
            return where[0].upper() + where[1:], ""
        cell = row.cells.__getitem__
        identity = "".join(map(cell, self.identity_columns))
        if identity and (word_of(identity) == BLANK or fold(identity) == "anonymous"):
            identity = ""
        name = " ".join(filter(None, map(cell, self.name_columns))) or identity
        if not name:
            raise self._nameless(row)
        return name, identity and fold(identity)

    def _nameless(self, row: Row) -> ProblemError:
        place, cause = self.table.place(row.number, self.name_columns[0]), "the name is missing. Fill it in."
        naming = self.name_columns + self.identity_columns
        rows = [str(other.number) for other in self.table.rows if not any(other.cells[k] for k in naming)]
        if self.table.turned_from or len(rows) > _MOST_NAMELESS or len(rows) == len(self.table.rows):
            return ProblemError(place, cause)
        before = [self.options.ignore_rows] if fold(self.options.ignore_rows or "none") != "none" else []
        gloss = f"{counted(len(rows), 'row')} without a name {'are' if rows[1:] else 'is'} left out"
        return Doubt(
            place, cause, [Lead(gloss, {"ignore_rows": ",".join([*filter(None, before), *rows])})], apart=True
        )

    def _keep_one_row(self, people: list[Person]) -> None:
        """Or one for each period, where a column gives the period."""
        dropped = []
        for person in (person for person in people if len(person.rows) > 1):
            kept: dict[tuple[str, ...], Row] = {}
            for row in person.rows:
                period = tuple(fold(row.cells[column]) for column in self.period_columns)
                if (earlier := kept.setdefault(period, row)) is row:
                    continue
                if self.options.repeats not in ("first", "last") and not self._sent_twice(
                    person, earlier, row
                ):
                    raise self._answered_twice(person, earlier, row)
                kept[period], lost = (earlier, row) if self.options.repeats == "first" else (row, earlier)
                dropped.append(f"{self.table.where(lost.number)} ({quote(person.name)})")
            person.rows = list(kept.values())
            person.name = self._who(person.rows[0])[0]
        if dropped:
            self.notes.append(f"Left out {counted(len(dropped), 'repeated answer')}: {examples(dropped)}.")

    def _sent_twice(self, person: Person, earlier: Row, row: Row) -> bool:
        """Whether it makes no difference which row counts. Only an address or a number bars namesakes."""
        known = person.identity or "@" in person.name or person.name.isdecimal()
        return bool(known) and all(earlier.cells[column] == row.cells[column] for column in self.used)

    def _answered_twice(self, person: Person, earlier: Row, row: Row) -> Doubt:
        first, second = self.table.where(earlier.number), self.table.where(row.number)
        leads = [
            Lead(f"the later answer counts, here {second}", {"repeats": "last"}),
            Lead(f"the earlier answer counts, here {first}", {"repeats": "first"}),
        ]
        # With a row for each period, nothing would say which rows are whose.
        if not self.period_columns:
            leads.append(Lead("these are different people", {"repeats": "separate"}))
        return Doubt(
            f"{self.table.label}, {second}",
            f"{quote(person.identity or person.name)} answered in {first} too.",
            leads,
            apart=True,
            advice=Advice("Set the option repeats.", ("repeats",)),
        )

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
