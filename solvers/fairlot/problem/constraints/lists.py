"""The shape that `teams`, `apart` and `clashes` share: lists of names, at the top of a problem."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from fairlot.arrays import Ints
from fairlot.problem.constraints.base import TEXTS, Constraint, Lists, Schema, Written
from fairlot.problem.document import Document, Member
from fairlot.problem.fields import read_list

if TYPE_CHECKING:
    from fairlot.problem.model import Problem

LISTS: Schema = {"type": "array", "items": TEXTS}


class NameLists(Constraint[Lists]):
    @property
    def noun(self) -> Member:
        return self.fields[0].names or "agent"

    def read(self, document: Document) -> Lists:
        given, names, rows = document.top[self.name], document.members[self.noun].names, []
        for position, listed in enumerate(() if given is None else read_list(given, self.name)):
            place = f"{self.name}[{position}]"
            document.count_entries(len(read_list(listed, place)))
            rows.append(names.find_each(listed, place))
        return Lists.of([row for row in rows if row])

    def absent(self, problem: "Problem") -> Lists:
        return Lists.of([])

    def write(self, problem: "Problem", written: Written) -> None:
        names = problem.names_of(self.noun)
        if rows := self.of(problem).rows():
            written["problem"][0][self.name] = [[names[member] for member in row] for row in rows]

    def traits(self, problem: "Problem", agents: Ints) -> Sequence[Hashable] | None:
        if self.noun != "agent":
            return None
        lists_of: dict[int, list[int]] = {}
        for position, row in enumerate(self.of(problem).rows()):
            for agent in row if len(row) > 1 else ():
                lists_of.setdefault(agent, []).append(position)
        return [tuple(lists_of.get(agent, ())) for agent in agents.tolist()]
