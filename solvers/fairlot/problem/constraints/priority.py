"""The other side's rankings: whom an item, or a supervisor, takes first."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from fairlot.arrays import Ints, row_starts, run_starts, starts_of
from fairlot.problem.constraints.base import TEXT, TEXTS, Constraint, Field, Lists, Written
from fairlot.problem.document import Document, Owner
from fairlot.problem.fields import read_list

if TYPE_CHECKING:
    from fairlot.problem.model import Problem

LEFT_OUT = 2**31 - 1
"""The class of an agent whom a priority does not name. It is below every other."""
_OWNERS: tuple[Owner, ...] = ("problem", "category", "item")
_SCHEMA = {"type": "array", "items": {"anyOf": [TEXT, TEXTS]}}


@dataclass(frozen=True, eq=False)
class Priorities:
    """Rankings of agents. List 0 names nobody, and is for whatever has no priority."""

    agents: int
    ranked: Lists
    place: Ints
    """[member of `ranked`]: their class, from 0. No class is empty."""
    stated_by: Mapping[Owner, Ints]
    """The list of the problem, of each category and of each item; 0 where none is given."""

    @cached_property
    def classes(self) -> Ints:
        """[list]: how many it has, apart from those left out."""
        return np.where(np.diff(self.ranked.start), np.append(0, self.place + 1)[self.ranked.start[1:]], 0)

    def of_items(self, category: Ints) -> Ints:
        """Return the list that applies to each item: its own, its category's or the problem's."""
        own, shared = self.stated_by["item"], np.append(self.stated_by["category"], 0)[category]
        return np.where(own, own, np.where(shared, shared, self.stated_by["problem"][0]))

    def class_in(self, ranking: Ints, agent: Ints) -> Ints:
        """Return the class of each of these agents in the list beside it."""
        named, asked = self.ranked.owner * self.agents + self.ranked.member, ranking * self.agents + agent
        if (size := len(self.ranked) * self.agents) <= 16 * len(asked):
            table = np.full(size, LEFT_OUT, np.int32)
            table[named] = self.place
            return table.take(asked).astype(np.int64)
        # Both sides are sorted, since a search in random order misses the cache at every step.
        order, asked_order, found = named.argsort(), asked.argsort(), np.empty_like(asked)
        named, place = np.append(named[order], size), np.append(self.place[order], LEFT_OUT)
        at = named.searchsorted(asked[asked_order])
        found[asked_order] = np.where(named[at] == asked[asked_order], place[at], LEFT_OUT)
        return found


class _Priority(Constraint[Priorities]):
    def read(self, document: Document) -> Priorities:
        names, rows, sizes = document.members["agent"].names, [list[int]()], list[int]()

        def add(member: Mapping[str, Any]) -> int:
            if member.get("priority") is None:
                return 0
            flat = ties = read_list(member["priority"], "priority")
            if set(map(type, ties)) == {str}:
                own = [1] * len(ties)
            else:
                ties = [tie if isinstance(tie, list | tuple) else [tie] for tie in ties]
                flat, own = list(chain.from_iterable(ties)), list(filter(None, map(len, ties)))
            document.count_entries(len(flat))
            found = names.find_each(flat, "priority")
            # One tie of everyone says no more than naming nobody, also where a category compares classes.
            says_nothing = own == [len(names.names)]
            rows.append([] if says_nothing else found)
            sizes.extend([] if says_nothing else own)
            return len(rows) - 1

        stated_by: dict[Owner, Ints] = {"problem": np.array([add(document.top)], np.int64)}
        for owner in _OWNERS[1:]:
            stated_by[owner] = np.array(document.members[owner].each(add), np.int64)
        ranked, tie = Lists.of(rows), np.arange(len(sizes)).repeat(sizes)
        return Priorities(len(names.names), ranked, tie - tie[ranked.start[ranked.owner]], stated_by)

    def absent(self, problem: "Problem") -> Priorities:
        sizes = zip(_OWNERS, (1, len(problem.categories), len(problem.items)), strict=True)
        stated_by = {owner: np.zeros(size, np.int64) for owner, size in sizes}
        return Priorities(len(problem.agents), Lists.of([[]]), np.zeros(0, np.int64), stated_by)

    def write(self, problem: "Problem", written: Written) -> None:
        priorities = self.of(problem)
        ranked, first = priorities.ranked, run_starts(priorities.ranked.owner, priorities.place)
        names = np.array(problem.agents, object)
        if first.all():
            ties: list[Any] = names[ranked.member].tolist()
        else:
            in_order = np.sort(np.cumsum(first) * len(names) + ranked.member) % len(names)
            listed, ends = names[in_order].tolist(), pairwise([*np.flatnonzero(first).tolist(), len(first)])
            ties = [listed[begin] if end - begin == 1 else listed[begin:end] for begin, end in ends]
        start = starts_of(priorities.classes).tolist()
        for owner, lists in priorities.stated_by.items():
            for member in np.flatnonzero(lists).tolist():
                written[owner][member]["priority"] = ties[start[lists[member]] : start[lists[member] + 1]]

    def traits(self, problem: "Problem", agents: Ints) -> Sequence[Hashable] | None:
        priorities = self.of(problem)
        ranked = priorities.ranked
        applies = np.bincount(priorities.of_items(problem.category), minlength=len(ranked)) > 0
        asked = np.bincount(agents, minlength=priorities.agents) > 0
        named = np.flatnonzero(asked[ranked.member] & applies[ranked.owner])
        named = named[ranked.member[named].argsort(kind="stable")]
        start = row_starts(ranked.member[named], priorities.agents)
        standing = ranked.owner[named] * LEFT_OUT + priorities.place[named]
        bounds = zip(start[agents].tolist(), start[agents + 1].tolist(), strict=True)
        return [standing[begin:end].tobytes() for begin, end in bounds]


def _puts_anyone_first(problem: "Problem") -> bool:
    priorities = PRIORITY.of(problem)
    return bool(priorities.classes[priorities.of_items(problem.category)].any())


_MEANING = "agents, highest priority first. An inner list is a tie, and those left out are tied last."

PRIORITY: _Priority = _Priority(
    "priority",
    "priorities",
    (
        Field("item", "priority", f"This item's ranking of {_MEANING}", _SCHEMA, "agent"),
        Field("category", "priority", f"For its items that have none: {_MEANING}", _SCHEMA, "agent"),
        Field("problem", "priority", f"For all items that have no other: {_MEANING}", _SCHEMA, "agent"),
    ),
    binds=_puts_anyone_first,
    limits=False,
)


def classes_at(problem: "Problem", agent: Ints, item: Ints) -> Ints:
    """Return each agent's class at the item beside them, or `LEFT_OUT`."""
    priorities = PRIORITY.of(problem)
    return priorities.class_in(priorities.of_items(problem.category)[item], agent)


def last_classes(problem: "Problem") -> tuple[Ints, Ints]:
    """Return the class that a cutoff gives to those left out, for each item and for each category.

    It follows the last class that is named, in a category by any of its items' priorities.
    """
    priorities = PRIORITY.of(problem)
    of_item = priorities.classes[priorities.of_items(problem.category)]
    of_category = np.zeros(len(problem.categories) + 1, np.int64)
    np.maximum.at(of_category, problem.category, of_item)
    return of_item, of_category[:-1]
