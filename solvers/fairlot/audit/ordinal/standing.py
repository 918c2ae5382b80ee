"""What each agent holds of each top part of their ranking. Copies count as items."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairlot.arrays import Exact, Flags, Ints, row_starts, run_starts
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.ordinal import is_defined
from fairlot.audit.terms import Case, Undecided
from fairlot.problem import Problem


@dataclass(frozen=True, eq=False)
class Standing:
    """A *top* is an agent's best few ties. An item with no copies is in none."""

    problem: Problem
    agent: Ints
    """[entry], as are the next three."""
    item: Ints
    held: Ints
    top: Ints
    """The shortest top that it is in."""

    @cached_property
    def start(self) -> Ints:
        """[agent]: their first entry."""
        return row_starts(self.agent, len(self.problem.agents))

    @cached_property
    def last(self) -> Ints:
        """[top]: its last entry."""
        return np.flatnonzero(np.diff(self.top, append=-1))

    @cached_property
    def owner(self) -> Ints:
        """[top]: its agent."""
        return self.agent[self.last]

    @cached_property
    def first_top(self) -> Ints:
        """[agent]"""
        return row_starts(self.owner, len(self.problem.agents))

    @cached_property
    def size(self) -> Ints:
        """[top]: the copies in it."""
        return self._totals(self.problem.copies[self.item])

    @cached_property
    def count(self) -> Ints:
        """[top]: the copies of it that its agent holds."""
        return self._totals(self.held)

    @cached_property
    def weight(self) -> Exact:
        """[agent], of a type that holds its product with any size."""
        weight: Exact = self.problem.weight
        fits = self.total_weight * int(self.size.max(initial=1)) < 2**62
        return weight if fits else weight.astype(object)

    @cached_property
    def total_weight(self) -> int:
        return sum(self.problem.weight.tolist())

    def _totals(self, amounts: Ints) -> Ints:
        before = np.append(0, amounts.cumsum())
        totals: Ints = before[self.last + 1] - before[self.start[self.owner]]
        return totals

    def some_top(self, marked: Flags) -> Flags:
        """[agent]: whether one of their tops is marked."""
        found = np.zeros(len(self.problem.agents), np.bool_)
        found[self.owner[marked]] = True
        return found


def standing_of(case: Case) -> Standing:
    problem, rows = case.problem, case.problem.preferences
    if case.lottery.tickets != 1 or not is_defined(problem):
        raise Undecided("This is defined for a single allocation of goods.")
    if "standing" not in case.memo:
        held, holdings = np.zeros(len(rows.item), np.int64), holdings_of(case)
        held[holdings.entry] = holdings.amount
        kept = np.flatnonzero(problem.copies[rows.item])
        top = run_starts(rows.agent[kept], rows.rank[kept]).cumsum() - 1
        case.memo["standing"] = Standing(problem, rows.agent[kept], rows.item[kept], held[kept], top)
    standing: Standing = case.memo["standing"]
    return standing
