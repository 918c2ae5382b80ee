"""A problem's limits, as bounds on sums over the pairs of an agent and an item that may be assigned."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.problem import Problem


class Totals(NamedTuple):
    """One kind of sum, such as each agent's. No pair counts towards two of a kind."""

    kind: str
    of_pair: Ints
    """[pair]: the total that it counts towards, or -1."""
    least: Ints
    most: Ints


def pair_limits(problem: Problem, agent: Ints, item: Ints) -> Ints:
    """[pair]: the most copies that the agent may hold."""
    return np.minimum(np.minimum(problem.copies, problem.max_per_agent)[item], problem.max_items[agent])


def agent_totals(max_items: Ints, agent: Ints) -> Totals:
    return Totals("agents", agent, np.zeros_like(max_items), max_items)


def share_totals(agent: Ints, category: Ints, limit: Ints) -> Totals:
    """Return each agent's share of each category. `category` is per pair, and negative for none."""
    if not len(limit):
        return Totals("shares", category, limit, limit)
    counted, share = np.flatnonzero(category >= 0), np.full(len(agent), -1)
    shares, share[counted] = np.unique(agent[counted] * len(limit) + category[counted], return_inverse=True)
    return Totals("shares", share, np.zeros_like(shares), limit[shares % len(limit)])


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
