"""An order of buyers and chores that follows from the costs alone.

Chores can have many equilibria, some better for one agent and some for another, and which one the search
meets depends on where it starts. Solving in this order keeps the order of the file out of that choice.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.rules.nash.market import Market
from fairlot.rules.nash.scatter import scrambled

_PRIME = 2**61 - 1


class Ordered(NamedTuple):
    market: Market
    bid: Ints
    """[bid]: its number in the first market."""
    place: Ints
    """[item of the first market]: its number in this one."""


def in_own_order(market: Market) -> Ordered:
    """Sort a market in which every buyer bids for every item, by colour refinement.

    Each node's colour is a hash of the amounts on its bids and the colours at their other ends. Only nodes
    that this never tells apart stay in the order given.
    """
    buyers, items = market.buyers, len(market.copies)
    grid = np.empty((buyers, items), np.int64)
    grid[market.buyer, market.item - buyers] = np.arange(grid.size)
    amount = scrambled((market.amount % _PRIME).astype(np.uint64))[grid]
    of_buyer, of_item = (scrambled(given.astype(np.uint64)) for given in (market.budget, market.copies))
    before = 0
    while before < (colours := len(np.unique(of_buyer)) + len(np.unique(of_item))) < market.nodes:
        before = colours
        of_item = scrambled(of_item) + scrambled(amount + of_buyer[:, None]).sum(axis=0)
        of_buyer = scrambled(of_buyer) + scrambled(amount + of_item).sum(axis=1)
    buyer, item = np.argsort(of_buyer, kind="stable"), np.argsort(of_item, kind="stable")
    bid = grid[np.ix_(buyer, item)].ravel()
    ordered = replace(
        market,
        budget=market.budget[buyer],
        copies=market.copies[item],
        item=np.tile(buyers + np.arange(items), buyers),
        amount=market.amount[bid],
    )
    return Ordered(ordered, bid, np.argsort(item))
