"""`place_everyone`: spare seats for those whom the best matchings leave out."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, rows_of
from fairlot.flows.network import Network
from fairlot.limits import Limits
from fairlot.lottery import Lottery
from fairlot.problem import Problem

UNLISTED = -1
"""The rank of a seat that its holder did not ask for."""


class Pairs(NamedTuple):
    """The pairs that may be assigned, sorted by agent."""

    agent: Ints
    item: Ints
    rank: Ints
    reserved: Flags | None = None
    """Whether the pair is for the copies that an item must fill, if those are kept apart."""


def with_spare_seats(problem: Problem, pairs: Pairs, face: Network) -> Pairs | None:
    """Add a pair for each agent who may be left out and each item that may have room. None if none can be.

    The copies that an item must fill are reserved for those who listed it. So an allocation without its
    spare seats is feasible, and the best profile stays what it was.
    """
    items, least = len(problem.items), {kind: face.lower[edges] for kind, edges in face.edges.items()}
    left_out = np.flatnonzero((least["agents"] == 0) & (problem.max_items > 0))
    open_category = np.append(least["categories"] < problem.category_max_total, True)
    spare = np.flatnonzero((least["items"] < problem.copies) & open_category[problem.category])
    advice = "place_everyone pairs everyone who may be left out with every spare item. Turn it off."
    size = len(left_out) * len(spare)
    Limits.from_environment().enforce("entries", size, "options.place_everyone", "spare pairs", advice)
    seats = (left_out[:, None] * items + spare).ravel()
    forbidden = rows_of(problem.forbidden_start) * items + problem.forbidden_item
    seats = seats[~np.isin(seats, np.concatenate((forbidden, pairs.agent * items + pairs.item)))]
    if not len(seats):
        return None
    required = problem.required_copies[pairs.item] > 0
    agent = np.concatenate((pairs.agent, pairs.agent[required], seats // items))
    item = np.concatenate((pairs.item, pairs.item[required], seats % items))
    rank = np.concatenate((pairs.rank, pairs.rank[required], np.full(len(seats), UNLISTED)))
    reserved = np.repeat([False, True, False], [len(required), required.sum(), len(seats)])
    order = np.argsort(agent, kind="stable")
    return Pairs(agent[order], item[order], rank[order], reserved[order])


def rejoined(lottery: Lottery, items: int) -> Lottery:
    """Give reserved copies, which are numbered `items` further on, back the number of their item."""
    item: Ints = lottery.item % items
    order = np.lexsort((lottery.start, item, lottery.agent))
    return Lottery(
        lottery.tickets, lottery.agent[order], item[order], lottery.start[order], lottery.stop[order]
    )
