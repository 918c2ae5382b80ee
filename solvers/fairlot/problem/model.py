"""A validated problem, as arrays indexed by agent, item and category."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fairlot.arrays import Exact, Flags, Ints, rows_of
from fairlot.problem.constraints import CONSTRAINTS
from fairlot.problem.constraints.base import Constraint, Data, Written
from fairlot.problem.constraints.forbidden import FORBIDDEN
from fairlot.problem.document import Owner
from fairlot.problem.numbers import json_number

Kind = Literal["goods", "chores"]
Unranked = Literal["unacceptable", "last"]

NO_CATEGORY = -1
_ALWAYS = {name: each for name, each in CONSTRAINTS.items() if each.attribute or type(each) is Constraint}


@dataclass(frozen=True, eq=False)
class Preferences:
    """Sparse rows: agent `a` has the entries `start[a]:start[a + 1]`, best first, ties in item order."""

    start: Ints
    item: Ints
    rank: Ints
    """The entry's place in its agent's ranking, from 0. Tied entries share one, and places may be empty."""
    value: Exact
    """What one copy is worth, times `value_scale`. Negative for a chore, and 0 in a row that only ranks."""
    value_scale: int
    places: Ints
    """For each agent, the length of the ranking, empty places included."""
    valued: Flags
    """For each agent, whether the row gave values."""
    tail: Ints | None = None
    """For each agent, the rank of every item that is neither in the row nor forbidden, or -1 if none may go
    to them. Only `settle` sets it, for a rule that asks: see `fairlot.problem.tails`."""

    @cached_property
    def agent(self) -> Ints:
        """Each entry's agent."""
        return rows_of(self.start)

    def row(self, agent: int) -> slice:
        return slice(int(self.start[agent]), int(self.start[agent + 1]))

    def entries_of(self, agent: Ints, item: Ints, items: int) -> Ints:
        """Return the entry of each of these pairs, all of which are in the rows. It sorts every entry."""
        listed = self.agent * items + self.item
        order = listed.argsort(kind="stable")
        return order[listed[order].searchsorted(agent * items + item)]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A problem to solve. Get one from `fairlot.read`, or from one of the `from_…` constructors.

    Only `agents`, `items`, `kind`, `notes` and `to_dict` are public; the arrays may change between releases.
    Rules and audits are handed a *settled* problem (see `settle`), whose preferences list exactly the
    pairs that may be assigned.
    """

    kind: Kind
    unranked: Unranked | None
    agents: tuple[str, ...]
    max_items: Ints
    weight: Ints
    """Entitlements times `weight_scale`."""
    weight_scale: int
    preferences: Preferences
    items: tuple[str, ...]
    copies: Ints
    min_copies: Ints
    max_per_agent: Ints
    category: Ints
    """Each item's index in `categories`, or NO_CATEGORY."""
    categories: tuple[str, ...]
    category_max_per_agent: Ints
    category_max_total: Ints
    stated: Mapping[str, Any]
    """The data of the other constraints that the problem gives, by name. `Constraint.of` reads them."""
    notes: tuple[str, ...] = ()
    """How the file was read."""

    def __repr__(self) -> str:
        from fairlot.interop.views import problem_line

        return f"<Problem: {problem_line(self)}>"

    def _repr_html_(self) -> str:
        from fairlot.interop.views import problem_html

        return problem_html(self)

    @staticmethod
    def from_rankings(
        rankings: Any, *, agents: Any = None, items: Any = None, cells: str | None = None, **fields: Any
    ) -> "Problem":
        """Make a problem from `{agent: [items, best first]}`, an array of such rows, or a data frame.

        Other keywords are fields, such as `copies={"a": 2}` or `max_items=1`.
        """
        from fairlot.interop.constructors import from_rankings

        return from_rankings(rankings, agents, items, cells, fields)

    @staticmethod
    def from_values(values: Any, *, agents: Any = None, items: Any = None, **fields: Any) -> "Problem":
        """Make a problem from a data frame or an array whose rows are agents, or `{agent: {item: value}}`."""
        from fairlot.interop.constructors import from_values

        return from_values(values, agents, items, fields)

    @staticmethod
    def from_networkx(graph: Any, agents: Any = None, *, weight: str = "weight", **fields: Any) -> "Problem":
        """Make a problem from a bipartite graph, whose edges may have a `weight` or a `rank`."""
        from fairlot.interop.constructors import from_networkx

        return from_networkx(graph, agents, weight, fields)

    def constraints(self) -> list[Constraint[Any]]:
        """Return those that can matter: the few that every problem has, and those that it states."""
        if not self.stated:
            return list(_ALWAYS.values())
        return [each for name, each in CONSTRAINTS.items() if name in _ALWAYS or name in self.stated]

    @cached_property
    def binding(self) -> frozenset[str]:
        """The names of the constraints that a rule must heed."""
        return frozenset(constraint.name for constraint in self.constraints() if constraint.binds(self))

    def binds(self, *names: str) -> bool:
        """Return whether any of these constraints binds."""
        if "binding" in vars(self):
            return any(CONSTRAINTS[name].name in self.binding for name in names)
        # Asking only these is far cheaper than asking all, which shows on small problems.
        return any(CONSTRAINTS[name].binds(self) for name in names if name in _ALWAYS or name in self.stated)

    def stating(self, constraint: Constraint[Data], data: Data) -> "Problem":
        """Return the problem with other data for one constraint."""
        changed: Any = {constraint.attribute: data} if constraint.attribute else None
        return replace(self, **changed or {"stated": {**self.stated, constraint.name: data}})

    def without(self, name: str) -> "Problem":
        """Return the problem with one constraint at its default."""
        return self.stating(CONSTRAINTS[name], CONSTRAINTS[name].absent(self))

    def names_of(self, owner: Owner) -> tuple[str, ...]:
        return {"agent": self.agents, "item": self.items, "category": self.categories}[owner]

    @cached_property
    def forbidden_start(self) -> Ints:
        return FORBIDDEN.of(self).start

    @cached_property
    def forbidden_item(self) -> Ints:
        return FORBIDDEN.of(self).member

    @cached_property
    def most_held(self) -> Ints:
        """The most copies of each item that one agent can hold."""
        return np.minimum(self.copies, self.max_per_agent)

    @cached_property
    def agent_index(self) -> dict[str, int]:
        return {name: agent for agent, name in enumerate(self.agents)}

    @cached_property
    def item_index(self) -> dict[str, int]:
        return {name: item for item, name in enumerate(self.items)}

    @cached_property
    def mixed(self) -> bool:
        """Whether there are both goods and chores, going by the signs of the values."""
        value = self.preferences.value
        return bool(np.count_nonzero(value) and value.min() < 0 and (self.kind == "goods" or value.max() > 0))

    @cached_property
    def has_values(self) -> bool:
        """Whether there are values, and nobody gave a ranking instead."""
        rows = self.preferences
        return bool(np.count_nonzero(rows.valued) and (rows.valued | (rows.places == 0)).all())

    @cached_property
    def weighted(self) -> bool:
        """Whether entitlements differ."""
        return bool(np.count_nonzero(self.weight != self.weight[0]))

    @cached_property
    def required_copies(self) -> Ints:
        """The least number of each item that a feasible allocation assigns."""
        return self.copies if self.kind == "chores" else self.min_copies

    def value_matrix(self) -> Exact:
        """Return scaled values as a dense table of agents by items."""
        rows = self.preferences
        table = np.zeros((len(self.agents), len(self.items)), rows.value.dtype)
        table[rows.agent, rows.item] = rows.value
        return table

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form, which parses back to this problem. Fields at their default are left out."""
        return self.limits_with(self._agent_documents())

    def limits_with(self, agents: list[dict[str, Any]]) -> dict[str, Any]:
        """Return the JSON form around an object for each agent, to which all but preferences is added."""
        document: dict[str, Any] = {"kind": self.kind}
        if self.unranked:
            document["unranked"] = self.unranked
        items = [{"name": name} for name in self.items]
        for agent in (self.weight != self.weight_scale).nonzero()[0].tolist():
            agents[agent]["entitlement"] = json_number(int(self.weight[agent]), self.weight_scale)
        categories: dict[str, dict[str, Any]] = {name: {} for name in self.categories}
        written: Written = {
            "problem": [document],
            "agent": agents,
            "item": items,
            "category": [*categories.values()],
        }
        for constraint in self.constraints():
            constraint.write(self, written)
        for item in np.flatnonzero(self.category != NO_CATEGORY) if categories else ():
            items[item]["category"] = self.categories[self.category[item]]
        document |= {"agents": agents, "items": [item if len(item) > 1 else item["name"] for item in items]}
        return document | {"categories": categories} if categories else document

    def _agent_documents(self) -> list[dict[str, Any]]:
        rows, names = self.preferences, np.array(self.items, object)
        start, listed, rank = rows.start.tolist(), names[rows.item].tolist(), rows.rank.tolist()
        places, valued = rows.places.tolist(), rows.valued.tolist()
        documents: list[dict[str, Any]] = [{"name": name} for name in self.agents]
        for agent, document in enumerate(documents):
            row = slice(start[agent], start[agent + 1])
            if valued[agent]:
                values = (json_number(value, rows.value_scale) for value in rows.value[row].tolist())
                document["values"] = dict(zip(listed[row], values, strict=True))
            elif places[agent]:
                document["ranking"] = _ranking(listed[row], rank[row], places[agent])
        return documents


def _ranking(names: list[str], ranks: list[int], places: int) -> list[Any]:
    if ranks == list(range(places)):
        return names
    ties: list[list[str]] = [[] for _ in range(places)]
    for name, rank in zip(names, ranks, strict=True):
        ties[rank].append(name)
    return [tie[0] if len(tie) == 1 else tie for tie in ties]
