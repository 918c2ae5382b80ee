"""From exact shares to whole tickets."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fairlot.arrays import Ints
from fairlot.compiled import interpreted
from fairlot.lottery.engine.balancing import balance
from fairlot.lottery.engine.network import add_up, share_network
from fairlot.lottery.engine.residual import empty_residual
from fairlot.lottery.spans import EXACT_TICKETS, TOLERANCE, Shares


def to_tickets(
    agent: Ints, item: Ints, shares: Sequence[Any], category: Ints | None = None, group: Ints | None = None
) -> tuple[Shares, float]:
    """Return rational shares (`Fraction`, `mpq` or `int`) in tickets, and the tolerance that results.

    They are exact if their common denominator allows. Otherwise every edge of the network that
    `decompose` uses goes to the floor or ceiling of its exact number of tickets. No total crosses a
    whole number that way, so whatever holds of every outcome for the exact shares still holds.
    """
    tickets = 1
    for share in shares:
        tickets = math.lcm(tickets, int(share.denominator))
        if tickets > EXACT_TICKETS:
            return Shares(
                agent, item, _rounded(agent, item, shares, category, group), EXACT_TICKETS
            ), TOLERANCE
    return Shares(agent, item, np.array([int(share * tickets) for share in shares], np.int64), tickets), 0


def _rounded(
    agent: Ints, item: Ints, shares: Sequence[Any], category: Ints | None, group: Ints | None
) -> Ints:
    network = share_network(agent, item, category, group)
    exact = [share * EXACT_TICKETS for share in shares]
    floor = [int(amount.numerator // amount.denominator) for amount in exact]
    residue, carry = np.zeros(len(network.tail), object), np.zeros(network.nodes, np.int64)
    residue[: network.pairs] = [amount - whole for amount, whole in zip(exact, floor, strict=True)]
    interpreted(add_up)(network, residue, 1, carry)
    graph = empty_residual(network)
    graph.up[: network.pairs] = 2 * residue[: network.pairs] >= 1
    balance(graph, network, residue > 0, carry, False)
    return np.array(floor, np.int64) + graph.up[: network.pairs]
