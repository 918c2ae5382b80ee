"""Move shares that miss their bounds by rounding back inside, by as few tickets as can be."""

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.lottery import Shares
from fairlot.rules.decompose.totals import Totals


def repair(shares: Shares, totals: list[Totals], reach: int, snap: bool) -> Ints | None:
    """Return amounts that respect every bound, each within `reach` tickets of its own, or None.

    With `snap`, an amount or a total that is one ticket from a whole number becomes that number. Shares
    such as 0.3333333333333333 would otherwise leave a ticket on which somebody gets nothing.
    """
    flow = np.concatenate([kind.add_up(shares.amount) for kind in totals])
    tail, head = (
        np.concatenate([kind.tail for kind in totals]),
        np.concatenate([kind.head for kind in totals]),
    )
    least = np.concatenate([kind.least for kind in totals]).astype(object) * shares.tickets - flow
    most = np.concatenate([kind.most for kind in totals]).astype(object) * shares.tickets - flow
    if snap:
        to_whole = 1 - (flow + 1) % shares.tickets
        near = (to_whole >= -1) & (least <= to_whole) & (to_whole <= most)
        least[near] = most[near] = to_whole[near]
    if (least <= 0).all() and (most >= 0).all():
        return shares.amount
    change = _least_change(tail, head, least, most, len(shares.amount), reach)
    return None if change is None else shares.amount + change


def _least_change(tail: Ints, head: Ints, least: Exact, most: Exact, pairs: int, reach: int) -> Ints | None:
    """Find a circulation within the bounds that moves the first `pairs` edges least: a minimum-cost flow."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    widest = np.full(len(tail), reach + len(tail))
    widest[:pairs] = reach
    low, high = np.maximum(least, -widest).astype(np.int64), np.minimum(most, widest).astype(np.int64)
    if (low > high).any():
        return None
    forced = np.clip(0, low, high)
    supply = np.zeros(max(tail.max(), head.max()) + 1, np.int64)
    np.add.at(supply, head, forced)
    np.subtract.at(supply, tail, forced)

    solver, cost = SimpleMinCostFlow(), (np.arange(len(tail)) < pairs).astype(np.int64)
    forward = solver.add_arcs_with_capacity_and_unit_cost(tail, head, high - forced, cost)
    backward = solver.add_arcs_with_capacity_and_unit_cost(head, tail, forced - low, cost)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    if solver.solve() != solver.OPTIMAL:
        return None
    change: Ints = forced[:pairs] + solver.flows(forward[:pairs]) - solver.flows(backward[:pairs])
    return change
