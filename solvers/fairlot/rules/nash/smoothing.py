"""A first guess at the prices, from a market whose buyers are not quite sure what they like best."""

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.compiled import kernel
from fairlot.rules.nash.market import Market

_ROUNDS, _PASSES = 12, 20
_AT_REST = 0.03
_FAINTEST = -80.0


def first_levels(market: Market, appeal: Floats) -> Floats:
    """Return log levels at which each item is about as good as somebody's favourite."""
    level = np.full(len(market.copies), -np.inf)
    np.maximum.at(level, market.item - market.buyers, appeal - _row_best(market, appeal))
    return level


def smooth_levels(market: Market, appeal: Floats, level: Floats, schedule: Floats) -> Floats:
    """Improve the items' log levels, at each sharpness of the schedule in turn.

    Each buyer spreads their budget in proportion to (appeal / level) ** sharpness. Prices that clear
    that market are found by scaling rows and columns in turn, and tend to an equilibrium as sharpness grows.
    """
    for sharpness in schedule:
        # Prices of goods settle at once. Wages can drift far, where chores are poor substitutes.
        for _ in range(_PASSES if market.chores else 1):
            move = _move(market, appeal, level, sharpness)
            level = level + move
            if move.std() < _AT_REST:
                break
    return level


def _move(market: Market, appeal: Floats, level: Floats, sharpness: float) -> Floats:
    item, budget = market.item - market.buyers, market.budget / market.budget.sum()
    pull = appeal - level[item]
    pull -= _row_best(market, pull)
    pull *= sharpness
    np.exp(np.maximum(pull, _FAINTEST, out=pull), out=pull)
    worth = market.copies * np.exp(market.sign * level - (market.sign * level).max())
    boost = np.ones(len(level))
    _clear(np.append(market.first_bid, len(item)), item, pull, budget, worth, market.sign / sharpness, boost)
    return -np.log(boost) / sharpness


def _row_best(market: Market, per_bid: Floats) -> Floats:
    best: Floats = np.maximum.reduceat(per_bid, market.first_bid)[market.buyer]
    return best


@kernel
def _clear(
    start: Ints, item: Ints, pull: Floats, budget: Floats, worth: Floats, give: float, boost: Floats
) -> None:
    """Find the `boost` to each item's pull that sells it, when its worth moves by `boost ** -give`."""
    demand, asked = np.empty(len(boost)), np.empty(len(boost))
    for _ in range(_ROUNDS):
        total = 0.0
        for node in range(len(boost)):
            demand[node], asked[node] = 1e-300, worth[node] * boost[node] ** -give
            total += asked[node]
        for buyer in range(len(budget)):
            spread = 0.0
            for bid in range(start[buyer], start[buyer + 1]):
                spread += pull[bid] * boost[item[bid]]
            rate = budget[buyer] / spread
            for bid in range(start[buyer], start[buyer + 1]):
                demand[item[bid]] += rate * pull[bid]
        for node in range(len(boost)):
            boost[node] = min(max(asked[node] / total / demand[node], 1e-40), 1e40)
