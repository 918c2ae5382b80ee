"""An item that someone wanted and did not get, and the figures from which reasons are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fairlot.arrays import Floats, Ints, row_starts
from fairlot.planning import Plan
from fairlot.problem import Problem
from fairlot.reports.summary import Summary
from fairlot.rules.options import parse_options

FEW = 5
"""A figure about fewer other people than this could give away what they chose, so it is withheld."""
ROUNDING = 1e-6


class Reason(NamedTuple):
    kind: str
    text: str
    """True of the result, in a participant's words. It names nobody."""
    facts: Mapping[str, Any] = {}
    """The figures in the text, so that a test can hold them against the result."""


class Grounds:
    """What all explanations of one result share."""

    def __init__(self, summary: Summary) -> None:
        self.summary, self.problem, self.result = summary, summary.problem, summary.result
        self.memo: dict[str, Any] = {}

    @classmethod
    def of(cls, summary: Summary) -> "Grounds":
        grounds: Grounds = summary.memo.setdefault("grounds", cls(summary))
        return grounds

    @cached_property
    def settled(self) -> Problem:
        from fairlot.verification import ALL_RULES

        rule = ALL_RULES[self.result.rule]
        return Plan(rule, parse_options(rule.options, self.result.options, rule.name)).settle(self.problem)

    @cached_property
    def expected(self) -> Floats:
        """[item]: the copies that are given out, on average."""
        return np.bincount(self.summary.shares.item, self.summary.chances, len(self.problem.items)).astype(
            float
        )

    def by_category(self, of_item: Floats | Ints) -> Floats:
        return np.bincount(self.problem.category + 1, of_item, len(self.problem.categories) + 1)[1:].astype(
            float
        )

    def holds(self, *names: str) -> bool:
        """Whether the audit found any of these properties."""
        return any(found.holds and found.name in names for found in self.result.guarantees)

    def _index(self, name: str, item: Ints, wanted: int) -> Ints:
        if name not in self.memo:
            self.memo[name] = item.argsort(kind="stable"), row_starts(item, len(self.problem.items))
        order, start = self.memo[name]
        found: Ints = order[start[wanted] : start[wanted + 1]]
        return found

    def entries_of(self, item: int) -> Ints:
        """Return where an item stands in the preferences."""
        return self._index("entries", self.problem.preferences.item, item)

    def shares_of(self, item: int) -> Ints:
        """Return where an item stands in the summary's shares."""
        return self._index("shares", self.summary.shares.item, item)


@dataclass(frozen=True, eq=False)
class Wish:
    grounds: Grounds
    agent: int
    item: int
    rank: int
    """From 1."""
    chance: float

    @property
    def problem(self) -> Problem:
        return self.grounds.problem

    @property
    def summary(self) -> Summary:
        return self.grounds.summary

    @property
    def name(self) -> str:
        return self.problem.items[self.item]

    @cached_property
    def own_shares(self) -> Ints:
        return np.arange(*self.summary.shares.agent.searchsorted([self.agent, self.agent + 1]))

    @cached_property
    def own(self) -> Ints:
        """The items that the agent drew, once for each copy."""
        return self.summary.shares.item[self.own_shares].repeat(self.summary.held[self.own_shares])

    @cached_property
    def lesser(self) -> Ints:
        """The items that they drew and like less than this one."""
        ranks = self.summary.ranks[self.own_shares]
        worse = (self.summary.held[self.own_shares] > 0) & ((ranks > self.rank) | (ranks == 0))
        items: Ints = self.summary.shares.item[self.own_shares[worse]]
        return items

    @cached_property
    def holders(self) -> Ints:
        """The shares of those who drew it."""
        shares = self.grounds.shares_of(self.item)
        return shares[self.summary.held[shares] > 0]

    @property
    def full(self) -> bool:
        return bool(self.summary.assigned[self.item] >= self.problem.copies[self.item])
