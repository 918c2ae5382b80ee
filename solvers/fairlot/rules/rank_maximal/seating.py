"""`place_everyone`: spare seats for those whom the best matchings leave out."""

import numpy as np

from fairlot.arrays import Ints, rows_of
from fairlot.limits import Limits
from fairlot.lottery import Lottery
from fairlot.problem import Problem
from fairlot.rules.rank_maximal.network import AGENTS, CATEGORIES, ITEMS, UNLISTED, Market, Network


def with_spare_seats(problem: Problem, market: Market, face: Network) -> Market | None:
    """Add a pair for each agent who may be left out and each item that may have room. None if none can be.

    The copies that an item must fill become an item of their own, `items` further on, which only those
    who listed it may take. So an allocation without its spare seats is feasible, and the best profile
    stays what it was.
    """
    items = len(problem.items)
    left_out = np.flatnonzero((face.totals(face.lower, AGENTS) == 0) & (problem.max_items > 0))
    open_category = np.append(face.totals(face.lower, CATEGORIES) < problem.category_max_total, True)
    spare = np.flatnonzero((face.totals(face.lower, ITEMS) < market.copies) & open_category[market.category])
    advice = "place_everyone pairs everyone who may be left out with every spare item. Turn it off."
    size = len(left_out) * len(spare)
    Limits.from_environment().enforce("entries", size, "options.place_everyone", "spare pairs", advice)
    seats = (left_out[:, None] * items + spare).ravel()
    forbidden = rows_of(problem.forbidden_start) * items + problem.forbidden_item
    seats = seats[~np.isin(seats, np.concatenate((forbidden, market.agent * items + market.item)))]
    if not len(seats):
        return None
    required = market.least[market.item] > 0
    agent = np.concatenate((market.agent, market.agent[required], seats // items))
    item = np.concatenate((market.item, market.item[required] + items, seats % items))
    rank = np.concatenate((market.rank, market.rank[required], np.full(len(seats), UNLISTED)))
    order = np.argsort(agent, kind="stable")
    return Market(
        agent[order],
        item[order],
        rank[order],
        np.concatenate((np.zeros_like(market.least), market.least)),
        np.concatenate((market.copies - market.least, market.least)),
        np.tile(market.max_per_agent, 2),
        np.tile(market.category, 2),
    )


def rejoined(lottery: Lottery, items: int) -> Lottery:
    """Give required copies back the number of their item."""
    item: Ints = lottery.item % items
    order = np.lexsort((lottery.start, item, lottery.agent))
    return Lottery(
        lottery.tickets, lottery.agent[order], item[order], lottery.start[order], lottery.stop[order]
    )
