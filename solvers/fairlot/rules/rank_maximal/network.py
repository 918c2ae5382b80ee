"""Allocations as circulations: hub, agent, agent's share of a category, item, category, hub."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, run_starts
from fairlot.problem import Problem

UNLISTED = -1
"""The rank of a seat that its holder did not ask for."""


class Market(NamedTuple):
    """The pairs that may be assigned, sorted by agent, and the supply of each item."""

    agent: Ints
    item: Ints
    rank: Ints
    least: Ints
    copies: Ints
    max_per_agent: Ints
    category: Ints


class Network(NamedTuple):
    """Edge `k < pairs` is pair k. Edge `pairs + v` carries node v's total. The last node is the hub.

    Nodes come in `layers`: agents, shares of a category, items and categories.
    """

    tail: Ints
    head: Ints
    lower: Ints
    upper: Ints
    pairs: int
    layers: tuple[slice, slice, slice, slice]

    @property
    def nodes(self) -> int:
        return len(self.tail) - self.pairs + 1

    def totals(self, per_edge: Ints, layer: int) -> Ints:
        return per_edge[self.pairs :][self.layers[layer]]


AGENTS, SHARES, ITEMS, CATEGORIES = range(4)


def market_of(problem: Problem) -> Market:
    rows = problem.preferences
    supply = problem.required_copies, problem.copies, problem.max_per_agent, problem.category
    return Market(rows.agent, rows.item, rows.rank, *supply)


def limited_category(problem: Problem, market: Market) -> Ints:
    """Return each pair's category if that limits what its agent may hold, and otherwise -1."""
    category = market.category[market.item]
    limit = np.append(problem.category_max_per_agent, problem.max_items.max())[category]
    return np.where(limit < problem.max_items[market.agent], category, -1)


def network_of(problem: Problem, market: Market) -> Network:
    agents, items, categories = len(problem.agents), len(market.copies), len(problem.categories)
    giver, shares = market.agent, np.zeros(0, np.int64)
    if categories:
        category = limited_category(problem, market)
        limited = category >= 0
        shares, share = np.unique((market.agent * categories + category)[limited], return_inverse=True)
        giver = giver.copy()
        giver[limited] = agents + share
    owner, shared = np.divmod(shares, max(categories, 1))
    first_item = agents + len(shares)
    first_category = first_item + items
    hub = first_category + categories
    above_item = np.where(market.category < 0, hub, first_category + market.category)
    tail = np.concatenate((giver, np.full(agents, hub), owner, np.arange(first_item, hub)))
    head = np.concatenate((first_item + market.item, np.arange(first_item), above_item, [hub] * categories))
    most_held = np.minimum(market.copies, market.max_per_agent)[market.item]
    upper = np.concatenate(
        (
            np.minimum(most_held, problem.max_items[market.agent]),
            problem.max_items,
            problem.category_max_per_agent[shared],
            market.copies,
            problem.category_max_total,
        )
    )
    lower, pairs = np.zeros_like(upper), len(giver)
    lower[pairs + first_item : pairs + first_category] = market.least
    layers = (
        slice(0, agents),
        slice(agents, first_item),
        slice(first_item, first_category),
        slice(first_category, hub),
    )
    return Network(tail, head.astype(np.int64), lower, upper, pairs, layers)


def tightened(network: Network, lower: Ints, upper: Ints) -> Network:
    """Return the network with these bounds, and no total's bounds wider than those of its parts allow.

    So a limit that cannot bind has no say in the odds, however it is written.
    """
    lower, upper, nodes = lower.copy(), upper.copy(), network.nodes
    for layer, parts in (
        (SHARES, network.tail),
        (AGENTS, network.tail),
        (ITEMS, network.head),
        (CATEGORIES, network.head),
    ):
        span = network.layers[layer]
        if span.start < span.stop:
            for bound, tighter in ((lower, np.maximum), (upper, np.minimum)):
                total = network.totals(bound, layer)
                tighter(total, np.bincount(parts, bound, nodes)[span].astype(np.int64), out=total)
    return network._replace(lower=lower, upper=upper)


def by_rank(rank: Ints) -> list[Ints]:
    """Return the pairs of each rank that has any, best rank first. Unlisted seats are left out."""
    order = np.argsort(rank.astype(np.int16) if rank.max(initial=0) < 2**15 else rank, kind="stable")
    order = order[np.count_nonzero(rank == UNLISTED) :]
    first = [*np.flatnonzero(run_starts(rank[order])).tolist(), len(order)]
    return [order[first[group] : first[group + 1]] for group in range(len(first) - 1)]
