"""Minimum-cost flow under any whole costs, by OR-Tools' cost scaling, and the prices that prove it."""

import numpy as np

from fairlot.arrays import Ints


def cheapest_flow(
    tail: Ints, head: Ints, lower: Ints, upper: Ints, cost: Ints, supply: Ints | None = None
) -> Ints | None:
    """Return each edge's amount in a flow of least cost, in which each node sends out its `supply`, or 0.

    None means that there is no such flow, or that the costs are too large for 64 bits.
    """
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    if (lower > upper).any():
        return None
    nodes = int(max(tail.max(initial=0), head.max(initial=0))) + 1
    unsent = np.zeros(nodes, np.int64) if supply is None else supply.copy()
    forced, free = np.flatnonzero(lower), np.flatnonzero(lower < upper)
    np.add.at(unsent, head[forced], lower[forced])
    np.subtract.at(unsent, tail[forced], lower[forced])
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        tail[free], head[free], (upper - lower)[free], cost[free]
    )
    solver.set_nodes_supplies(np.arange(len(unsent)), unsent)
    if solver.solve() != solver.OPTIMAL:
        return None
    amount = lower.copy()
    amount[free] += solver.flows(arcs)
    return amount


def prices_of(tail: Ints, head: Ints, lower: Ints, upper: Ints, cost: Ints, amount: Ints, nodes: int) -> Ints:
    """Return node prices for a cheapest flow: its distances, by Bellman and Ford's method.

    An edge's reduced cost is `cost + price[tail] - price[head]`. By complementary slackness, the cheapest
    flows are those that differ from `amount` only where it is 0.
    """
    along, against = amount < upper, amount > lower
    source, target = np.append(tail[along], head[against]), np.append(head[along], tail[against])
    length, price = np.append(cost[along], -cost[against]), np.zeros(nodes, np.int64)
    arcs = np.flatnonzero(length < 0)
    while len(arcs):
        before = price.copy()
        np.minimum.at(price, target[arcs], price[source[arcs]] + length[arcs])
        arcs = np.flatnonzero((price < before)[source])
    return price
