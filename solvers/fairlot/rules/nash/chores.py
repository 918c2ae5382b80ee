"""An equilibrium for chores that follows from the costs alone.

Chores can have many equilibria, some better for one agent and some for another, and which one the search
meets depends on where it starts. So the market is put in an order of its own, and buyers whom the costs do
not tell apart are solved as one. That keeps the order of the file out of the choice.
"""

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Ints
from fairlot.rules.colours import colours_of, refined
from fairlot.rules.nash.exact import Equilibrium, equilibrium
from fairlot.rules.nash.market import Market


def symmetric_equilibrium(market: Market) -> Equilibrium:
    """Solve a market in which every buyer bids for every chore, with each colour as one buyer or chore.

    A buyer takes equal parts of the chores of a colour that cost them least. Every buyer of a colour has
    equally many of those, and every chore of the colour is among them for equally many buyers. So all
    earn their budget and every chore is done, at the prices of the smaller market.
    """
    buyers, chore = market.buyers, market.item - market.buyers
    of_buyer, of_chore = refined(
        colours_of(market.budget), colours_of(market.copies), market.buyer, chore, colours_of(market.amount)
    )
    buyer_class, chore_class = (np.unique(colour, return_inverse=True)[1] for colour in (of_buyer, of_chore))
    if buyer_class.max() + 1 == buyers:
        # Chores of one colour then cost each buyer the same, so merging them would only lengthen the lottery.
        chore_class = np.argsort(np.argsort(of_chore, kind="stable"))
    budget, copies = _totals(buyer_class, market.budget), _totals(chore_class, market.copies)
    joint_bid = buyer_class[market.buyer] * len(copies) + chore_class[chore]
    cost = np.full(len(budget) * len(copies), market.amount.max(), market.amount.dtype)
    np.minimum.at(cost, joint_bid, market.amount)
    buyer, item = np.divmod(np.arange(len(cost)), len(copies))
    price, bought = equilibrium(Market(True, budget, copies, buyer, len(budget) + item, cost))

    bids = np.flatnonzero(np.isin(joint_bid, list(bought)) & (market.amount == cost[joint_bid]))
    sharers = np.bincount(joint_bid[bids])[joint_bid[bids]]
    columns = zip(bids.tolist(), joint_bid[bids].tolist(), sharers.tolist(), strict=True)
    return Equilibrium(
        [price[joint] for joint in chore_class.tolist()],
        {bid: bought[joint] * mpq(1, count) for bid, joint, count in columns},
    )


def _totals(group: Ints, amount: Ints) -> Ints:
    total = np.zeros(group.max() + 1, np.int64)
    np.add.at(total, group, amount)
    return total
