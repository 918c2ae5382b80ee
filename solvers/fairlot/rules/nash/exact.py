"""The equilibrium in rational numbers, by an active-set method on a forest of tight bids.

The forest fixes the prices within each tree up to one factor. While some tree's budget differs from its
price, that factor moves until a bid becomes tight and joins the tree to another; a tree of goods stops
sooner if it balances. Once all trees balance, the forest fixes every payment. If none is negative, this is
an equilibrium. Otherwise a link with a negative payment is cut.

It ends, from any start. Every move of positive length lowers a potential: for goods the dual of Eisenberg
and Gale's program, and for chores the sum of budget times log(wage per unit of cost), with wages scaled to
the budgets. A balanced forest fixes the potential, and there are finitely many. Moves of length 0 cannot
cycle: after one, the bid that is cut and the bid that joins are the first that qualify (Bland's rule).
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import log, mpq

from fairlot.arrays import Exact, Floats, Ints
from fairlot.rules.nash.market import Market
from fairlot.rules.nash.search import search_links

_DOUBT = 1e-10
"""Logarithms that differ by less than this are compared exactly. Their error is below 1e-12."""
_UNSEEN, _SEEN = 1e-8, 1e-5
"""A relative gap that the search in floats may overlook, and one that it resolves well."""
_MAGNIFICATIONS = 16


class Equilibrium(NamedTuple):
    price: list[Any]
    """Of one copy of each item, in the unit of the budgets."""
    bought: dict[int, Any]
    """The copies bought on each bid that buys any."""


class _Trees(NamedTuple):
    members: list[list[int]]
    """The nodes of each tree, parents first."""
    parent: list[int]
    uplink: list[int]


def equilibrium(market: Market) -> Equilibrium:
    """Return an equilibrium. Floats propose the forest, and as a rule no step is left to take."""
    forest = Forest(market, search_links(market, market.log_appeal))
    for _ in range(_MAGNIFICATIONS):
        if not 0 < forest.worst_breach < _UNSEEN:
            break
        # Chores can have many equilibria, and the magnified market is true to this one only.
        near = forest.log_level[market.buyers :]
        closer = Forest(market, search_links(market, forest.magnified_appeal(), near))
        if closer.worst_breach >= forest.worst_breach:
            break
        forest = closer
    return finish(forest)


def finish(forest: "Forest") -> Equilibrium:
    """Step from any forest to an equilibrium. A step is one pass over the bids, and one over the nodes."""
    market, stalled = forest.market, False
    forest.respect_all_bids()
    while True:
        trees = forest.trees()
        money = forest.money()
        surplus = [sum(money[node] for node in tree) for tree in trees.members]
        if unbalanced := [tree for tree, left in zip(trees.members, surplus, strict=True) if left]:
            stalled = forest.shift(min(unbalanced, key=len), money) == 1
            continue
        paid = _payments(market, trees, money)
        if backward := [bid for bid, payment in paid.items() if payment < 0]:
            forest.links.remove(min(backward) if stalled else min(backward, key=paid.__getitem__))
            continue
        price = [-worth / copies for worth, copies in zip(money[market.buyers :], forest.copies, strict=True)]
        bought = {bid: pay / price[market.item[bid] - market.buyers] for bid, pay in paid.items() if pay}
        return Equilibrium(price, bought)


def _payments(market: Market, trees: _Trees, money: list[Any]) -> dict[int, Any]:
    """Return the money on each link: all that the subtree below it has over, or lacks."""
    held, paid = money.copy(), {}
    for tree in trees.members:
        for node in reversed(tree[1:]):
            paid[trees.uplink[node]] = held[node] if node < market.buyers else -held[node]
            held[trees.parent[node]] += held[node]
    return paid


class Forest:
    """Links, and levels at which they are tight. To begin with, each tree balances."""

    def __init__(self, market: Market, links: Ints) -> None:
        self.market = market
        self.links = set(links.tolist())
        self.budget, self.copies = market.budget.tolist(), market.copies.tolist()
        self.level: Exact = np.full(market.nodes, mpq(1), object)
        self._balance_each_tree()
        self.log_level: Floats = np.array([float(log(level)) for level in self.level])

    def trees(self) -> _Trees:
        market, links = self.market, sorted(self.links)
        around: list[list[tuple[int, int]]] = [[] for _ in range(market.nodes)]
        for bid, buyer, item in zip(
            links, market.buyer[links].tolist(), market.item[links].tolist(), strict=True
        ):
            around[buyer].append((item, bid))
            around[item].append((buyer, bid))
        trees = _Trees([], [-1] * market.nodes, [-1] * market.nodes)
        for root in range(market.nodes):
            if trees.parent[root] < 0:
                trees.members.append(tree := [root])
                for node in tree:
                    for child, bid in around[node]:
                        if child != trees.parent[node]:
                            trees.parent[child], trees.uplink[child] = node, bid
                            tree.append(child)
        return trees

    def money(self) -> list[Any]:
        """Return each buyer's budget, and minus the price of each item's copies."""
        worth = [self._worth(node) for node in range(self.market.buyers, self.market.nodes)]
        if self.market.chores and (scale := sum(self.budget) / sum(worth)) != 1:
            worth = [wages * scale for wages in worth]
        return [*self.budget, *(-price for price in worth)]

    @cached_property
    def worst_breach(self) -> float:
        """The largest part by which a bid exceeds the first levels."""
        return float(1 - self._close_calls[1].min(initial=1))

    def magnified_appeal(self) -> Floats:
        """Return log appeals with every bid's slack enlarged alike, until floats see the worst breach.

        Near a forest that balances, the equilibrium moves in proportion to the slacks: its links stay.
        """
        bids, exact = self._close_calls
        slack = self._log_slack(slice(None))
        gap = slack.copy()
        gap[list(self.links)], gap[bids] = 0, (exact - 1).astype(np.float64)
        enlarged = np.minimum(gap, self.worst_breach / _SEEN) / self.worst_breach * _SEEN
        return self.market.log_appeal + slack - enlarged

    def respect_all_bids(self) -> None:
        """Raise one end of each breached bid, and link it by its best bid alone.

        That end is on the side with more nodes, which have fewer links to lose.
        """
        market, (bids, exact) = self.market, self._close_calls
        end = market.item if 2 * market.buyers <= market.nodes else market.buyer
        best: dict[int, tuple[Any, int]] = {}
        for bid, shortfall in zip(bids[exact < 1].tolist(), exact[exact < 1], strict=True):
            node = int(end[bid])
            best[node] = min(best.get(node, (shortfall, bid)), (shortfall, bid))
        if best:
            self.links = {bid for bid in self.links if end[bid] not in best}
        for node, (shortfall, bid) in best.items():
            self.level[node] /= shortfall
            self.log_level[node] = float(log(self.level[node]))
            self.links.add(bid)

    @cached_property
    def _close_calls(self) -> tuple[Ints, Exact]:
        """The bids besides the links that the first levels breach, or nearly, and their slack."""
        close = self._log_slack(slice(None)) <= _UNSEEN
        close[list(self.links)] = False
        bids = np.flatnonzero(close)
        return bids, self._slack(bids)

    def shift(self, tree: list[int], money: list[Any]) -> Any:
        """Raise the item levels of a tree with money to spare, or else lower them. Return by what factor."""
        market = self.market
        budget = sum(money[node] for node in tree if node < market.buyers)
        price = -sum(money[node] for node in tree if node >= market.buyers)
        inside = np.zeros(market.nodes, np.bool_)
        inside[tree] = True
        rising = budget > price
        crossing = np.flatnonzero((inside[market.buyer] == rising) & (inside[market.item] != rising))
        room, joining = None, None
        if len(crossing):
            slack = self._log_slack(crossing)
            nearest = crossing[slack <= slack.min() + _DOUBT]
            room, joining = min(zip(self._slack(nearest), nearest.tolist(), strict=True))
        if not market.chores and budget and price:
            to_balance = max(budget / price, price / budget)
            if room is None or to_balance <= room:
                room, joining = to_balance, None
        assert room is not None, "a tree of chores, or a lone node, always has a bid that crosses"
        self._scale(tree, room if rising else 1 / room)
        self.log_level[tree] = [float(log(level)) for level in self.level[tree]]
        if joining is not None:
            self.links.add(joining)
        return room

    def _worth(self, item: int) -> Any:
        copies = self.copies[item - self.market.buyers]
        return copies / self.level[item] if self.market.chores else copies * self.level[item]

    def _scale(self, tree: list[int], factor: Any) -> None:
        buyers, inverse = self.market.buyers, 1 / factor
        for node in tree:
            self.level[node] *= inverse if node < buyers else factor

    def _balance_each_tree(self) -> None:
        market, trees = self.market, self.trees()
        for tree in trees.members:
            for node in tree[1:]:
                appeal = mpq(int(market.amount[trees.uplink[node]])) ** market.sign
                self.level[node] = appeal / self.level[trees.parent[node]]
            if len(tree) > 1:
                budget = sum(self.budget[node] for node in tree if node < market.buyers)
                price = sum(self._worth(node) for node in tree if node >= market.buyers)
                self._scale(tree, (budget / price) ** market.sign)

    def _log_slack(self, bids: Ints | slice) -> Floats:
        market = self.market
        return (
            self.log_level[market.buyer[bids]] + self.log_level[market.item[bids]] - market.log_appeal[bids]
        )

    def _slack(self, bids: Ints) -> Exact:
        """Return the product of each bid's levels, over its appeal."""
        market = self.market
        product = self.level[market.buyer[bids]] * self.level[market.item[bids]]
        amount = market.amount[bids].astype(object)
        slack: Exact = product * amount if market.chores else product / amount
        return slack
