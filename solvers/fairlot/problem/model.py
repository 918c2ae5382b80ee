"""A validated problem, as arrays indexed by agent, item and category."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fairlot.arrays import Exact, Flags, Ints, rows_of
from fairlot.problem.numbers import json_number

Kind = Literal["goods", "chores"]
Unranked = Literal["unacceptable", "last"]

UNLIMITED = 2**31 - 1
"""Stands for an absent limit. It is above any real one, but multiplied by tickets it overflows."""
NO_CATEGORY = -1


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

    @cached_property
    def agent(self) -> Ints:
        """Each entry's agent."""
        return rows_of(self.start)

    def row(self, agent: int) -> slice:
        return slice(int(self.start[agent]), int(self.start[agent + 1]))


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A problem to solve. Get one from `fairlot.read`.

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
    forbidden_start: Ints
    forbidden_item: Ints
    items: tuple[str, ...]
    copies: Ints
    min_copies: Ints
    max_per_agent: Ints
    category: Ints
    """Each item's index in `categories`, or NO_CATEGORY."""
    categories: tuple[str, ...]
    category_max_per_agent: Ints
    category_max_total: Ints
    notes: tuple[str, ...] = ()
    """How the file was read."""

    def __repr__(self) -> str:
        return f"<Problem: {len(self.agents)} agents, {len(self.items)} {self.kind}>"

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
        document: dict[str, Any] = {"kind": self.kind}
        if self.unranked:
            document["unranked"] = self.unranked
        shared_limit = int(self.max_items[0]) if (self.max_items == self.max_items[0]).all() else UNLIMITED
        document |= _unless(UNLIMITED, max_items=shared_limit)
        document["agents"] = self._agent_documents(shared_limit)
        document["items"] = [self._item_document(item) for item in range(len(self.items))]
        if self.categories:
            limits = zip(self.categories, self.category_max_per_agent, self.category_max_total, strict=True)
            document["categories"] = {
                name: _unless(UNLIMITED, max_per_agent=each, max_total=total) for name, each, total in limits
            }
        return document

    def _agent_documents(self, shared_limit: int) -> list[dict[str, Any]]:
        rows, names = self.preferences, np.array(self.items, object)
        start, listed, rank = rows.start.tolist(), names[rows.item].tolist(), rows.rank.tolist()
        bar_start, barred = self.forbidden_start.tolist(), names[self.forbidden_item].tolist()
        places, valued, weight = rows.places.tolist(), rows.valued.tolist(), self.weight.tolist()
        documents = []
        for agent, (name, limit) in enumerate(zip(self.agents, self.max_items.tolist(), strict=True)):
            document: dict[str, Any] = {"name": name}
            row = slice(start[agent], start[agent + 1])
            if valued[agent]:
                values = (json_number(value, rows.value_scale) for value in rows.value[row].tolist())
                document["values"] = dict(zip(listed[row], values, strict=True))
            elif places[agent]:
                document["ranking"] = _ranking(listed[row], rank[row], places[agent])
            if forbidden := barred[bar_start[agent] : bar_start[agent + 1]]:
                document["forbidden"] = forbidden
            if limit != shared_limit:
                document["max_items"] = limit
            if weight[agent] != self.weight_scale:
                document["entitlement"] = json_number(weight[agent], self.weight_scale)
            documents.append(document)
        return documents

    def _item_document(self, item: int) -> str | dict[str, Any]:
        extra: dict[str, Any] = _unless(1, copies=self.copies[item], max_per_agent=self.max_per_agent[item])
        extra |= _unless(0, min_copies=self.min_copies[item])
        if self.category[item] != NO_CATEGORY:
            extra["category"] = self.categories[self.category[item]]
        return {"name": self.items[item], **extra} if extra else self.items[item]


def _unless(default: int, **counts: int) -> dict[str, int]:
    return {field: int(count) for field, count in counts.items() if count != default}


def _ranking(names: list[str], ranks: list[int], places: int) -> list[Any]:
    if ranks == list(range(places)):
        return names
    ties: list[list[str]] = [[] for _ in range(places)]
    for name, rank in zip(names, ranks, strict=True):
        ties[rank].append(name)
    return [tie[0] if len(tie) == 1 else tie for tie in ties]
