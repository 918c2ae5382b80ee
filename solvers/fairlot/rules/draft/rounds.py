"""One whole draft, under one way of breaking ties."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.compiled import kernel, step, wide
from fairlot.rules.draft.instance import Instance
from fairlot.rules.draft.matching import BID, BIDDER, NODE, NONE, SEARCH, Market, change_room, enter

_DEMAND_LEVELS = 16
_SEAT = 2**16
"""The demand for one copy."""
_MODULUS, _MULTIPLIER = 2**31 - 1, 48_271
"""Of Park and Miller's generator, whose products fit 64 bits."""


class _State(NamedTuple):
    copies: Ints
    """[entry]: how many its agent holds."""
    last_held: Ints
    """[agent]: the entry that they got last. `held_before` leads on to their others."""
    held_before: Ints
    used: Ints
    """[limit]: how much of it the agent in hand has used. All 0 between agents."""
    demand: Ints
    """[item]: the copies that agents can be expected to ask for, and then the level of that."""
    order: Ints
    """The agents, in their order of entry."""
    random: Ints
    """One number: the generator's state."""


def draft(instance: Instance, seed: int, backwards: bool) -> tuple[Ints, int]:
    """Return the copies held of each entry, and the number of rounds.

    `seed` shuffles the agents and their lists. Agents enter in that order or `backwards`, and the order
    turns round after each round.
    """
    agents, nodes = len(instance.max_items), np.zeros(len(instance.room), NODE)
    bidders, bids = np.zeros(agents, BIDDER), np.empty(len(instance.item), BID)
    bidders["begin"], bidders["end"] = instance.start[:-1], instance.start[1:]
    nodes["room"], nodes["above"] = instance.room, instance.above
    heap, settled = np.empty((2, len(nodes) + 1), np.int64)
    market = Market(
        bidders, bids, nodes, instance.member_start, instance.members, heap, settled, np.zeros(1, SEARCH)
    )
    used, demand = np.zeros(len(instance.limit), np.int64), np.zeros(len(nodes), np.int64)
    copies, held_before = np.zeros((2, len(bids)), np.int64)
    random = np.array([1 + seed % (_MODULUS - 1)])
    state = _State(copies, np.full(agents, NONE), held_before, used, demand, np.arange(agents), random)
    return state.copies, _draft(instance, market, state, backwards)


@step
def _random_below(state: _State, bound: int) -> int:
    state.random[0] = state.random[0] * _MULTIPLIER % _MODULUS
    return wide(state.random[0] * bound // _MODULUS)


@step
def _shuffle(instance: Instance, market: Market, state: _State) -> None:
    bids, order = market.bids, state.order
    for agent in range(len(order)):
        other = _random_below(state, agent + 1)
        order[agent], order[other] = order[other], order[agent]
        for entry in range(instance.start[agent], instance.start[agent + 1]):
            other = instance.start[agent] + _random_below(state, entry + 1 - instance.start[agent])
            bids[entry].entry = bids[other].entry
            bids[other].entry = entry


@step
def _hand_over(state: _State, agent: int, entry: int) -> None:
    if state.copies[entry] == 0:
        state.held_before[entry], state.last_held[agent] = state.last_held[agent], entry
    state.copies[entry] += 1


@step
def _count_held(instance: Instance, state: _State, agent: int, sign: int) -> tuple[int, int]:
    """Add an agent's items to `used`, or take them off. Return their number and their load."""
    held, load, entry = wide(0), wide(0), state.last_held[agent]
    while entry != NONE:
        item, copies = instance.item[entry], state.copies[entry]
        held, load = held + copies, load + copies * instance.load[item]
        for position in range(instance.limit_start[item], instance.limit_start[item + 1]):
            state.used[instance.limits[position]] += sign * copies
        entry = state.held_before[entry]
    return held, load


@step
def _fits(instance: Instance, market: Market, state: _State, entry: int, spare_load: int) -> bool:
    item = instance.item[entry]
    node = market.nodes[item]
    if node.room <= 0 or (node.above != NONE and market.nodes[node.above].room <= 0):
        return False
    if instance.load[item] > spare_load or state.copies[entry] >= instance.max_per_agent[item]:
        return False
    position, end = instance.limit_start[item], instance.limit_start[item + 1]
    while (
        position < end and state.used[instance.limits[position]] < instance.limit[instance.limits[position]]
    ):
        position += 1
    return bool(position == end)


@step
def _narrow_bids(instance: Instance, market: Market, state: _State, agent: int, tier: int) -> None:
    """Keep the bids that the agent can still take. One that is dropped never fits again.

    The items that the agent still has room for are added to the demand, spread over their bids by keenness.
    """
    bidder, bids = market.bidders[agent], market.bids
    held, load = _count_held(instance, state, agent, wide(1))
    kept, keenness = bidder.begin, 0
    for bid in range(bidder.begin, bidder.end if held < instance.max_items[agent] else bidder.begin):
        entry = bids[bid].entry
        if _fits(instance, market, state, entry, instance.max_load[agent] - load):
            bids[kept].entry, bids[kept].item = entry, instance.item[entry]
            keenness += instance.keenness[entry]
            kept += 1
    _count_held(instance, state, agent, wide(-1))
    wanted = min(instance.max_items[agent] - held, kept - bidder.begin) * _SEAT / max(keenness, 1)
    for bid in range(bidder.begin, kept):
        state.demand[bids[bid].item] += int(wanted * instance.keenness[bids[bid].entry])
    bidder.end, bidder.bid = kept, NONE
    bidder.penalty = tier * (1 + wide(held == 0) + wide(held < instance.min_items[agent]))


@step
def _demand_level(demand: int, supply: int) -> int:
    """Return demand over supply on a scale of ratios: each level is a half more, and level 9 is about 1."""
    level, bar = 0, supply / 32
    while level < _DEMAND_LEVELS - 1 and demand > bar:
        level, bar = level + 1, bar * 1.5
    return level


@kernel
def _draft(instance: Instance, market: Market, state: _State, backwards: bool) -> int:
    """Weights put the number served first, then the scores, and then low demand.

    Along one path, only its ends and the categories that it crosses change an item's count. So a `point`
    of score outweighs any change in demand, and a `tier` of penalty outweighs any change in score.
    """
    bidders, bids, nodes, agents = market.bidders, market.bids, market.nodes, len(state.order)
    point = _DEMAND_LEVELS * (2 + len(nodes) - len(instance.load))
    tier = (min(agents, len(nodes)) + 1) * (instance.top_score + 2) * point
    _shuffle(instance, market, state)
    for agent in range(agents):
        for entry in range(instance.start[agent], instance.start[agent + 1]):
            if instance.required[entry]:
                _hand_over(state, agent, entry)
                change_room(nodes, instance.item[entry], wide(-1))
    rounds = 0
    while True:
        for agent in range(agents):
            if bidders[agent].begin < bidders[agent].end:
                _narrow_bids(instance, market, state, agent, tier)
        for node in range(len(nodes)):
            state.demand[node] = _demand_level(state.demand[node], nodes[node].room * _SEAT)
            nodes[node].price, nodes[node].holder, nodes[node].seen = 0, NONE, NONE
        for turn in range(agents):
            agent = state.order[agents - 1 - turn if backwards != (rounds % 2 == 1) else turn]
            for bid in range(bidders[agent].begin, bidders[agent].end):
                bids[bid].weight = instance.score[bids[bid].entry] * point - state.demand[bids[bid].item]
            if bidders[agent].begin < bidders[agent].end:
                enter(market, agent)
        served = 0
        for agent in range(agents):
            if bidders[agent].begin < bidders[agent].end and bidders[agent].bid != NONE:
                _hand_over(state, agent, bids[bidders[agent].bid].entry)
                served += 1
        if served == 0:
            return rounds
        rounds += 1
        for node in range(len(nodes)):
            state.demand[node] = 0
