"""What a constraint declares, and the two shapes that most have: a count each, or lists of names."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from fairlot.arrays import Ints, rows_of, starts_of
from fairlot.problem.document import Document, Member, Owner
from fairlot.problem.fields import read_count, read_list

if TYPE_CHECKING:
    from fairlot.problem.model import Problem

Data = TypeVar("Data")
Schema = dict[str, Any]
Written = Mapping[Owner, Sequence[dict[str, Any]]]
"""The JSON form as it is put together: an object for each member, and one for the problem."""

TEXT: Schema = {"type": "string"}
COUNT: Schema = {"type": "integer", "minimum": 0}
NUMBER: Schema = {"anyOf": [{"type": "number"}, {"type": "string", "description": 'A decimal, or "p/q".'}]}
TEXTS: Schema = {"type": "array", "items": TEXT}


class Field(NamedTuple):
    owner: Owner
    name: str
    meaning: str
    schema: Schema = COUNT
    names: Member | None = None
    """If it holds lists of names, to any depth: whose. Those who leave a problem are taken out of it."""


@dataclass(frozen=True, eq=False)
class Constraint(Generic[Data]):
    """By itself, a test of a problem. A subclass also reads, keeps and writes data."""

    name: str
    """As rules list it in `accepts`."""
    phrase: str
    """It ends the sentence "serial cannot honour …"."""
    fields: tuple[Field, ...]
    binds: "Callable[[Problem], object]"
    """Whether a rule must heed it. A limit too high to matter does not bind."""
    limits: bool = True
    """Whether it rules out allocations. If so, the audit must have a check of it."""
    validate: "Callable[[Problem], None] | None" = None
    """Raises `ProblemError` if it contradicts other fields."""
    attribute: str | None = None
    """The attribute of `Problem` that holds it, if nearly every rule reads it. Else it is in `stated`."""

    def of(self, problem: "Problem") -> Data:
        """Return its data, whether or not the problem states any."""
        data: Data | None = (
            getattr(problem, self.attribute) if self.attribute else problem.stated.get(self.name)
        )
        return self.absent(problem) if data is None else data

    def read(self, document: Document) -> Data | None:
        """Validate its fields and return its data. It is called only if one of them is given."""
        return None

    def absent(self, problem: "Problem") -> Data:
        raise NotImplementedError(f"{self.name} has no data of its own")

    def write(self, problem: "Problem", written: Written) -> None:
        """Add the fields that `read` takes, unless they are at their default."""

    def traits(self, problem: "Problem", agents: Ints) -> Sequence[Hashable] | None:
        """Return what it says of each of these agents. Two with equal traits can swap bundles."""
        return None


@dataclass(frozen=True, eq=False)
class Count(Constraint[Ints]):
    """A whole number for each member. A second field, of the problem, is for those without their own."""

    default: int = 0
    least: int = 0
    most: int = 10**9

    def read(self, document: Document) -> Ints:
        owner, name = self.fields[0][:2]
        members, shared, least, most = document.members[owner], self.default, self.least, self.most
        if self.fields[1:]:
            shared = read_count(document.top.get(name), name, shared, least, most)
        if name not in members.fields:
            return np.full(len(members.given), shared, np.int64)
        return np.array(
            members.each(lambda one: read_count(one.get(name), name, shared, least, most)), np.int64
        )

    def absent(self, problem: "Problem") -> Ints:
        return np.full(len(problem.names_of(self.fields[0].owner)), self.default, np.int64)

    def write(self, problem: "Problem", written: Written) -> None:
        (owner, name), counts = self.fields[0][:2], self.of(problem)
        if not len(counts) or not len(own := (counts != self.default).nonzero()[0]):
            return
        if self.fields[1:] and not np.count_nonzero(counts != counts[0]):
            written["problem"][0][name] = int(counts[0])
            return
        for member, count in zip(own.tolist(), counts[own].tolist(), strict=True):
            written[owner][member][name] = count

    def traits(self, problem: "Problem", agents: Ints) -> Sequence[Hashable] | None:
        return self.of(problem)[agents].tolist() if self.fields[0].owner == "agent" else None


@dataclass(frozen=True, eq=False)
class Lists:
    """Lists of agents or of items: list `k` is `member[start[k]:start[k + 1]]`."""

    start: Ints
    member: Ints

    @classmethod
    def of(cls, rows: Sequence[Sequence[int]]) -> "Lists":
        start = starts_of(np.array(list(map(len, rows)), np.int64))
        return cls(start, np.fromiter(chain.from_iterable(rows), np.int64, start[-1]))

    def __len__(self) -> int:
        return len(self.start) - 1

    @cached_property
    def owner(self) -> Ints:
        """The list that each member stands in."""
        return rows_of(self.start)

    def rows(self) -> list[list[int]]:
        members = self.member.tolist()
        return [members[begin:end] for begin, end in pairwise(self.start.tolist())]


class ItemsOfAgent(Constraint[Lists]):
    """A list of items for each agent."""

    def read(self, document: Document) -> Lists:
        name, items = self.fields[0].name, document.members["item"].names

        def listed(agent: Mapping[str, Any]) -> list[int]:
            names = () if agent.get(name) is None else read_list(agent[name], name)
            document.count_entries(len(names))
            return items.find_each(names, name)

        return Lists.of(document.members["agent"].each(listed))

    def absent(self, problem: "Problem") -> Lists:
        return Lists(np.zeros(len(problem.agents) + 1, np.int64), np.zeros(0, np.int64))

    def write(self, problem: "Problem", written: Written) -> None:
        for agent, items in zip(written["agent"], self.of(problem).rows(), strict=True):
            if items:
                agent[self.fields[0].name] = [problem.items[item] for item in items]

    def traits(self, problem: "Problem", agents: Ints) -> Sequence[Hashable]:
        lists = self.of(problem)
        bounds = zip(lists.start[agents].tolist(), lists.start[agents + 1].tolist(), strict=True)
        return [frozenset(lists.member[begin:end].tolist()) for begin, end in bounds]
