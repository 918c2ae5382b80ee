"""What each prefix of a ranking is due, and what an allocation gives of it. Copies count as items.

Theorems and lemmas in this package are those of Aziz, Gaspers, Mackenzie and Walsh (2015).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Exact, Flags, Ints, starts_of
from fairlot.flows.prefixes import Rankings

Allocation = Ints
"""[entry]: how many copies of its item its agent holds."""


class Verdict(NamedTuple):
    """An allocation, or why there is none. With neither, the question is still open."""

    allocation: Allocation | None = None
    reason: str = ""

    @property
    def settled(self) -> bool:
        return self.allocation is not None or bool(self.reason)


BY_SEARCH = Verdict(reason="a complete search ruled out every allocation")


class Instance(Rankings):
    @cached_property
    def everyone(self) -> Flags:
        return np.ones(self.agents, np.bool_)

    @cached_property
    def listing(self) -> Flags:
        """[agent]: whether there is anything on their list. The others are due nothing and envy nobody."""
        return np.diff(self.start) > 0

    @cached_property
    def last_ties(self) -> Ints:
        """The last tie of each agent who has one."""
        return self.first_tie[1:][self.listing] - 1

    @cached_property
    def depth(self) -> Ints:
        """[tie]: its place among its agent's ties, from 0."""
        return np.arange(len(self.owner)) - self.first_tie[self.owner]

    @cached_property
    def weight(self) -> Ints:
        weight: Ints = self.problem.weight // np.gcd.reduce(self.problem.weight)
        return weight

    @cached_property
    def fair_rate(self) -> mpq:
        """The part of everything that one unit of weight is due."""
        return mpq(1, sum(self.weight.tolist()))

    @cached_property
    def most_each(self) -> Ints:
        """[item]: the most copies that one agent may hold."""
        return np.minimum(self.problem.copies, self.problem.max_per_agent)

    @cached_property
    def size(self) -> Ints:
        """[prefix]: the copies in it."""
        return self.counts(self.problem.copies[self.item])

    @cached_property
    def exhaustive(self) -> bool:
        """Whether an allocation without waste must give out all that anyone lists.

        Only then does envy-freeness imply proportionality.
        """
        roomy = (self.reach == self.counts(self.most_each[self.item])).all()
        return bool(roomy and (self.supply == self.problem.copies)[self.item].all())

    @cached_property
    def plain(self) -> bool:
        """Whether everyone lists everything and has the same entitlement, and nothing is left over."""
        full = len(self.item) == self.agents * np.count_nonzero(self.problem.copies) > 0
        return bool(full and self.exhaustive and not self.problem.weighted)

    def row(self, agent: int) -> slice:
        return slice(int(self.start[agent]), int(self.start[agent + 1]))

    def ties(self, agent: int) -> slice:
        return slice(int(self.first_tie[agent]), int(self.first_tie[agent + 1]))

    def nothing(self) -> Allocation:
        return np.zeros(len(self.item), np.int64)

    def loads(self, allocation: Allocation) -> Ints:
        """[agent]: how many copies they hold."""
        return np.diff(starts_of(allocation)[self.start])

    def spare(self, allocation: Allocation) -> Ints:
        """[item]: the copies that nobody holds."""
        return self.problem.copies - np.bincount(self.item, allocation, self.items).astype(np.int64)

    def anywhere(self, marked: Flags) -> Flags:
        """[agent]: whether any of their ties is marked."""
        return np.bincount(self.owner[marked], minlength=self.agents) > 0

    def due(self, rate: mpq) -> tuple[Ints, Ints]:
        """[prefix]: its size times its agent's weight times `rate`, rounded down and up."""
        above, below = int(rate.numerator), int(rate.denominator)
        size: Exact = self.size
        if max(int(size.max(initial=1)) * int(self.weight.max()) * above, below) >= 2**53:
            size = size.astype(object)
        scaled = size * self.weight[self.owner] * above
        floor = np.minimum(scaled // below, 2**53).astype(np.int64)
        return floor, floor + (scaled % below != 0)

    def proportional(self, allocation: Allocation, rate: mpq, weak: bool) -> Flags:
        """[agent]: whether they have their due of every prefix or, if `weak`, more than that of any."""
        held, (floor, ceiling) = self.counts(allocation), self.due(rate)
        level = ~self.anywhere(held < ceiling)
        return level | self.anywhere(held > floor) if weak else level
