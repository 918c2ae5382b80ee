"""The CP-SAT model for the envy notions, which are hard (Theorem 11)."""

from collections import defaultdict
from fractions import Fraction
from functools import cached_property, lru_cache
from math import gcd, lcm
from typing import Any

import numpy as np

from fairlot.arrays import row_starts
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.envy import Blend
from fairlot.rules.ordinal.instance import Allocation, Instance
from fairlot.rules.ordinal.requirements import Requirements
from fairlot.rules.search import Answer, new_model, require_time

MOST_ENTRIES = 500_000
"""A model of a larger problem would take gigabytes, and not be solved."""
_LARGEST_SUM = 2**40


class Program:
    """An allocation within all limits, and for each agent a literal that conditions can be tied to.

    Items that every agent ranks alike, and that no max_per_agent tells apart, are merged into one *kind*.
    """

    def __init__(self, instance: Instance, effort: Effort) -> None:
        self.instance, self.effort, self.model = instance, effort, new_model()
        self.kinds = _kinds(instance)
        self.copies = {kind: int(instance.problem.copies[items].sum()) for kind, items in self.kinds.items()}
        self.fair = [self.model.new_bool_var("") for _ in range(instance.agents)]
        self.takes: list[dict[int, Any]] = []
        self.tiers: list[list[list[int]]] = []
        """[agent][tie]: the kinds in it."""
        self.takers: dict[int, list[int]] = defaultdict(list)
        self._counts: dict[tuple[int, int], list[Any]] = {}
        for agent in range(instance.agents):
            require_time(effort)
            self._add_agent(agent)
        for kind in self.takers:
            self.model.add(self._taken(kind) <= self.copies[kind])

    def _most(self, kind: int) -> int:
        return self.copies[kind] if len(self.kinds[kind]) > 1 else int(self.instance.most_each[kind])

    def _taken(self, kind: int) -> Any:
        return _total([self.takes[agent][kind] for agent in self.takers[kind]])

    def _add_agent(self, agent: int) -> None:
        instance, row, ties = self.instance, self.instance.row(agent), self.instance.ties(agent)
        takes: dict[int, Any] = {}
        tiers: list[list[int]] = [[] for _ in range(ties.start, ties.stop)]
        for kind, tie in zip(instance.item[row].tolist(), instance.tie[row].tolist(), strict=True):
            if kind in self.kinds:
                takes[kind] = self.model.new_int_var(0, self._most(kind), "")
                tiers[tie - ties.start].append(kind)
                self.takers[kind].append(agent)
        self.takes.append(takes)
        self.tiers.append(tiers)
        # The bounds on these counts are what keeps max_items.
        self.counts(agent, agent)

    def counts(self, agent: int, holder: int) -> list[Any]:
        """Return how much `holder` has of each prefix of `agent`."""
        if (agent, holder) not in self._counts:
            takes, tiers, counts = self.takes[holder], self.tiers[agent], [0]
            ties = self.instance.ties(holder)
            most = int(self.instance.reach[ties.stop - 1]) if takes else 0
            whole = agent != holder and bool(takes) and takes.keys() <= self.takes[agent].keys()
            for tier, size in zip(tiers, self.instance.size[self.instance.ties(agent)].tolist(), strict=True):
                if whole and tier is tiers[-1]:
                    counts.append(self.counts(holder, holder)[-1])
                    continue
                counts.append(count := self.model.new_int_var(0, min(most, size), ""))
                self.model.add(count == counts[-2] + _total([takes[kind] for kind in tier if kind in takes]))
            self._counts[agent, holder] = counts[1:]
        return self._counts[agent, holder]

    def require(self, requirements: Requirements) -> None:
        """Make each fair agent meet an option. The bounds are summed over options, which tightens the LP."""
        for agent in np.flatnonzero(requirements.wanted).tolist():
            require_time(self.effort)
            chosen = [self.model.new_bool_var("") for _ in requirements.options(agent)]
            self.model.add(_total(chosen) == self.fair[agent])
            rises: dict[int, list[Any]] = defaultdict(list)
            for option, literal in zip(requirements.options(agent), chosen, strict=True):
                prefixes, needs = requirements.steps(option)
                for prefix, rise in zip(prefixes.tolist(), np.diff(needs, prepend=0).tolist(), strict=True):
                    rises[prefix].append(rise * literal)
            counts, terms = self.counts(agent, agent), []
            for prefix in sorted(rises):
                terms += rises[prefix]
                self.model.add(counts[self.instance.depth[prefix]] >= _total(terms))

    def forbid_waste(self) -> None:
        """Leave no copy that someone could still take. Else giving out nothing would be envy-free."""
        instance, model = self.instance, self.model
        full = [model.new_bool_var("") for _ in self.takes]
        for agent, takes in enumerate(self.takes):
            if takes:
                limit = int(instance.problem.max_items[agent])
                model.add(self.counts(agent, agent)[-1] >= limit).only_enforce_if(full[agent])
        for kind, takers in self.takers.items():
            require_time(self.effort)
            if instance.exhaustive:
                model.add(self._taken(kind) == self.copies[kind])
                continue
            gone = model.new_bool_var("")
            model.add(self._taken(kind) == self.copies[kind]).only_enforce_if(gone)
            for agent in takers:
                model.add(self.takes[agent][kind] == self._most(kind)).only_enforce_if(~gone, ~full[agent])

    def forbid_envy(self, agent: int, blend: Blend, weak: bool, seen: Allocation | None = None) -> None:
        """Keep a fair agent level with the blend on every prefix or, if `weak`, else ahead of it on one.

        Where the numbers are too large for CP-SAT, only what is no better than `seen` is ruled out.
        """
        require_time(self.effort)
        model, own = self.model, self.counts(agent, agent)
        factor, factors = self._factors(agent, blend)
        theirs = [self.counts(agent, rival) for rival in blend]
        if len(blend) > 1 and seen is not None and (factor + sum(factors)) * self._largest > _LARGEST_SUM:
            self._forbid_repeat(agent, blend, seen)
            return
        leads = [
            factor * count - _total([part * other for part, other in zip(factors, others, strict=True)])
            for count, *others in zip(own, *theirs, strict=True)
        ]
        level = model.new_bool_var("") if weak else self.fair[agent]
        for lead in leads:
            model.add(lead >= 0).only_enforce_if(level)
        if weak:
            self._require_any(agent, [lead >= 1 for lead in leads], level)

    @cached_property
    def _largest(self) -> int:
        return int(self.instance.reach[self.instance.last_ties].max())

    def _factors(self, agent: int, blend: Blend) -> tuple[int, list[int]]:
        """Return whole numbers for the agent's count and the rivals' counts, to compare the two."""
        weight = self.instance.weight
        parts = [Fraction(part, int(weight[rival])) for rival, part in blend.items()]
        own = Fraction(sum(blend.values()), int(weight[agent]))
        if len(parts) == 1:
            ratio = _simplest_alike(own / parts[0], self._largest)
            return ratio.numerator, [ratio.denominator]
        scale = lcm(own.denominator, *(part.denominator for part in parts))
        numbers = [int(part * scale) for part in (own, *parts)]
        common = gcd(*numbers)
        return numbers[0] // common, [number // common for number in numbers[1:]]

    def _require_any(self, agent: int, conditions: list[Any], *literals: Any) -> None:
        chosen = [self.model.new_bool_var("") for _ in conditions]
        for literal, condition in zip(chosen, conditions, strict=True):
            self.model.add(condition).only_enforce_if(literal)
        self.model.add_bool_or([*chosen, *literals, ~self.fair[agent]])

    def _forbid_repeat(self, agent: int, blend: Blend, seen: Allocation) -> None:
        instance, changes = self.instance, []
        for holder in (agent, *blend):
            bundle = np.zeros(instance.items, np.int64)
            bundle[instance.item[instance.row(holder)]] = seen[instance.row(holder)]
            before = instance.counts(bundle[instance.item])[instance.ties(agent)].tolist()
            for count, then in zip(self.counts(agent, holder), before, strict=True):
                changes.append(count > then if holder == agent else count < then)
        self._require_any(agent, changes)

    def hint(self, allocation: Allocation) -> None:
        self.model.clear_hints()
        kind_of = {item: kind for kind, items in self.kinds.items() for item in items}
        for agent, takes in enumerate(self.takes):
            row, held = self.instance.row(agent), dict.fromkeys(takes, 0)
            for entry in row.start + np.flatnonzero(allocation[row]):
                held[kind_of[int(self.instance.item[entry])]] += int(allocation[entry])
            for kind, variable in takes.items():
                self.model.add_hint(variable, held[kind])

    def allocation(self, answer: Answer) -> Allocation:
        instance, allocation = self.instance, self.instance.nothing()
        spare = instance.problem.copies.copy()
        for agent, takes in enumerate(self.takes):
            row, bundle = instance.row(agent), np.zeros(instance.items, np.int64)
            for kind, count in zip(takes, answer.values(takes.values()), strict=True):
                if count:
                    left = spare[self.kinds[kind]]
                    bundle[self.kinds[kind]] = np.clip(count - (left.cumsum() - left), 0, left)
            spare -= bundle
            allocation[row] = bundle[instance.item[row]]
        return allocation


def _total(terms: list[Any]) -> Any:
    from ortools.sat.python.cp_model import LinearExpr

    return LinearExpr.sum(terms)


def _kinds(instance: Instance) -> dict[int, list[int]]:
    """Return the items of each kind, under the first of them."""
    ties = instance.tie[np.argsort(instance.item, kind="stable")]
    start, alike = row_starts(instance.item, instance.items), defaultdict(list)
    for item in np.flatnonzero(np.diff(start)).tolist():
        free = instance.most_each[item] == instance.problem.copies[item]
        alike[ties[start[item] : start[item + 1]].tobytes() if free else item].append(item)
    return {items[0]: items for items in alike.values()}


@lru_cache(4096)
def _simplest_alike(ratio: Fraction, largest: int) -> Fraction:
    """Return a small fraction that compares as `ratio` does with any ratio of counts up to `largest`."""
    low, high = (0, 1), (1, 0)
    while True:
        middle = (low[0] + high[0], low[1] + high[1])
        gap = middle[0] * ratio.denominator - middle[1] * ratio.numerator
        if gap == 0 or max(middle) > largest:
            return Fraction(*middle)
        low, high = (middle, high) if gap < 0 else (low, middle)
