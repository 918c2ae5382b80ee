"""The integer programmes of the search: fair allocations, and Pareto improvements."""

from collections import defaultdict
from typing import Any

import numpy as np

from fairlot.arrays import Ints
from fairlot.rules.capacity.division import Division
from fairlot.rules.entry import Effort
from fairlot.rules.search import Answer, new_model, require_time, search

_BASE = 2**20
_Terms = list[tuple[Any, int]]
"""A sum of variables, each times a whole number of any size."""


class Programme:
    """The feasible allocations, by total value. Constraints are exact however many digits the values have."""

    def __init__(self, division: Division, effort: Effort) -> None:
        from ortools.sat.python.cp_model import LinearExpr

        self.division, self.effort, self.total = division, effort, LinearExpr.weighted_sum
        self.model, self.value, self.held = new_model(), division.value.tolist(), list[list[Any]]()
        order, first = division.by_category
        self.categories = [items.tolist() for items in np.split(order, first[1:])]
        for most, max_items in zip(division.most.tolist(), division.max_items.tolist(), strict=True):
            require_time(effort)
            bundle = [self.model.new_int_var(0, limit, "") for limit in most]
            self.model.add(LinearExpr.sum(bundle) <= max_items)
            for items in self.categories:
                if (limit := int(division.limit[division.category[items[0]]])) < sum(
                    most[item] for item in items
                ):
                    self.model.add(LinearExpr.sum([bundle[item] for item in items]) <= limit)
            self.held.append(bundle)
        for holders, copies in zip(zip(*self.held, strict=True), division.copies.tolist(), strict=True):
            self.model.add(LinearExpr.sum(holders) == copies)
        self.utility = [list(zip(*row, strict=True)) for row in zip(self.held, self.value, strict=True)]
        self.welfare = [term for utility in self.utility for term in utility]
        guide = division.guide.value.tolist()
        self.model.maximize(LinearExpr.sum([self.total(*row) for row in zip(self.held, guide, strict=True)]))

    def _at_least(self, terms: _Terms, bound: int) -> Any:
        """Require a sum to reach a bound, and return the constraint that decides it.

        CP-SAT has 64 bits, so long numbers are added as on paper: the lowest digits first, with a carry.
        """
        widest = len(self.held) * 3 * int(self.division.copies.sum()) + len(terms) + 2
        while self.division.rough is not None and max(abs(bound), *(abs(by) for _, by in terms)) > _BASE:
            carry = self.model.new_int_var(-2 * widest, 2 * widest, "")
            digits = self.total([count for count, _ in terms], [by % _BASE for _, by in terms])
            self.model.add_linear_constraint(digits - bound % _BASE - _BASE * carry, 0, _BASE - 1)
            terms, bound = [*((count, by // _BASE) for count, by in terms), (carry, 1)], bound // _BASE
        return self.model.add(self.total([count for count, _ in terms], [by for _, by in terms]) >= bound)

    def require_fairness(self) -> None:
        for agent in range(len(self.held)):
            for other in range(len(self.held)):
                require_time(self.effort)
                if other != agent:
                    pairs = zip(self.held[other], self.value[agent], strict=True)
                    envied = [(count, -value) for count, value in pairs]
                    self._at_least(self.utility[agent] + envied + self._relief(agent, other), 0)

    def _relief(self, agent: int, other: int) -> _Terms:
        """Return what setting aside a good of the other's and an own chore, of one category, is worth."""
        picks, worth, rivals = [], [], []
        for items in self.categories:
            by_holder = defaultdict(list)
            for item in items:
                value = self.value[agent][item]
                holder = other if value > 0 else agent
                if value and self.division.most[holder, item]:
                    pick = self.model.new_bool_var("")
                    self.model.add(pick <= self.held[holder][item])
                    by_holder[holder].append(pick)
                    picks.append(pick)
                    worth.append(abs(value))
            if len(by_holder) == 2:
                rivals.append(chosen := self.model.new_bool_var(""))
                for side in by_holder.values():
                    self.model.add_at_most_one([*side, ~chosen])
            else:
                rivals += [pick for side in by_holder.values() for pick in side]
        self.model.add_at_most_one(rivals)
        return list(zip(picks, worth, strict=True))

    def require_better_than(self, utilities: list[int]) -> None:
        for utility, floor in zip(self.utility, utilities, strict=True):
            self._at_least(utility, floor)
        self._at_least(self.welfare, sum(utilities) + 1)

    def exclude_worse_than(self, utilities: list[int]) -> None:
        """Rule out every allocation on which these utilities are a Pareto improvement."""
        ways = [(utility, floor + 1) for utility, floor in zip(self.utility, utilities, strict=True)]
        ways.append((self.welfare, sum(utilities)))
        escapes = [self.model.new_bool_var("") for _ in ways]
        for way, escape in zip(ways, escapes, strict=True):
            self._at_least(*way).only_enforce_if(escape)
        self.model.add_bool_or(escapes)

    def solve(self, work: float | None = None, hint: Ints | None = None) -> tuple[Answer, Ints | None]:
        self.model.clear_hints()
        for bundle, counts in zip(self.held, [] if hint is None else hint.tolist(), strict=False):
            for variable, count in zip(bundle, counts, strict=True):
                self.model.add_hint(variable, count)
        answer = search(self.model, self.effort, work=work)
        held = np.array([answer.values(bundle) for bundle in self.held], np.int64) if answer.found else None
        return answer, held
