"""A problem as the search sees it: for each agent, a list of ties and a share of every prefix.

Theorems in this package are those of Li, Bei and Yan (2022).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Floats, Ints, run_starts
from fairlot.flows.prefixes import Rankings, supply_prefixes
from fairlot.limits import Limits
from fairlot.problem import Problem

Allocation = Flags
"""[agent, item]: whether the agent holds a copy."""
Demand = Sequence[int]
"""For each of an agent's `ends`, the least number of items from that prefix. It never falls."""
BARRED = -1


class Claimant(NamedTuple):
    """An agent, who is due `top / bottom` of every prefix. Tie j has the places `ends[j]:ends[j + 1]`."""

    top: int
    bottom: int
    once: bool
    """Whether to be ahead of that share at one place is enough. If not, they must never fall behind it."""
    ends: tuple[int, ...]
    most: int

    def quota(self, places: int) -> int:
        """Return how many items of a prefix put the agent ahead or, if not `once`, keep them level."""
        due = places * self.top
        return due // self.bottom + 1 if self.once else -(-due // self.bottom)


@dataclass(frozen=True, eq=False)
class Instance:
    claimants: tuple[Claimant, ...]
    tie: Ints
    """[agent, item]: the tie that has it, or BARRED."""
    copies: int
    """Of each item."""
    problem: Problem

    @property
    def agents(self) -> int:
        return len(self.claimants)

    @property
    def items(self) -> int:
        return len(self.problem.items)

    @cached_property
    def most(self) -> Ints:
        return np.array([claimant.most for claimant in self.claimants], np.int64)

    @cached_property
    def plain(self) -> bool:
        """Whether this is the paper's model: single items, equal shares, and no limit or exclusion."""
        return self.copies == 1 and not self.problem.weighted and bool((self.most == self.items).all())

    @cached_property
    def value(self) -> Floats:
        """[agent, item]: the heuristics' avg(i, o), the mean of 1 / (⌊r/n⌋ + 1) over its tie's places r."""
        rows, value = self.problem.preferences, np.zeros(self.tie.shape)
        top, bottom = np.array([claimant[:2] for claimant in self.claimants])[rows.agent].T
        place = np.arange(len(rows.item)) - rows.start[rows.agent] + 1
        tie = run_starts(rows.agent, rows.rank).cumsum() - 1
        means = np.bincount(tie, 1 / (place * top // bottom + 1)) / np.bincount(tie)
        value[rows.agent, rows.item] = means[tie]
        return value

    @cached_property
    def rankings(self) -> Rankings:
        rows = self.problem.preferences
        return Rankings.of(self.problem, self.tie[rows.agent, rows.item])

    def meet(self, demands: Sequence[Demand]) -> Allocation | None:
        """Return an allocation that meets the first agents' demands and gives out nothing else, or None."""
        rankings, allocation = self.rankings, self.nothing()
        least = [count for counts in demands for count in counts[1:]]
        if not any(least):
            return allocation
        demand = np.pad(least, (0, max(0, len(rankings.owner) - len(least))))
        if (
            sum(counts[-1] for counts in demands) > self.items * self.copies
            or (demand > rankings.reach).any()
        ):
            return None
        supplied = supply_prefixes(rankings, demand)
        allocation[rankings.agent, rankings.item] = supplied.allocation
        return None if supplied.short.any() else allocation

    def nothing(self) -> Allocation:
        return np.zeros(self.tie.shape, np.bool_)

    def held_through(self, agent: int, allocation: Allocation) -> list[int]:
        """Return how many items the agent holds of the prefix at each of their `ends`."""
        ties = self.tie[agent, allocation[agent]]
        counts: list[int] = np.bincount(ties + 1, minlength=len(self.claimants[agent].ends)).cumsum().tolist()
        return counts


def instance_of(problem: Problem, weak: bool) -> Instance:
    rows, agents, items = problem.preferences, len(problem.agents), len(problem.items)
    Limits.from_environment().enforce("entries", agents * items, "agents", "pairs of an agent and an item")
    weights, copies = problem.weight.tolist(), int(problem.copies[0])
    total_weight = sum(weights)
    tie, claimants = np.full((agents, items), BARRED), []
    for agent, weight in enumerate(weights):
        row = rows.row(agent)
        listed = row.stop - row.start
        top, bottom = _in_small_terms(Fraction(copies * weight, total_weight), items).as_integer_ratio()
        # Nobody can be ahead of a share of 0 or 1, or on an empty list: there the two notions are the same.
        once = weak and 0 < top < bottom and listed > 0
        ends = _merged(np.append(np.flatnonzero(run_starts(rows.rank[row])), listed), top, bottom, once)
        tie[agent, rows.item[row]] = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
        most = min(listed, int(problem.max_items[agent]))
        claimants.append(Claimant(top, bottom, once, tuple(ends.tolist()), most))
    return Instance(tuple(claimants), tie, copies, problem)


def _in_small_terms(share: Fraction, items: int) -> Fraction:
    """Return a share that sets the same quota at every place, in terms whose products fit 64 bits."""
    if share > 1:
        return Fraction(2)
    near = share.limit_denominator(items)
    side = (share > near) - (share < near)
    return near + Fraction(side, near.denominator * (items + 1))


def _merged(ends: Ints, top: int, bottom: int, once: bool) -> Ints:
    """Join neighbouring ties unless the quota changes inside their union (as in Theorem 3.5).

    Only the count at the last place of a quota (or its first, if not `once`) matters, so no probability
    changes, and a strict ranking shrinks to about two ties for each item that the agent is due.
    """
    begin, end = ends[:-2], ends[2:]
    if once:
        needed = end * top // bottom > (begin + 1) * top // bottom
    else:
        needed = (1 - end) * top // bottom < -begin * top // bottom
    return np.concatenate((ends[:1], ends[1:-1][needed], ends[1:][-1:]))
