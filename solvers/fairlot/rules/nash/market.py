"""The market behind a problem: who bids for what, with alike agents as one buyer.

Goods and chores take one form. A bid's *appeal* is the value of a good, or one over the cost of a chore.
An item's *level* is the price of a good, or one over the wage for a chore, and a buyer's level is the
most appeal per level among their bids. So for every bid

    appeal <= level[buyer] * level[item],

and the bid is *tight* if the two sides are equal. In an equilibrium money flows only along tight bids,
each buyer spends (or earns) their budget, and each item takes its price times its copies.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairlot.arrays import Exact, Flags, Floats, Ints, row_starts, run_starts
from fairlot.problem import Problem


@dataclass(frozen=True, eq=False)
class Market:
    """Nodes are the buyers and then the items. Bids are sorted by buyer, and every node has one."""

    chores: bool
    budget: Ints
    copies: Ints
    buyer: Ints
    item: Ints
    """[bid]: the node of its item."""
    amount: Exact
    """[bid]: the value or the cost, above 0."""

    @cached_property
    def buyers(self) -> int:
        return len(self.budget)

    @cached_property
    def nodes(self) -> int:
        return len(self.budget) + len(self.copies)

    @cached_property
    def sign(self) -> int:
        """An item's price is its level to this power."""
        return -1 if self.chores else 1

    @cached_property
    def first_bid(self) -> Ints:
        return row_starts(self.buyer, self.buyers)[:-1]

    @cached_property
    def log_appeal(self) -> Floats:
        return self.sign * np.log(self.amount.astype(np.float64))


@dataclass(frozen=True, eq=False)
class Opening:
    """A market, and where it lies in its problem."""

    market: Market
    priced: Flags
    """[item]: whether it is in the market."""
    entry: Ints
    """The preference entries that bid, in order."""
    bid: Ints
    """For each of those, its bid. Alike agents share their bids."""


def open_market(problem: Problem) -> Opening:
    """Leave out goods that nobody values, agents who value nothing, and chores that cost someone nothing."""
    rows, items, chores = problem.preferences, len(problem.items), problem.kind == "chores"
    nonzero = rows.value != 0
    bidders = np.bincount(rows.item[nonzero], minlength=items)
    priced = (problem.copies > 0) & (bidders == len(problem.agents) if chores else bidders > 0)
    entry = np.flatnonzero(nonzero & priced[rows.item])
    agent, item, amount = rows.agent[entry], rows.item[entry], np.abs(rows.value[entry])
    first = np.flatnonzero(run_starts(agent))
    size = np.diff(first, append=len(entry))
    amount = amount // np.repeat(np.gcd.reduceat(amount, first), size)

    buyer = _alike(item, amount, first, size)
    leads = np.diff(np.maximum.accumulate(buyer), prepend=-1) > 0
    budget = np.zeros(int(leads.sum()), np.int64)
    np.add.at(budget, buyer, problem.weight[agent[first]])
    kept = np.repeat(leads, size)
    item_node = len(budget) + np.cumsum(priced) - 1
    market = Market(
        chores,
        budget,
        problem.copies[priced],
        np.repeat(buyer, size)[kept],
        item_node[item[kept]],
        amount[kept],
    )
    bid = np.arange(len(entry)) + np.repeat(market.first_bid[buyer] - first, size)
    return Opening(market, priced, entry, bid)


def _alike(item: Ints, amount: Exact, first: Ints, size: Ints) -> Ints:
    """Number the distinct rows in order of appearance, and return each row's number."""
    known: dict[object, int] = {}
    numbers = []
    for begin, end in zip(first.tolist(), (first + size).tolist(), strict=True):
        row = amount[begin:end]
        key = (item[begin:end].tobytes(), tuple(row) if row.dtype == object else row.tobytes())
        numbers.append(known.setdefault(key, len(known)))
    return np.array(numbers, np.int64)
