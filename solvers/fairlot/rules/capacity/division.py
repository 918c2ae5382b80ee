"""A problem as dense tables of agents by items, and what an allocation is worth in it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fairlot.arrays import Exact, Flags, Ints, run_starts
from fairlot.limits import Limits
from fairlot.problem import Problem


@dataclass(frozen=True, eq=False)
class Division:
    """An allocation is a table of the copies that each agent holds of each item."""

    value: Exact
    """What an agent cannot get is worth 0 to them or, among chores alone, as much as their worst."""
    most: Ints
    """The most copies that each agent may hold of each item."""
    copies: Ints
    max_items: Ints
    category: Ints
    """[item]: an item of no category has one of its own."""
    limit: Ints
    """[category]: the most that an agent may hold of it, and never more than there is."""
    rough: Ints | None = None
    """The values rounded to fit 64 bits, if the true ones do not. They guide a search and prove nothing."""

    @classmethod
    def of(cls, problem: Problem) -> "Division":
        rows, shape = problem.preferences, (len(problem.agents), len(problem.items))
        limits, advice = Limits.from_environment(), "capacity compares them all; rank-maximal does not."
        limits.enforce("entries", shape[0] * shape[1], "items", "pairs of an agent and an item", advice)
        limits.enforce("entries", shape[0] ** 2, "agents", "pairs of agents", advice)
        most, value = np.zeros(shape, np.int64), problem.value_matrix()
        most[rows.agent, rows.item] = np.minimum(problem.copies, problem.max_per_agent)[rows.item]
        if problem.kind == "chores" and not problem.mixed and len(rows.item) < most.size:
            barred = np.ones(shape, np.bool_)
            barred[rows.agent, rows.item] = False
            if int(value.min()) * int(problem.copies.sum()) < -(2**60):
                value = value.astype(object)
            value = np.where(barred, value.min(axis=1, keepdims=True), value)
        category, alone = problem.category.copy(), np.flatnonzero(problem.category < 0)
        category[alone] = len(problem.categories) + np.arange(len(alone))
        limit = np.append(problem.category_max_per_agent, problem.copies[alone])
        supply = np.bincount(category, problem.copies, len(limit)).astype(np.int64)
        return cls(value, most, problem.copies, problem.max_items, category, np.minimum(limit, supply))

    @cached_property
    def by_category(self) -> tuple[Ints, Ints]:
        """The items in order of category, and where each category that has any begins."""
        order = np.argsort(self.category, kind="stable")
        return order, np.flatnonzero(run_starts(self.category[order]))

    def reduced(self, widest_sum: int) -> "Division":
        """Return this division in its largest unit, with `rough` values if the true ones add up to more."""
        value = self.value.astype(object)
        value = value // (np.gcd.reduce(value.ravel()) or 1)
        size = int((np.abs(value) * np.maximum(self.copies, 1)).sum())
        if size <= widest_sum:
            return replace(self, value=value.astype(np.int64))
        unit = -(-2 * size // widest_sum)
        return replace(self, value=value, rough=((2 * value + unit) // (2 * unit)).astype(np.int64))

    @cached_property
    def guide(self) -> "Division":
        """The division on which to run flows and heuristics: this one, or that of the rough values."""
        return self if self.rough is None else replace(self, value=self.rough, rough=None)

    def utilities(self, held: Ints) -> list[int]:
        return [int(utility) for utility in (self.value * held).sum(axis=1).tolist()]

    def is_feasible(self, held: Ints) -> bool:
        order, first = self.by_category
        return bool(
            (held.sum(axis=0) == self.copies).all()
            and (held <= self.most).all()
            and (held.sum(axis=1) <= self.max_items).all()
            and (
                np.add.reduceat(held[:, order], first, axis=1) <= self.limit[self.category[order[first]]]
            ).all()
        )

    def worth(self, held: Ints, items: Ints) -> Exact:
        """Return [agent, other]: what the other holds of these items, at the agent's values."""
        worth = np.zeros((len(held), len(held)), self.value.dtype)
        for other, bundle in enumerate(held[:, items]):
            owned = np.flatnonzero(bundle)
            worth[:, other] = self.value[:, items[owned]] @ bundle[owned].astype(worth.dtype)
        return worth

    def unfair(self, held: Ints) -> Flags:
        """Mark [agent, other] where envy outlasts setting aside a good and a chore of one category."""
        order, first = self.by_category
        worth = self.worth(held, order)
        envy = worth - worth.diagonal()[:, None]
        burden = np.maximum(-self.value, 0) * (held > 0)
        chore = np.zeros((len(held), len(self.limit)), worth.dtype)
        chore[:, self.category[order[first]]] = np.maximum.reduceat(burden[:, order], first, axis=1)
        unfair: Flags = envy > chore.max(axis=1)[:, None]
        for other in np.flatnonzero(unfair.any(axis=0)).tolist():
            envious, owned = np.flatnonzero(unfair[:, other])[:, None], np.flatnonzero(held[other])
            relief = self.value[envious, owned] + chore[envious, self.category[owned]]
            unfair[envious, other] = envy[envious, other] > relief.max(axis=1, initial=0, keepdims=True)
        return unfair


def is_same_sign(problem: Problem) -> bool:
    """Whether no agent sees both a good and a chore in one category.

    Then EF[1,1] is EF1, by Lemma 3.3 of Shoshan, Hazon and Segal-Halevi.
    """
    rows = problem.preferences
    category = problem.category[rows.item]
    share = rows.agent * len(problem.categories) + category
    return not np.isin(
        share[(category >= 0) & (rows.value > 0)], share[(category >= 0) & (rows.value < 0)]
    ).any()
