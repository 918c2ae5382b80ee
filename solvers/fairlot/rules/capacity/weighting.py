"""Look for weights under which the best allocation is EF[1,1]. Those prove it Pareto-optimal at any size.

This is the direction that Shoshan, Hazon and Segal-Halevi sketch for more agents. It may find nothing.
"""

from collections.abc import Iterator

import numpy as np

from fairlot.arrays import Ints
from fairlot.flows.cheapest import cheapest_flow
from fairlot.flows.network import network_of
from fairlot.flows.totals import Totals, agent_totals, share_totals
from fairlot.rules.capacity.division import Division

_HEAVIEST = 10**6
_FIRST_STEP, _SHRINK, _GROW = 0.1, 0.6, 1.15


def best_under(division: Division, weights: Ints) -> Ints | None:
    """Return an allocation with the highest weighted sum, or None if the numbers are too large."""
    agent, item = np.nonzero(division.most)
    agent_side = (
        share_totals(agent, division.category[item], division.limit),
        agent_totals(division.max_items, agent),
    )
    every_copy = Totals("items", item, division.copies, division.copies)
    # With the sides swapped, it is the copies that flow, from the items to the agents.
    network = network_of(division.most[agent, item], [every_copy], agent_side)
    cost = np.zeros_like(network.upper)
    cost[: len(item)] = -weights[agent] * division.value[agent, item]
    if (amount := cheapest_flow(network.tail, network.head, network.lower, network.upper, cost)) is None:
        return None
    held = np.zeros_like(division.most)
    held[agent, item] = amount[: len(item)]
    return held


def reweighted(division: Division, held: Ints) -> Iterator[tuple[Ints, Ints, bool]]:
    """Yield weights, their best allocation and whether it is fair, going on from the best under equal ones.

    Whoever is too envious gains weight from those whom they envy. An agent's step shrinks when it reverses.
    """
    size = int(np.abs(division.value).max(initial=1)) * 4 * (division.most.size + int(division.copies.sum()))
    heaviest, agents = min(_HEAVIEST, 2**62 // size), len(held)
    standing, stride, last = np.zeros(agents), np.full(agents, _FIRST_STEP), np.zeros(agents)
    unfair = division.unfair(held)
    while heaviest > 1:
        direction = np.sign(unfair.sum(axis=1) - unfair.sum(axis=0))
        stride *= np.select([direction * last < 0, direction * last > 0], [_SHRINK, _GROW], 1)
        standing += direction * np.minimum(stride, 1, out=stride)
        last = np.where(direction == 0, last, direction)
        weights = np.ceil(heaviest * np.exp(np.maximum(standing - standing.max(), -50))).astype(np.int64)
        if (best := best_under(division, weights)) is None:
            return
        unfair = division.unfair(best)
        yield weights, best, not unfair.any()
