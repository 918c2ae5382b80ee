"""Move shares that miss their bounds by rounding back inside, by as few tickets as can be."""

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.flows.cheapest import cheapest_flow
from fairlot.flows.network import Network
from fairlot.lottery import Shares
from fairlot.rules.decompose.totals import Bounds


def repair(shares: Shares, bounds: Bounds, reach: int, snap: bool) -> Ints | None:
    """Return amounts that respect every bound, each within `reach` tickets of its own, or None.

    With `snap`, an amount or a total that is one ticket from a whole number becomes that number. Shares
    such as 0.3333333333333333 would otherwise leave a ticket on which somebody gets nothing.
    """
    flow, network = bounds.add_up(shares.amount), bounds.network
    least, most = (bound.astype(object) * shares.tickets - flow for bound in (network.lower, network.upper))
    if snap:
        to_whole = 1 - (flow + 1) % shares.tickets
        near = (to_whole >= -1) & (least <= to_whole) & (to_whole <= most)
        least[near] = most[near] = to_whole[near]
    if (least <= 0).all() and (most >= 0).all():
        return shares.amount
    change = _least_change(network, least, most, reach)
    return None if change is None else shares.amount + change


def _least_change(network: Network, least: Exact, most: Exact, reach: int) -> Ints | None:
    """Find a circulation within the bounds that moves the pairs least. An edge falls by flow against it."""
    tail, head, edges = network.tail, network.head, len(network.tail)
    is_pair = np.arange(edges) < network.pairs
    widest = np.where(is_pair, reach, reach + edges)
    low, high = np.maximum(least, -widest), np.minimum(most, widest)
    if (low > high).any():
        return None
    lower, upper = (np.append(*ends).clip(0).astype(np.int64) for ends in ((low, -high), (high, -low)))
    cost = np.tile(is_pair, 2).astype(np.int64)
    amount = cheapest_flow(np.append(tail, head), np.append(head, tail), lower, upper, cost)
    return None if amount is None else (amount[:edges] - amount[edges:])[is_pair]
