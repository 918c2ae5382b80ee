"""Agents' rankings and values, gathered into sparse rows."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from fairlot.arrays import Exact, Ints, rows_of, run_starts, starts_of
from fairlot.errors import ProblemError, quote
from fairlot.problem.document import Document
from fairlot.problem.fields import Names, read_list, read_object
from fairlot.problem.model import Preferences
from fairlot.problem.numbers import scale_numbers


def read_preferences(document: Document, copies: Ints, chores: bool) -> Preferences:
    agents, items = document.members["agent"], document.members["item"].names
    if "values" not in agents.fields:
        rankings = [agent.get("ranking") for agent in agents.given]
        if strict := strict_rows(rankings, items, document.limits.entries):
            document.count_entries(len(strict.item))
            return strict
    rows = RowBuilder(items)
    agents.each(lambda agent: document.count_entries(rows.add(agent)))
    return rows.finish(agents.names.names, copies, chores)


def strict_rows(rankings: Sequence[Any], items: Names, most_entries: int) -> Preferences | None:
    """Read all rankings in one pass, if each is a plain list of distinct items. `RowBuilder` reads others."""
    if set(map(type, rankings)) != {list}:
        return None
    places = np.array(list(map(len, rankings)), np.int64)
    start = starts_of(places)
    if (entries := int(start[-1])) > most_entries:
        return None
    try:
        item = np.fromiter(map(items.index.__getitem__, chain.from_iterable(rankings)), np.int64, entries)
    except (KeyError, TypeError):
        return None
    rank = np.arange(entries) - start[:-1].repeat(places)
    rows = Preferences(start, item, rank, np.zeros(entries, np.int64), 1, places, np.zeros(len(places), bool))
    pair = rows.agent * len(items.names) + item
    pair.sort()
    return None if np.count_nonzero(pair[1:] == pair[:-1]) else rows


class RowBuilder:
    """Takes one agent at a time. The places in its errors are relative to that agent."""

    def __init__(self, items: Names) -> None:
        self.items = items
        self.item: list[int] = []
        self.rank: list[int] = []
        self.values: list[object] = []
        self.sizes: list[int] = []
        self.places: list[int] = []
        self.valued: list[bool] = []
        self.in_order = True
        """Whether every row so far is a ranking without ties, which needs no sorting."""

    def add(self, agent: Mapping[str, Any]) -> int:
        """Add an agent's row, and return its length."""
        ranking, values = agent.get("ranking"), agent.get("values")
        before, places = len(self.item), 0
        if ranking is not None and values is not None:
            raise ProblemError("values", "give a ranking or values, not both. Values imply a ranking.")
        if ranking is not None:
            self._add_ranking(read_list(ranking, "ranking"))
            places = len(ranking)
        elif values is not None:
            self.item += self.items.find_each(list(read_object(values, "values")), "values")
            self.rank += [0] * len(values)
            self.values += values.values()
            self.in_order = False
        self.sizes.append(len(self.item) - before)
        self.places.append(places)
        self.valued.append(values is not None)
        return self.sizes[-1]

    def _add_ranking(self, ranking: Sequence[Any]) -> None:
        try:
            found = list(map(self.items.index.__getitem__, ranking))
            self.rank += range(len(found))
        except (KeyError, TypeError):
            found, self.in_order = [], False
            for rank, tie in enumerate(ranking):
                tie = tie if isinstance(tie, list | tuple) else [tie]
                found += self.items.find_each(tie, f"ranking[{rank}]")
                self.rank += [rank] * len(tie)
        self.item += self.items.once_each(found, "ranking")

    def finish(self, agents: Sequence[str], copies: Ints, chores: bool) -> Preferences:
        """Return the rows. For chores, values that are all at least 0 are read as costs."""
        start = starts_of(np.array(self.sizes, np.int64))
        agent, item, rank = rows_of(start), np.array(self.item, np.int64), np.array(self.rank, np.int64)
        valued = np.array(self.valued, np.bool_)
        value, scale = np.zeros(len(item), np.int64), 1
        if self.values:
            value, scale = self._scaled_values(agents, agent, item, np.flatnonzero(valued[agent]), copies)
            value = -value if chores and (value >= 0).all() else value
        rows = Preferences(start, item, rank, value, scale, np.array(self.places, np.int64), valued)
        return rows if self.in_order else arrange(rows)

    def _scaled_values(
        self, agents: Sequence[str], agent: Ints, item: Ints, entries: Ints, copies: Ints
    ) -> tuple[Exact, int]:
        def place_of(position: int) -> str:
            owner, name = agent[entries[position]], self.items.names[item[entries[position]]]
            return f"agents[{owner}].values[{quote(name)}] (agent {quote(agents[owner])})"

        given, scale = scale_numbers(self.values, place_of)
        sizes = np.abs(given).astype(np.float64) * np.maximum(copies, 1)[item[entries]]
        value = np.zeros(
            len(item), np.int64 if np.bincount(agent[entries], sizes).max() < 2.0**61 else object
        )
        value[entries] = given
        return value, scale


def arrange(rows: Preferences) -> Preferences:
    """Sort each row best first with ties in item order, and rank the rows that have values."""
    agent, item, rank, value, places = rows.agent, rows.item, rows.rank, rows.value, rows.places
    by_value = rows.valued[agent]
    worse = np.where(by_value, _descending(value), rank) if rows.valued.any() else rank
    misplaced = (worse[1:] < worse[:-1]) | ((worse[1:] == worse[:-1]) & (item[1:] < item[:-1]))
    if (misplaced & (agent[1:] == agent[:-1])).any():
        order = _sorted_order(agent, worse, item)
        item, rank, value, worse = item[order], rank[order], value[order], worse[order]
    if by_value.any():
        new_class = run_starts(agent, worse)
        classes = np.bincount(agent[new_class], minlength=len(places))
        rank = np.where(by_value, np.cumsum(new_class) - 1 - starts_of(classes)[agent], rank)
        places = np.where(rows.valued, classes, places)
    return Preferences(rows.start, item, rank, value, rows.value_scale, places, rows.valued)


def _descending(value: Exact) -> Ints:
    return np.unique(-value, return_inverse=True)[1] if value.dtype == object else -value


def _sorted_order(agent: Ints, worse: Ints, item: Ints) -> Ints:
    least, items = int(worse.min()), int(item.max()) + 1
    spread = int(worse.max()) - least + 1
    if (int(agent[-1]) + 1) * spread * items < 2**63:
        return np.argsort((agent * spread + (worse - least)) * items + item)
    return np.lexsort((item, worse, agent))
