"""Rankings as chains of prefixes, and the flow that gives each prefix a least number of items.

A *prefix* is a tie and all the ties above it, and has the index of that tie. The flow is the b-matching of
Aziz, Gaspers, Mackenzie and Walsh (2015, Theorem 6) and of Li, Bei and Yan (2022, Theorem 4.2). They join a
prefix to all its items. Here it is joined to its new items and to the prefix above, which takes one edge
for each entry of a ranking. Demands enter at the prefixes, so this is no circulation of `network_of`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fairlot.arrays import Flags, Ints, row_starts, run_starts, starts_of
from fairlot.flows.maximum import UNBOUNDED, maximum_flow, reached_from
from fairlot.flows.totals import pair_limits
from fairlot.problem import Problem


@dataclass(frozen=True, eq=False)
class Rankings:
    """An allocation is an array of the copies held of each entry."""

    problem: Problem
    agent: Ints
    """[entry]. The entries are the problem's, without items that have no copies."""
    item: Ints
    tie: Ints
    start: Ints
    """[agent]: its first entry."""
    tie_start: Ints
    """[tie]: its first entry."""
    owner: Ints
    """[tie]: its agent."""
    first_tie: Ints
    """[agent]"""

    @classmethod
    def of(cls, problem: Problem, rank: Ints | None = None) -> Self:
        """Return the problem's rankings or, given a coarser `rank` for each entry, those."""
        rows, agents = problem.preferences, len(problem.agents)
        real = problem.copies[rows.item] > 0
        agent, item = rows.agent[real], rows.item[real]
        opens = run_starts(agent, (rows.rank if rank is None else rank)[real])
        owner, tie_start = agent[opens], np.append(np.flatnonzero(opens), len(agent))
        start, first_tie = row_starts(agent, agents), row_starts(owner, agents)
        return cls(problem, agent, item, opens.cumsum() - 1, start, tie_start, owner, first_tie)

    @property
    def agents(self) -> int:
        return len(self.problem.agents)

    @property
    def items(self) -> int:
        return len(self.problem.items)

    @cached_property
    def most(self) -> Ints:
        """[entry]: the most copies that its agent may hold."""
        return pair_limits(self.problem, self.agent, self.item)

    @cached_property
    def supply(self) -> Ints:
        """[item]: the copies that could find a taker."""
        takers = np.bincount(self.item, self.most, self.items).astype(np.int64)
        return np.minimum(self.problem.copies, takers)

    @cached_property
    def reach(self) -> Ints:
        """[prefix]: the most of it that its agent may hold."""
        return np.minimum(self.counts(self.most), self.problem.max_items[self.owner])

    def counts(self, allocation: Ints) -> Ints:
        """[prefix]: how much of it its agent holds."""
        running = starts_of(allocation)
        return running[self.tie_start[1:]] - running[self.start[self.owner]]

    def chains(self, prefixes: Ints) -> tuple[Ints, tuple[Ints, Ints, Ints]]:
        """Return the entries within some prefixes, in order, and the tails, heads and room of their edges.

        Nodes are these prefixes and then the items. Edges run from a prefix to each item that no shorter
        one has, one for each entry returned, and then from each prefix to the one above.
        """
        nodes, owner, end = np.arange(len(prefixes)), self.owner[prefixes], self.tie_start[prefixes + 1]
        topmost = run_starts(owner)
        length, below = end - np.where(topmost, self.start[owner], np.roll(end, 1)), nodes[~topmost]
        entries = np.arange(length.sum()) + np.repeat(end - length.cumsum(), length)
        tail, head = (
            np.append(nodes.repeat(length), below),
            np.append(len(nodes) + self.item[entries], below - 1),
        )
        return entries, (tail, head, np.append(self.most[entries], self.reach[prefixes[below - 1]]))


class Supplied(NamedTuple):
    """As much of a demand as can be met. The flow's first edges run from the source to the `prefixes`."""

    allocation: Ints
    prefixes: Ints
    tail: Ints
    head: Ints
    room: Ints
    amount: Ints

    @property
    def short(self) -> Flags:
        return self.amount[: len(self.prefixes)] < self.room[: len(self.prefixes)]

    def starved(self, narrow: bool) -> Ints:
        """Return the prefixes to which the first shortfall, or if not `narrow` any, can be passed on."""
        demands, source = len(self.prefixes), int(self.tail[0])
        origin, skipped = (int(self.short.argmax()), demands) if narrow else (source, 0)
        tail, head, room, amount = (
            edges[skipped:] for edges in (self.tail, self.head, self.room, self.amount)
        )
        reached = reached_from(origin, tail, head, room, amount, source + 2)
        return self.prefixes[reached[reached < demands]]


def rising_prefixes(rankings: Rankings, demand: Ints) -> tuple[Ints, Ints]:
    """Return the prefixes whose demand is above that of every shorter one, and by how much."""
    wanted = np.flatnonzero(demand)
    # Lifting each agent above the one before lets one running maximum serve them all.
    lifted = demand[wanted] + rankings.owner[wanted] * (UNBOUNDED + 1)
    prefixes = wanted[run_starts(np.maximum.accumulate(lifted))]
    above = np.where(run_starts(rankings.owner[prefixes]), 0, np.roll(demand[prefixes], 1))
    return prefixes, demand[prefixes] - above


def supply_prefixes(rankings: Rankings, demand: Ints) -> Supplied:
    """Meet as much as can be met of each prefix's demand, and give out nothing else."""
    prefixes, rise = rising_prefixes(rankings, demand)
    entries, (tail, head, room) = rankings.chains(prefixes)
    room[len(entries) :] = UNBOUNDED
    demands, items = len(prefixes), rankings.items
    source = demands + items
    tail = np.concatenate((np.full(demands, source), tail, np.arange(demands, source)))
    head = np.concatenate((np.arange(demands), head, np.full(items, source + 1)))
    room = np.concatenate((rise, room, rankings.supply))
    amount, allocation = maximum_flow(tail, head, room, source, source + 1), np.zeros_like(rankings.item)
    allocation[entries] = amount[demands:][: len(entries)]
    return Supplied(allocation, prefixes, tail, head, room, amount)
