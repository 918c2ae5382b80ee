"""A problem's limits, as bounds on sums over the pairs of an agent and an item that may be assigned."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.problem import Problem


class Totals(NamedTuple):
    """One kind of sum, such as each agent's. No pair counts towards two of a kind."""

    kind: str
    of_pair: Ints
    """[pair]: the total that it counts towards, or -1."""
    least: Ints
    most: Ints
    owner: Ints | None = None
    """[total]: its agent or item, unless total k is that of agent or item k."""
    which: Ints | None = None
    """[total]: its category, clique, group or list, if one owner can have several totals."""
    weight: Ints | None = None
    """[pair]: what a copy counts for, if not 1."""
    people: bool = False
    """Whether it counts holders of an item and not copies. Then `least` binds only if the item has any."""

    @property
    def owners(self) -> Ints:
        return np.arange(len(self.most)) if self.owner is None else self.owner

    def keeping(self, kept: Flags) -> "Totals":
        return self._replace(
            of_pair=np.append(np.where(kept, kept.cumsum() - 1, -1), -1)[self.of_pair],
            least=self.least[kept],
            most=self.most[kept],
            owner=self.owners[kept],
            which=None if self.which is None else self.which[kept],
        )


def pair_limits(problem: Problem, agent: Ints, item: Ints) -> Ints:
    """[pair]: the most copies that the agent may hold."""
    return np.minimum(problem.most_held[item], problem.max_items[agent])


def agent_totals(max_items: Ints, agent: Ints) -> Totals:
    return Totals("agents", agent, np.zeros_like(max_items), max_items)


def share_totals(agent: Ints, category: Ints, limit: Ints, also: Ints | None = None) -> Totals:
    """Return each agent's share of each category. `category` is per pair, and negative for none.

    Shares without pairs are left out, but for those in `also`, each as `agent * len(limit) + category`.
    """
    if not len(limit):
        return Totals("shares", category, limit, limit)
    counted, share = np.flatnonzero(category >= 0), np.full(len(agent), -1)
    keys = agent[counted] * len(limit) + category[counted]
    shares, inverse = np.unique(keys if also is None else np.append(keys, also), return_inverse=True)
    share[counted], (owner, which) = inverse[: len(counted)], np.divmod(shares, len(limit))
    return Totals("shares", share, np.zeros_like(shares), limit[which], owner, which)


def item_totals(problem: Problem, item: Ints) -> Totals:
    return Totals("items", item, problem.required_copies, problem.copies)


def category_totals(problem: Problem, item: Ints) -> Totals:
    most = problem.category_max_total
    return Totals("categories", problem.category[item], np.zeros_like(most), most)


def limited_category(problem: Problem, agent: Ints, item: Ints) -> Ints:
    """[pair]: its category if that limits what its agent may hold, and otherwise -1."""
    category = problem.category[item]
    if not problem.categories:
        return category
    limit = np.append(problem.category_max_per_agent, problem.max_items.max())[category]
    return np.where(limit < problem.max_items[agent], category, -1)
